"""A grid with a known layout, as records."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from domain.arrays import Floats, Ints, Json
from domain.inputs.tables import Reading, Record, Table
from domain.inputs.timeline import RecordStep
from domain.inputs.warnings import lone_values
from formats.tables import limits
from formats.tables.columns import Columns, read_columns
from formats.tables.dates import Times
from formats.tables.grid import Grid
from formats.tables.guards import check_alignment, check_one_calendar, check_undated
from formats.tables.header import Header, read_header
from formats.tables.layout import Layout
from formats.tables.limits import check_limit, refusal
from formats.tables.periods import FinePeriods, RepeatError, is_finer_than_days, periods_of, placed
from formats.tables.stations import Station, find_stations
from formats.tables.timing import Timing, read_timing
from formats.tables.words import is_other_date, time_part, words_in

_UNNAMED = "value"


@dataclass
class _Series:
    """The values of one column, or of all the columns across, for every dated row."""

    name: str
    unit: str | None
    aliases: tuple[str, ...]
    values: Floats
    doubts: list[str] = field(default_factory=list)


def table_of(grid: Grid, layout: Layout, reading: Reading) -> Table:
    header = read_header(grid, layout.header, layout.first, set(layout.parts.values()))
    rows = np.arange(layout.first if layout.header is None else layout.header + 1, len(grid))
    rows = grid.without_comments(rows)
    tables = [
        _Block(grid, rows, each, header, reading).table(columns)
        for each, columns in _side_by_side(grid, rows, layout, header)
    ]
    records = [record for table in tables for record in table.records]
    ignored = {name: reason for table in tables for name, reason in table.ignored.items()}
    if not records:
        reasons = "".join(f" '{name}': {why}." for name, why in list(ignored.items())[:5])
        raise refusal(f"It has dates, but no column of numbers.{reasons} Add the values.")
    notes = tuple(dict.fromkeys(note for table in tables for note in table.notes))
    return Table(_with_distinct_names(records), tables[0].read_as, ignored, notes)


def _side_by_side(
    grid: Grid, rows: Ints, layout: Layout, header: Header
) -> list[tuple[Layout, range]]:
    """Tables pasted next to each other each have their own dates, to the left of their values."""
    if not layout.other_dates:
        return [(layout, range(grid.width))]
    main = layout.parts["date"]
    dates = grid.texts(main, rows)
    others = [c for c in layout.other_dates if not is_other_date(header.names[c])]
    others = [c for c in others if abs(c - main) > 1 and grid.texts(c, rows) != dates]
    starts = sorted([main, *others])
    kinds = {tuple(w for w in words_in(header.names[c])[:1] if not w.isdigit()) for c in starts}
    if len(kinds) > 1 or (others and starts[-1] == grid.width - 1):
        names = " and ".join(f"'{header.names[c] or c + 1}'" for c in starts[:5])
        raise refusal(f"The columns {names} hold different dates. Set 'date_column' to one.")
    bounds = zip([0, *starts[1:]], [*starts[1:], grid.width], strict=True)
    layouts = (
        layout if c == main else replace(layout, parts={"date": c}, outside=()) for c in starts
    )
    return [(each, range(*bound)) for each, bound in zip(layouts, bounds, strict=True)]


def _with_distinct_names(records: list[Record]) -> tuple[Record, ...]:
    counts, seen = Counter(record.name for record in records), Counter[str]()
    distinct = []
    for record in records:
        seen[record.name] += 1
        if counts[record.name] > 1:
            name = f"{record.name} ({seen[record.name]})"
            record = replace(record, name=name, aliases=(record.name, *record.aliases))
        distinct.append(record)
    return tuple(distinct)


class _Block:
    """The columns that one set of dates belongs to."""

    def __init__(
        self, grid: Grid, rows: Ints, layout: Layout, header: Header, reading: Reading
    ) -> None:
        self._grid, self._layout, self._header, self._reading = grid, layout, header, reading
        # Rows between the header and the first date are units and the like, unless they look dated.
        body = np.setdiff1d(rows[rows >= layout.first], layout.outside, assume_unique=True)
        above = [n for n in range(layout.first) if n != layout.header]
        side = min(layout.parts.values(), default=0)
        dated = [n for n in above if re.match(r"\d{3}|\d\d?\W\d", grid.head[n][side])]
        self._rows = np.concatenate([np.array(dated, np.int64), rows[rows >= layout.first]])
        self._timing: Timing = read_timing(grid, body, layout, header, reading)
        self._size = 0

    def table(self, chosen: range) -> Table:
        grid, timing, header, reading = self._grid, self._timing, self._header, self._reading
        if not len(timing.rows):
            raise refusal(
                f"{grid.place(self._layout.first)} has no date. Write it like 1962-01-31."
            )
        columns = read_columns(grid, chosen, timing, header, reading)
        if not columns.values:
            return Table((), ignored=self._ignored(columns))
        notes = timing.notes + columns.notes
        notes += check_undated(grid, self._rows, timing, header, columns)
        check_alignment(grid, self._layout, timing, header, columns)
        check_one_calendar(grid, chosen, timing, header)
        times, series = self._series(columns)
        stations, keys = find_stations(grid, timing, header, columns, reading)
        records = [r for station in stations for r in self._records(station, times, series)]
        if set(times.second[:400].tolist()) <= {22 * 3600, 23 * 3600}:
            notes.append("The times may be local midnight in UTC. Dates were taken as written.")
        for column in keys:
            del columns.aside[column]
        return Table(
            tuple(records), self._read_as(columns, keys), self._ignored(columns), (*notes,)
        )

    def _ignored(self, columns: Columns) -> dict[str, str]:
        return {
            self._header.label(column): reason for column, reason in sorted(columns.aside.items())
        }

    def _read_as(self, columns: Columns, keys: list[int]) -> Json:
        header, timing = self._layout.header, self._timing
        return {
            "decimal": columns.decimal,
            "header_row": 0 if header is None else int(self._grid.lines[header]),
            "date_columns": [self._header.label(column) for column in sorted(timing.columns)],
            "date_order": timing.order,
            "across": [self._header.label(column) for column in timing.across] or None,
            "station_columns": [self._header.label(column) for column in keys] or None,
        }

    def _series(self, columns: Columns) -> tuple[Times, list[_Series]]:
        timing, header = self._timing, self._header
        if timing.across:
            blank = np.full(len(timing.rows), np.nan)
            values = np.concatenate([columns.values.get(c, blank) for c in timing.across])
            times = timing.spread(self._reading)
            on_no_day = values[~times.exist()]
            words = map(time_part, words_in(header.names[min(timing.across)]))
            is_plain = len(timing.across) != 31 or timing.years or "day" in words
            if is_plain or (len(on_no_day) and not np.nan_to_num(on_no_day).any()):
                return times, [self._across(columns, values)]
            timing.across = {}  # thirty-one stations, as they have values on 30 February
        is_alone = len(columns.values) == 1
        return timing.times, [
            _Series(
                header.names[column] or (_UNNAMED if is_alone else self._header.label(column)),
                header.units[column] or header.title_unit,
                header.aliases[column],
                values,
                columns.doubts[column],
            )
            for column, values in columns.values.items()
        ]

    def _across(self, columns: Columns, values: Floats) -> _Series:
        across, header = self._timing.across, self._header
        for column in columns.values.keys() - across.keys():
            columns.aside[column] = "it is a total, a flag or the like beside the calendar"
        columns.values = {c: each for c, each in columns.values.items() if c in across}
        doubts = [doubt for column in columns.values for doubt in columns.doubts[column]][:1]
        return _Series(_UNNAMED, header.units[min(across)] or header.title_unit, (), values, doubts)

    def _records(self, station: Station, times: Times, series: list[_Series]) -> list[Record]:
        count, positions = len(self._timing.rows), station.positions
        if self._timing.across:
            positions = (np.arange(len(self._timing.across))[:, None] * count + positions).ravel()
            positions = self._existing(positions, times, series[0].values)
        times = times.take(positions)
        days, stated = times.days(), self._reading.record_step
        fine = None
        if stated in (None, "day") and is_finer_than_days(days, times.second):
            fine = FinePeriods(days, times.second)
        periods = fine.days if fine else periods_of(days, stated or _step_by_form(times))
        self._size += len(periods.edges) * len(series)
        check_limit(self._size, limits.MOST_CELLS, "values, counting the dates that are missing")
        records = []
        for each in series:
            values = each.values[positions]
            record = Record("", periods.step, periods.edges, values, repeats=self._timing.repeats)
            record = _named(record, each, station, series)
            try:
                if fine:
                    means, readings, partial = fine.daily(values)
                    doubt = f"{partial:,} daily means lack some of the day's readings."
                    lone = lone_values(days, values)
                    doubts = (*record.doubts, *[doubt] * (partial > 0), *lone)
                    record = replace(record, values=means, readings=readings, doubts=doubts)
                else:
                    values = placed(values, periods.slots, len(periods.edges) - 1)
                    record = replace(record, values=values)
            except RepeatError as error:
                first, second = error.args
                rows = self._timing.rows[positions[[first, second]] % count]
                raise refusal(
                    f"{self._grid.place(rows[0])} and {self._grid.place(rows[1]).lower()} both "
                    f"give '{record.name}' for {days[first]}, and disagree: {values[first]:.10g} "
                    f"and {values[second]:.10g}. Remove one or, if they are of different "
                    "stations, set 'station_column'."
                ) from None
            records.append(record)
        return records

    def _existing(self, positions: Ints, times: Times, values: Floats) -> Ints:
        """Without the cells for 30 February and its like, which must be empty."""
        exist = times.take(positions).exist()
        wrong = positions[~exist & (np.nan_to_num(values[positions]) != 0)]
        if len(wrong):
            row, at = self._timing.rows[wrong[0] % len(self._timing.rows)], wrong[0]
            raise refusal(
                f"{self._grid.place(row)} has a value for day {times.day[at]} of month "
                f"{times.month[at]} in {times.year[at]}, which is not in the calendar. Correct it."
            )
        return np.asarray(positions[exist])


def _step_by_form(times: Times) -> RecordStep | None:
    """The step, where the dates are written without a day or a month."""
    if not times.month.any():
        return "year"
    is_quarterly = (times.month % 3 == 1).all() and len(np.unique(times.month)) > 2
    return None if times.day.any() or is_quarterly else "month"


def _named(record: Record, series: _Series, station: Station, every: list[_Series]) -> Record:
    own = (series.name, *series.aliases)
    joined = [f"{a} {b}" for a in (station.name, *station.aliases) for b in own if a]
    name = series.name
    if station.name:
        name = station.name if len(every) == 1 else f"{station.name} {series.name}"
    negative = record.values[record.values < 0]
    doubts = list(series.doubts)
    if len(negative) >= 3 and np.ptp(negative) == 0:
        doubts.append(
            f"{negative[0]:g} occurs {len(negative):,} times, and no other negative value does. "
            "It was kept; if it marks a gap, list it in 'missing'."
        )
    aliases = tuple(dict.fromkeys([*own, *station.aliases, *joined]))
    return replace(
        record, name=name, unit=station.unit or series.unit, aliases=aliases, doubts=(*doubts,)
    )
