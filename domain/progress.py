"""How long computations report, and how they are stopped."""

from collections.abc import Callable
from typing import TypeAlias

# Called with the fraction done and the best objective so far, at least twice a second and only
# on the caller's thread. It stops the work by raising.
Progress: TypeAlias = Callable[[float, float | None], None]
# Called often by work that has no fraction to report, so that a cancelled job can stop by raising.
Pulse: TypeAlias = Callable[[], None]


def silent(fraction: float, best: float | None) -> None:
    """Progress that nobody watches."""


def portion(progress: Progress, start: float, end: float) -> Progress:
    """Progress for a stage that takes the whole from one fraction to another."""
    return lambda fraction, best: progress(start + (end - start) * min(fraction, 1.0), best)


def pulse_at(progress: Progress, fraction: float, best: float | None = None) -> Pulse:
    return lambda: progress(fraction, best)


def without_best(progress: Progress) -> Progress:
    """For a search whose J is not comparable with that of the job's result."""
    return lambda fraction, _: progress(fraction, None)
