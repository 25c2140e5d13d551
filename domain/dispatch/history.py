"""What a system's last dispatch leaves to the next one."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any


@dataclass(frozen=True)
class LastDispatch:
    """The latest answer for the latest earlier date. Its scenario may have been another."""

    answer: Mapping[str, Any]  # as the log keeps it, so one of an older release lacks newer keys
    under_another_rule: bool = False
    recorded: Mapping[str, float] = field(default_factory=dict)  # real releases, by link

    @property
    def first(self) -> date:
        return date.fromisoformat(self.answer["date"])

    @property
    def last(self) -> date:
        return date.fromisoformat(self.answer["end"])

    @property
    def named(self) -> str:
        under = ", made under an earlier rule" if self.under_another_rule else ""
        return f"the dispatch for {self.first}{under}"

    def days_missed(self, day: date) -> int:
        """Between its period and this day."""
        return max((day - self.last).days - 1, 0)


# The last dispatch before a date. It is asked only if the request leaves something out.
History = Callable[[date], LastDispatch | None]


def no_history(_: date) -> None:
    return None
