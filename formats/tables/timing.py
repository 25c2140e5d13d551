"""When each row of a table is, from whichever columns say so."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from domain.arrays import Flags, Ints
from domain.inputs.tables import DateOrder, Reading
from formats.tables.across import Across, days_across
from formats.tables.dates import Times, read_dates
from formats.tables.grid import Grid, ranked
from formats.tables.header import Header
from formats.tables.layout import Layout
from formats.tables.limits import refusal
from formats.tables.stamps import NO_TIME, clock_of, year_of
from formats.tables.words import dekad_of, is_summary, is_water_year, month_of, time_part

# Fewer repeated dates than this are slips or a change of the clocks, not a second station.
LEAST_REPEATS = 0.1
_UNREAD = -1


@dataclass
class Timing:
    rows: Ints  # of the grid: those that have a date
    times: Times
    columns: set[int]  # that were read for it
    across: Across = field(default_factory=dict)
    order: DateOrder | None = None
    notes: list[str] = field(default_factory=list)
    spans_two_years: bool = False  # years are written 1950/51

    @cached_property
    def moments(self) -> Ints:
        """A number from 0 for each distinct time."""
        seconds = ranked(self.times.second)
        return ranked(self.times.days().astype(np.int64) * (seconds.max() + 1) + seconds)

    @property
    def has_repeats(self) -> bool:
        return bool(self.moments.max() + 1 < (1 - LEAST_REPEATS) * len(self.rows))

    def spread(self, reading: Reading) -> Times:
        """The time of each cell of the columns across, column by column."""
        count = len(self.rows)
        months, days = (np.repeat(part, count) for part in np.array([*self.across.values()]).T)
        times = self.times.take(np.tile(np.arange(count), len(self.across)))
        if not months.any():
            return replace(times, day=days)
        times = replace(times, month=months, day=np.maximum(days, times.day))
        return _in_calendar_years(times, int(months[0]), self.spans_two_years, reading)


def read_timing(grid: Grid, rows: Ints, layout: Layout, header: Header, reading: Reading) -> Timing:
    if "date" in layout.parts:
        timing = _from_dates(rows, layout.parts["date"], grid, header, reading)
    else:
        timing = _from_parts(rows, layout, grid, header, reading)
    _add_clock(timing, grid, header)
    if not (exist := timing.times.exist()).all():
        row = timing.rows[exist.argmin()]
        written = " ".join(grid.row(row)[column] for column in sorted(timing.columns))
        remedy = ", or change 'date_order'" if timing.order else ""
        raise refusal(f"{grid.place(row)}: '{written}' is not in the calendar. Correct it{remedy}.")
    if not layout.across and timing.times.month.all() and (timing.times.day <= 1).all():
        timing.across = days_across(header.names)
    return timing


def _from_dates(rows: Ints, column: int, grid: Grid, header: Header, reading: Reading) -> Timing:
    dates = read_dates(*grid.coded(column, rows), reading.date_order)
    timing = Timing(rows[dates.is_dated], dates.times, {column}, order=dates.order)
    timing.notes += filter(None, [dates.note])
    if is_water_year(header.names[column]) and not dates.times.month.any():
        raise _unknown_water_year()
    for other, name in enumerate(header.names):
        part = time_part(name)
        if other != column and part in ("day", "dekad") and (timing.times.day <= 1).all():
            day = _numbers(grid.texts(other, rows), _PARSERS[part])[dates.is_dated]
            if len(day) and (day > 0).all():
                timing.times = _with_part(timing.times, part, day)
                timing.columns.add(other)
    return timing


def _from_parts(rows: Ints, layout: Layout, grid: Grid, header: Header, reading: Reading) -> Timing:
    parts = [part for part in _PARSERS if part in layout.parts]
    texts = {part: grid.texts(layout.parts[part], rows) for part in parts}
    # A year or month that is written once stands for the rows below it, as a merged cell does.
    found = {
        p: _numbers(texts[p] if p == parts[-1] else _carried(texts[p]), _PARSERS[p]) for p in parts
    }
    if "year" not in found:
        found["year"] = np.full(len(rows), _year_in_title(header.titles))
    is_dated: Flags = np.all([numbers > 0 for numbers in found.values()], axis=0)
    zeros = np.zeros(int(is_dated.sum()), dtype=np.int64)
    times = Times(zeros, zeros, zeros, zeros + NO_TIME)
    for part in _PARSERS:
        if part in found and len(zeros):
            times = _with_part(times, part, found[part][is_dated])
    timing = Timing(rows[is_dated], times, {layout.parts[part] for part in parts}, layout.across)
    timing.spans_two_years = any((year_of(c) or (0, False))[1] for c in set(texts.get("year", ())))
    first_month = next(iter(layout.across.values()))[0] if layout.across else _first_month(times)
    is_named = "year" in layout.parts and is_water_year(header.names[layout.parts["year"]])
    if first_month == 1 and (is_named or timing.spans_two_years):
        raise _unknown_water_year()
    if not layout.across:
        timing.times = _in_calendar_years(times, first_month, timing.spans_two_years, reading)
    return timing


def _carried(cells: list[str]) -> list[str]:
    """Each empty cell as the one above it."""
    if all(cells):
        return cells
    above = ""
    return [above := cell or above for cell in cells]


def _whole(cell: str) -> int | None:
    found = re.fullmatch(r"(\d{1,3})(?:\.0*|日)?", cell)
    return int(found[1]) if found else None


_PARSERS: dict[str, Callable[[str], int | None]] = {
    "year": lambda cell: (year_of(cell) or (None,))[0],
    "month": lambda cell: None if is_summary(cell) else month_of(cell.removesuffix(".0")),
    "dekad": dekad_of,
    "day": _whole,
    "yearday": _whole,
}


def _numbers(cells: list[str], parse: Callable[[str], int | None]) -> Ints:
    parsed = {cell: _UNREAD if (n := parse(cell)) is None else n for cell in set(cells)}
    return np.array([parsed[cell] for cell in cells], dtype=np.int64)


def _with_part(times: Times, part: str, numbers: Ints) -> Times:
    if part == "dekad":
        of_year = numbers.max() > 3 or not times.month.any()
        month = np.where(of_year, (numbers + 2) // 3, times.month)
        if times.month.any():
            month = np.where(month == times.month, month, 99)  # two columns that disagree
        elif numbers.max() <= 3:
            month = times.month  # the months are across the top
        return replace(times, month=month, day=(numbers - 1) % 3 * 10 + 1)
    if part == "yearday":
        if times.day.any():
            return times
        days = replace(times, month=0 * numbers).days() + (numbers - 1).astype("timedelta64[D]")
        months = days.astype("datetime64[M]")
        month = months.astype(np.int64) - (times.year - 1970) * 12 + 1
        return replace(times, month=month, day=(days - months).astype(np.int64) + 1)
    return replace(times, **{part: numbers})


def _year_in_title(titles: list[str]) -> int:
    years = set(re.findall(r"(?<![\d./-])(?:18|19|20)\d\d(?![\d./-])", " ".join(titles)))
    if len(years) != 1:
        raise refusal("It has days and months, but no one year. Add a column named year.")
    return int(years.pop())


def _first_month(times: Times) -> int:
    """The month in which the year column moves on: January, unless these are water years."""
    for year, month in ((times.year, times.month), (times.year[::-1], times.month[::-1])):
        follows = month[1:] == month[:-1] % 12 + 1
        turns = month[1:][follows & (np.diff(year) == 1)]
        if len(turns):
            return int(np.bincount(turns).argmax())
        wraps = follows & (month[1:] == 1) & (np.diff(year) == 0)
        if wraps.any() and (month[: wraps.argmax() + 1] > 1).all() and np.ptp(year) == 0:
            return int(month[0])
    return 1


def _in_calendar_years(times: Times, first_month: int, spans_two: bool, reading: Reading) -> Times:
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


def _unknown_water_year() -> Exception:
    return refusal(
        "It gives water years, but not the month in which they begin. Put the months in the "
        "order of the water year, or give each row its calendar date."
    )


def _add_clock(timing: Timing, grid: Grid, header: Header) -> None:
    """The time of day, where it has a column of its own."""
    if not len(timing.rows) or (timing.times.second > 0).any() or not timing.times.day.all():
        return
    first = grid.row(timing.rows[0])
    for column, name in enumerate(header.names):
        is_clock = ":" in first[column] and column - 1 in timing.columns
        is_named = time_part(name) == "hour" or name.lower() in ("time", "zeit", "时间")
        if column in timing.columns or not (is_clock or is_named):
            continue
        seconds = _numbers(grid.texts(column, timing.rows), clock_of)
        if np.mean(seconds == _UNREAD) < 0.5:
            if seconds.max() > 24 * 3600:  # 1430 for half past two
                seconds = seconds // 360_000 * 3600 + seconds // 3600 % 100 * 60
            timing.columns.add(column)
            if column + 1 < len(first) and re.match("(?i)mi?n", header.names[column + 1]):
                minutes = _numbers(grid.texts(column + 1, timing.rows), _whole)
                if minutes.min() == 0 and minutes.max() < 60 and (seconds % 3600 == 0).all():
                    seconds += 60 * minutes
                    timing.columns.add(column + 1)
            timing.times = replace(timing.times, second=seconds)
            return
