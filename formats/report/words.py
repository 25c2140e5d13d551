"""Numbers, dates and lists as they are written in a sentence."""

import calendar
import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from formats.report.blocks import decimals_for, fixed, percent

_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_MOST_LISTED = 6
# Figures this close, as a share of the larger, are called the same.
ALIKE = 0.001
MEANING_OF_J = "The score J adds up cuts in supply and spill. Deep cuts count most."


def number(value: float) -> str:
    text = fixed(value, decimals_for(abs(value)))
    return text.rstrip("0").rstrip(".") if "." in text else text


def brief_percent(fraction: float) -> str:
    return percent(fraction).replace(".0%", "%")


def against(value: float, other: float, less: str = "less", more: str = "more") -> str:
    """As in "12.5% less than", to be followed by the other's name."""
    if abs(value - other) <= ALIKE * max(abs(value), abs(other)):
        return "the same as"
    word = less if value < other else more
    return f"{percent(abs(value / other - 1))} {word} than" if other > 0 else f"{word} than"


def score(objective: float) -> str:
    return fixed(objective, 3)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}" if count else f"no {noun}s"


def listed(names: Sequence[str]) -> str:
    if len(names) > _MOST_LISTED:
        names = [*names[: _MOST_LISTED - 1], f"{len(names) - _MOST_LISTED + 1} others"]
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)


def month_and_year(day: np.datetime64 | str) -> str:
    year, month, _ = str(day).split("-")
    return f"{calendar.month_name[int(month)]} {int(year)}"


def full_date(day: str) -> str:
    return f"{int(day[-2:])} {month_and_year(day)}"


def day_and_month(day: str) -> str:
    """06-15 as 15 Jun."""
    return f"{int(day[3:])} {calendar.month_abbr[int(day[:2])]}"


def month_span(months: Sequence[int]) -> str:
    """Oct–Mar for months that follow each other, in whichever order they were listed."""
    names = calendar.month_abbr
    firsts = [month for month in months if (month - 2) % 12 + 1 not in months]
    if len(months) == 12:
        return "all year"
    if len(firsts) > 1 or len(months) == 1:
        return ", ".join(names[month] for month in months)
    return f"{names[firsts[0]]}–{names[(firsts[0] + len(months) - 2) % 12 + 1]}"


def typeset_unit(unit: str) -> str:
    """1e8 m3 as 10⁸ m³."""
    unit = re.sub(r"\b(?:1e\+?|10\^)(\d+)", lambda found: "10" + found[1].translate(_RAISED), unit)
    return re.sub(r"(?<=m)\^?3\b", "³", unit)


def clipped(name: str, most: int) -> str:
    """At most as wide as so many Latin letters."""
    width = 0
    for position, letter in enumerate(name):
        width += 2 if unicodedata.east_asian_width(letter) in "WF" else 1
        if width > most:
            return name[: position - 1] + "…"
    return name
