"""The calendar year and month of each row, where the table does not write them out."""

import re
import unicodedata
from collections import Counter
from dataclasses import replace

import numpy as np

from domain.arrays import Ints
from domain.errors import InputError, listing
from domain.inputs.tables import Reading, plain_name
from formats.tables.dates import Times
from formats.tables.grid import Grid
from formats.tables.limits import refusal
from formats.tables.stamps import PARSERS, with_digits, year_of
from formats.tables.values import is_number
from formats.tables.words import is_summary, is_water_name, time_part, words_in

_YEAR = re.compile(
    r"(?<![\d.])(?<!\d[/-])(?:18|19|20)\d\d(?:[-–/~]\d\d(?:\d\d)?)?(?![./-]?\d|\s*k?m\b|\s*km)"
)


def years_in(text: str) -> list[str]:
    years = [*filter(year_of, _YEAR.findall(with_digits(unicodedata.normalize("NFKC", text))))]
    is_span = len(years) == 2 and year_of("/".join(years))  # October 2019 to September 2020
    return ["/".join(years)] if is_span else years


def years_above(grid: Grid, rows: Ints, in_year: Ints) -> tuple[list[str], set[int]]:
    """Each row's year, from the lines above it or the sheet's name; and those lines.

    `in_year` orders the rows within a year.
    """
    starts = np.flatnonzero(np.diff(rows, prepend=-2) > 1).tolist()
    above = [np.arange(rows[n - 1] + 1 if n else 0, rows[n])[-200:] for n in starts]
    every = np.concatenate(above)
    texts = dict(zip(every.tolist(), map(_title, grid.rows(every)), strict=True))
    # What is said above every table, such as the year of a datum, does not date one of them.
    times = Counter(texts.values())
    years, titles = list[str](), set[int]()
    for start, end, lines in zip(starts, [*starts[1:], len(rows)], above, strict=True):
        said = [texts[n] for n in lines if years_in(texts[n])]
        found, is_sure = _plainest([line for line in said if times[line] == 1] or said)
        if not start and len(named := years_in(grid.name)) == 1:
            is_stated = any(named[0] in years_in(line) for line in said)
            if is_stated or not is_sure:
                found = {*named}
            elif named[0].isdigit():
                found |= {*named}
        elif start and found and not is_sure and in_year[start] > in_year[start - 1]:
            found.add(years[-1])  # a remark in the middle of a year
        if len(found) > 1 or not (found or years):
            cause = f"could be of {listing(sorted(found))}" if found else "has no year"
            raise refusal(
                f"{grid.place(rows[start])} {cause}. Write the year on a line of its own above "
                "its rows, or add a column named year."
            )
        titles.update(lines.tolist() if found else ())
        years += [min(found) if found else years[-1]] * (end - start)
    return years, titles


def _title(cells: list[str]) -> str:
    """A row's text, unless it is a row of values."""
    numbers = sum(map(is_number, cells))
    is_total = numbers and is_summary(next(filter(None, cells)))
    return " ".join(c for c in cells if c and not (is_number(c) and (is_total or numbers > 2)))


def _plainest(lines: list[str]) -> tuple[set[str], bool]:
    """The years that stand alone, else those called years, else any; and whether it is not any."""
    ranks: dict[int, set[str]] = {}
    for line in lines:
        is_year = [time_part(word) == "year" for word in words_in(_YEAR.sub(" ", line))]
        rank = 2 if all(is_year) else any(is_year) or bool(re.search(r"\d{4} ?[年년]", line))
        ranks.setdefault(rank, set()).update(years_in(line))
    return (ranks[max(ranks)], max(ranks) > 0) if ranks else (set(), False)


def month_column(
    grid: Grid, rows: Ints, names: list[str], parts: dict[str, int], reading: Reading
) -> tuple[int, int]:
    """The column of the calendar month, and by how many months it is ahead of the one found."""
    own, sample = parts["month"], rows[:: max(len(rows) // 400, 1)]
    months = np.array([PARSERS["month"](cell) or 0 for cell in grid.texts(own, sample)])
    sample, months = sample[months > 0], months[months > 0]
    count, offsets = len(set(months)), {own: 0}
    first = grid.row(sample[0]) if count else []
    # A flag or a flow may keep step with the month by chance, but not for long.
    is_long = len(sample) > 11 and sum(map(is_number, first[max(parts.values()) + 1 :])) > 1
    for column, cell in enumerate(first):
        if column in parts.values() or not PARSERS["month"](cell) or is_water_name(names[column]):
            continue
        other = np.array([PARSERS["month"](cell) or 0 for cell in grid.texts(column, sample)])
        ahead, is_word = (other - months) % 12, cell.isalpha() and len(cell) > 2
        is_likely = is_long and (count > 1 or not names[column])
        in_step = other.all() and np.ptp(ahead) == 0 and (is_word or is_likely)
        if in_step or re.search(
            r"(?i)month\b|monat\b|\bm[eê]s\b|mois\b|miesi|月份?$", names[column]
        ):
            offsets[column] = int(np.median(ahead))
    labels = {column: names[column] or f"column {column + 1}" for column in offsets}
    for column, label in labels.items():
        if plain_name(reading.month_column or "") in (plain_name(label), str(column + 1)):
            return column, offsets[column]
    if any(offsets.values()) or (reading.month_column and count):
        given = " and ".join(f"{first[column]} in '{label}'" for column, label in labels.items())
        raise refusal(
            f"{grid.place(sample[0])} gives the month as {given}. Which column is the month of "
            "the calendar, not of a water year? Set 'month_column' to its name or number."
        )
    return own, 0


def first_month_of(times: Times, otherwise: int) -> int:
    """The month in which the year column moves on: January, unless these are water years."""
    for year, month in ((times.year, times.month), (times.year[::-1], times.month[::-1])):
        follows = month[1:] == month[:-1] % 12 + 1
        turns = month[1:][follows & (np.diff(year) == 1)]
        if len(turns):
            return int(np.bincount(turns).argmax())
        wraps = follows & (month[1:] == 1) & (np.diff(year) == 0)
        if wraps.any() and (month[: wraps.argmax() + 1] > 1).all() and np.ptp(year) == 0:
            return int(month[0]) if otherwise == 1 else otherwise
    return otherwise


def in_calendar_years(times: Times, first_month: int, spans_two: bool, reading: Reading) -> Times:
    if first_month == 1:
        return times
    named_by = "start" if spans_two else reading.water_year
    if named_by is None:
        year = int(times.year[0])
        raise refusal(
            f"Its years begin in month {first_month}, so {year} could mean {year}/{year + 1} or "
            f"{year - 1}/{year}. Set 'water_year' to start for the first (usual in Europe and "
            "Australia) or to end for the second (usual in the United States)."
        )
    return replace(times, year=times.year + (times.month < first_month) - (named_by == "end"))


def unknown_water_year() -> InputError:
    return refusal(
        "It gives water years, but not the month in which they begin. Put the months in the "
        "order of the water year, or give each row its calendar date."
    )
