"""When each row of a table is, from whichever columns say so."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from domain.arrays import Flags, Ints
from domain.inputs.tables import DateOrder, Reading
from formats.tables.across import Across, days_across, hours_across
from formats.tables.dates import Times, read_dates
from formats.tables.grid import Grid, carried, ranked
from formats.tables.header import Header
from formats.tables.layout import Layout
from formats.tables.limits import refusal
from formats.tables.stamps import NO_TIME, PARSERS, clock_of, whole_of, year_of
from formats.tables.values import is_gap, is_value
from formats.tables.words import is_summary, is_water_year, time_part
from formats.tables.years import (
    first_month_of,
    in_calendar_years,
    month_column,
    months_above,
    states_a_year,
    unknown_water_year,
    years_above,
    years_in,
)

# Fewer repeated dates than this are slips or a change of the clocks, not a second station.
LEAST_REPEATS = 0.1
_UNREAD = -1
_LEAP_YEAR, _ANY_YEAR = 2000, 2001
_REPEATS = (
    f"It has twelve months and no year, so it holds in every year. {_ANY_YEAR} stands for any."
)


@dataclass
class Timing:
    rows: Ints  # of the grid: those that have a date
    times: Times
    columns: set[int]  # that were read for it
    across: Across = field(default_factory=dict)
    order: DateOrder | None = None
    notes: list[str] = field(default_factory=list)
    spans_two_years: bool = False  # years are written 1950/51
    around: set[int] = field(default_factory=set)  # rows of preambles, footers and titles
    years: list[int] = field(default_factory=list)  # of the columns across, if each has its own
    repeats: bool = False  # twelve months that hold in every year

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
        across = np.array([(*at, NO_TIME)[:3] for at in self.across.values()])
        months, days, seconds = np.repeat(across, count, axis=0).T
        rows = self.times.take(np.tile(np.arange(count), len(across)))
        years = np.repeat(self.years, count) if self.years else rows.year
        times = Times(years, rows.month + months, np.maximum(days, rows.day), seconds)
        first_month = int(months[0]) or (first_month_of(self.times, 1) if self.years else 1)
        return in_calendar_years(times, first_month, self.spans_two_years, reading)


def read_timing(grid: Grid, rows: Ints, layout: Layout, header: Header, reading: Reading) -> Timing:
    if "date" in layout.parts:
        timing = _from_dates(rows, layout.parts["date"], grid, header, reading)
    else:
        timing = _from_parts(rows, layout, grid, header, reading)
    timing.around.update(layout.outside)
    _add_clock(timing, grid, header)
    exist = timing.times.exist()
    for row in timing.rows[~exist]:
        cells = grid.row(row)
        # A form has 31 rows for every month, and those that it does not need stay empty.
        is_empty = all(is_gap(cell) for c, cell in enumerate(cells) if c not in timing.columns)
        if "day" not in layout.parts or not is_empty:
            written = " ".join(cells[column] for column in sorted(timing.columns))
            remedy = ", or change 'date_order'" if timing.order else ""
            raise refusal(
                f"{grid.place(row)}: '{written}' is not in the calendar. Correct it{remedy}."
            )
    if not exist.all():
        timing.rows, timing.times = timing.rows[exist], timing.times.take(exist)
    if faulty := grid.faults and grid.faults.keys() & grid.lines[timing.rows].tolist():
        raise refusal(grid.faults[min(faulty)])
    is_by_month = timing.times.month.all() and (timing.times.day <= 1).all()
    if not timing.across and is_by_month and reading.record_step != "month":
        timing.across = days_across(header.names)
    if not timing.across and timing.times.day.all() and (timing.times.second <= 0).all():
        first_row = grid.row(timing.rows[0]) if len(timing.rows) else []
        timing.across = hours_across(header.names, header.titles, first_row)
        if not timing.across and header.names[1:] in ([""] * 24, [str(n) for n in range(1, 25)]):
            timing.notes.append(
                "The 24 columns are read as 24 daily records. If they are the hours of each day, "
                "name them 01:00 to 24:00."
            )
    return timing


def _from_dates(rows: Ints, column: int, grid: Grid, header: Header, reading: Reading) -> Timing:
    dates = read_dates(*grid.coded(column, rows), reading.date_order)
    timing = Timing(rows[dates.is_dated], dates.times, {column}, order=dates.order)
    timing.notes += filter(None, [dates.note])
    if is_water_year(header.names[column]) and not dates.times.month.any():
        raise unknown_water_year()
    for other, name in enumerate(header.names):
        part = time_part(name) if other != column and len(timing.rows) else None
        if part == "month" and not reading.date_column and dates.times.month.all():
            months = _numbers(grid.texts(other, timing.rows), PARSERS[part])
            if np.mean(differs := (months > 0) & (months != dates.times.month)) > 0.5:
                raise refusal(
                    f"{grid.place(timing.rows[differs.argmax()])}: '{name}' gives another month "
                    f"than '{header.names[column]}'. If the dates are right, set 'date_column' to "
                    "their column. If not, correct them or set 'date_order'."
                )
        elif part in ("day", "dekad") and (timing.times.day <= 1).all():
            day = _numbers(grid.texts(other, timing.rows), PARSERS[part])
            if (day > 0).all():
                timing.times = _with_part(timing.times, part, day)
                timing.columns.add(other)
    return timing


def _from_parts(rows: Ints, layout: Layout, grid: Grid, header: Header, reading: Reading) -> Timing:
    columns, ahead = {part: layout.parts[part] for part in PARSERS if part in layout.parts}, 0
    if "month" in columns:
        columns["month"], ahead = month_column(grid, rows, header.names, columns, reading)
    if not columns:
        rows = rows[[_holds_a_year(cells, layout, header) for cells in grid.rows(rows)]]
    texts = {part: grid.texts(column, rows) for part, column in columns.items()}
    # A year or month that is written once stands for the rows below it, as a merged cell does.
    texts |= {part: carried(texts[part]) for part in [*texts][:-1]}
    found = {part: _numbers(cells, PARSERS[part]) for part, cells in texts.items()}
    is_dated: Flags = np.all([rows >= 0, *(numbers > 0 for numbers in found.values())], axis=0)
    spans = _numbers(texts.get("year", []), _is_span) > 0
    if 0 < 2 * spans.sum() < len(spans):  # among single years, 2019-2020 is their mean
        is_dated, spans = is_dated & ~spans, spans[:0]
    zeros = np.zeros(int(is_dated.sum()), dtype=np.int64)
    times = Times(zeros, zeros, zeros, zeros + NO_TIME)
    dating = {*columns.values(), *(layout.parts[part] for part in columns)}
    timing = Timing(rows[is_dated], times, dating, layout.across, spans_two_years=bool(spans.any()))
    if not len(zeros):
        return timing
    for part, numbers in found.items():
        if part != "yearday":
            timing.times = _with_part(timing.times, part, numbers[is_dated])
    by_month = bool(not layout.across and timing.times.day.all() and not timing.times.month.any())
    if by_month:
        timing.times = replace(timing.times, month=months_above(grid, timing.rows))
    if "year" not in found:
        _add_years(timing, grid, layout, header, by_month)
    if "yearday" in found and not timing.times.day.any():
        timing.times = _with_part(timing.times, "yearday", found["yearday"][is_dated])
    across = [month for month, *_ in layout.across.values()]
    first_month = across[0] if across else first_month_of(timing.times, ahead + 1)
    is_named = "year" in columns and is_water_year(header.names[columns["year"]])
    if first_month == 1 and (is_named or timing.spans_two_years):
        raise unknown_water_year()
    if not (timing.across or timing.repeats):  # the columns across are dated when they are spread
        timing.times = in_calendar_years(timing.times, first_month, timing.spans_two_years, reading)
    return timing


def _add_years(timing: Timing, grid: Grid, layout: Layout, header: Header, by_month: bool) -> None:
    """To rows that have none: from the top of the columns, from the titles, or any year at all."""
    times, count = timing.times, len(timing.rows)
    # Columns headed 1 to 31 are the days of a year that is not stated.
    has_days = times.day.any() or days_across(header.names) or sum(map(is_value, header.names)) > 1
    is_twelve = sorted(times.month[:13]) == [*range(1, 13)] and not has_days
    if headed := _years_across(grid, layout, header):
        timing.across = layout.across or dict.fromkeys(headed, (0, 0))
        timing.years = [int(year[:4]) for year in headed.values()]
        written, years = [*headed.values()], np.full(count, _LEAP_YEAR)
    elif is_twelve and not states_a_year(grid, timing.rows):
        timing.repeats, written, years = True, [""], np.full(count, _ANY_YEAR)
        timing.notes.append(_REPEATS)
    else:
        in_year = 32 * times.month + times.day
        written, timing.around = years_above(grid, timing.rows, in_year, by_month)
        years = _numbers(written, PARSERS["year"])
    timing.times = replace(times, year=years)
    timing.spans_two_years = _is_span(written[0]) and not by_month  # 2011-12 is then December


def _years_across(grid: Grid, layout: Layout, header: Header) -> dict[int, str]:
    """The columns that are headed by a year, or belong to one of several calendars side by side."""
    if not layout.across:
        names = {c: n for c, n in enumerate(header.names) if n and c > max(layout.parts.values())}
        headed = {column: name for column, name in names.items() if year_of(name)}
        # Under a title that gives the year, 2016 and 2044 are the numbers of stations.
        in_turn = (abs(np.diff([int(name[:4]) for name in headed.values()])) == 1).all()
        are_years = in_turn or not any(map(years_in, [grid.name, *header.titles]))
        return headed if are_years and len(headed) >= min(len(names), 2) else {}
    periods = [*layout.across.values()]
    size = len(set(periods))
    for cells in grid.head[: layout.header][::-1]:
        years = [year for cell in cells for year in years_in(cell)]
        if len(years) > 1 and periods == periods[:size] * len(years):
            return {column: years[n // size] for n, column in enumerate(layout.across)}
    return {}


def _is_span(cell: str) -> bool:
    return (year_of(cell) or (0, False))[1]


def _holds_a_year(cells: list[str], layout: Layout, header: Header) -> bool:
    labels, values = cells[: min(layout.across)], cells[min(layout.across) :]
    is_other = cells == header.names or any(map(is_summary, labels))
    return sum(map(is_value, values)) > 1 and not is_other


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
    if part in ("month-day", "day-month"):
        return replace(times, month=numbers // 100, day=numbers % 100)
    if part == "yearday":
        days = replace(times, month=0 * numbers).days() + (numbers - 1).astype("timedelta64[D]")
        months = days.astype("datetime64[M]")
        month = months.astype(np.int64) - (times.year - 1970) * 12 + 1
        return replace(times, month=month, day=(days - months).astype(np.int64) + 1)
    return replace(times, **{part: numbers})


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
                minutes = _numbers(grid.texts(column + 1, timing.rows), whole_of)
                if minutes.min() == 0 and minutes.max() < 60 and (seconds % 3600 == 0).all():
                    seconds += 60 * minutes
                    timing.columns.add(column + 1)
            timing.times = replace(timing.times, second=seconds)
            return
