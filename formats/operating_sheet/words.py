"""The sheet's words in one language. Its sentences are in assets/words.toml."""

import calendar
import tomllib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from itertools import groupby

from formats.languages import Language
from formats.report.words import typeset_unit

_CHINESE_UNITS = {"10⁸ m³": "亿m³", "10⁴ m³": "万m³", "/year": "/年", "/month": "/月", "/day": "/d"}


@cache
def sentences() -> dict[str, dict[Language, str]]:
    return tomllib.loads((files(__package__) / "assets" / "words.toml").read_text("utf-8"))


@dataclass(frozen=True)
class Words:
    language: Language

    def __call__(self, key: str, /, **values: object) -> str:
        return sentences()[key][self.language].format(**values)

    def joined(self, parts: Iterable[str]) -> str:
        """Sentences as a paragraph."""
        return self("space").join(filter(None, parts))

    def listed(self, names: Iterable[str]) -> str:
        return self("comma").join(names)

    def month(self, month: int) -> str:
        return self("month", name=calendar.month_abbr[month], number=month)

    def months(self, months: Sequence[int]) -> str:
        """In the order given, with those that follow each other as one span."""
        if len(months) == 12:
            return self("all_year")
        runs = groupby(enumerate(months), lambda pair: (pair[1] - pair[0]) % 12)
        ends = ([month for _, month in run] for _, run in runs)
        return self.listed(
            "–".join(dict.fromkeys([self.month(run[0]), self.month(run[-1])])) for run in ends
        )

    def day(self, day: str) -> str:
        """From MM-DD."""
        return self("day_of_month", day=int(day[3:]), month=self.month(int(day[:2])))

    def date(self, date: object) -> str:
        """From anything that prints as YYYY-MM-DD."""
        return self("full_date", day=self.day(str(date)[5:10]), year=int(str(date)[:4]))

    def measure(self, number: str, unit: str) -> str:
        return f"{number} {'× ' if unit[0].isdigit() else ''}{unit}"

    def unit(self, unit: str) -> str:
        unit = typeset_unit(unit)
        for written, chinese in _CHINESE_UNITS.items() if self.language == "zh" else ():
            unit = unit.replace(written, chinese)
        return unit
