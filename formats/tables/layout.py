"""Where the table is in a grid: its header, its first row, and the columns that tell the time."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from domain.errors import suggestion
from domain.inputs.tables import Reading, plain_name
from formats.tables.across import Across, days_across, months_across
from formats.tables.grid import Grid, Rows, is_comment
from formats.tables.header import header_above
from formats.tables.limits import refusal
from formats.tables.running import outside_record, part_told_by, running_parts
from formats.tables.stamps import PARSERS, is_year_line, stamp_of, year_of
from formats.tables.values import is_gap, is_number, is_value
from formats.tables.words import is_other_date, is_summary, is_water_year, month_of, time_part

_TAIL_ROWS = 300
_MOST_LABELS = 30  # columns before a date that no name announces
_WITH_MONTH = ("month", "month-day", "day-month")


@dataclass(frozen=True)
class Layout:
    header: int | None
    first: int  # the first row of values
    parts: dict[str, int]  # the column of the "date", or those of its "year", "month" and so on
    size: int  # how many of the first rows it accounts for
    across: Across = field(default_factory=dict)
    other_dates: tuple[int, ...] = ()
    outside: tuple[int, ...] = ()  # dated rows of a preamble or a footer


def find_layout(grid: Grid, reading: Reading) -> Layout | None:
    """The way of reading that accounts for the most rows."""
    head, forced = grid.head, _stated_header(grid, reading)
    if forced is not None and forced >= 0:
        head = [[""] * grid.width] * forced + head[forced:]
    rows = range(len(head)) if forced is None else [forced] * (forced >= 0)
    if reading.date_column is not None:
        return _at_named_column(grid, head, reading.date_column, forced)
    found: list[Layout | None] = []
    for calendar in _calendars(head, rows):
        if calendar.parts:
            return calendar
        found = found or [calendar]
    headers = (
        row for row in rows if any(map(time_part, head[row][:60])) and not is_year_line(head[row])
    )
    named = [_stamped(grid, head, forced), *(_named_parts(head, n) for n in islice(headers, 30))]
    best = _largest(named)
    if best is None or best.size < 3:
        best = _largest([best, _unnamed(head, forced)])
    if best is None or best.size < 3:
        return _largest([best, _by_month(head, forced), *found[: best is None]])
    return best


def _largest(layouts: Iterable[Layout | None]) -> Layout | None:
    return max(filter(None, layouts), key=lambda layout: layout.size, default=None)


def _stated_header(grid: Grid, reading: Reading) -> int | None:
    """The row that `header_row` names; -1 if it says that there is none."""
    if not reading.header_row:
        return None if reading.header_row is None else -1
    lines = grid.lines[: len(grid.head)].tolist()
    if reading.header_row not in lines:
        raise refusal(f"There are no names in row {reading.header_row}. Correct 'header_row'.")
    return int(lines.index(reading.header_row))


def _parts_in(names: list[str]) -> dict[str, int]:
    parts: dict[str, int] = {}
    # A calendar year is plainer than a water year beside it.
    for column in sorted(range(len(names)), key=lambda column: is_water_year(names[column])):
        if (part := time_part(names[column])) and not is_other_date(names[column]):
            parts.setdefault(part, column)
    return parts


def _below(head: Rows, row: int) -> list[int]:
    return [n for n in range(row + 1, len(head)) if not is_comment(head[n][0])]


def _calendars(head: Rows, rows: Iterable[int]) -> Iterator[Layout]:
    """Months across the top, and years, days, dekads or only names down the side."""
    for row in rows:
        cells = [cell for cell in head[row] if cell]
        if all(map(is_number, cells[:2])) and [str(n) for n in range(1, 13)] not in (
            cells[:12],
            cells[1:13],
        ):
            continue
        across, first = months_across(head, row)
        below = _below(head, first - 1) if across else []
        if filled := [n for n in below if sum(is_value(head[n][c]) for c in across) > 1]:
            parts = _parts_beside(head, filled, head[row][: min(across)])
            parts = {part: column for part, column in parts.items() if part not in _WITH_MONTH}
            lead = next((part for part in PARSERS if part in parts), None)
            dated = [n for n in below if PARSERS[lead](head[n][parts[lead]])] if lead else filled
            if dated and not any(
                stamp_of(cell) for cell in head[filled[0]][: min(across)] if not lead
            ):
                yield Layout(row, dated[0], parts, len(dated), across)


def _parts_beside(head: Rows, rows: list[int], names: list[str]) -> dict[str, int]:
    """The parts of a date in these first columns, by their cells and else by their names."""
    named = _parts_in(names)
    parts: dict[str, int] = {part: named[part] for part in ("day", "dekad") if part in named}
    for column in sorted(range(len(names))[:_MOST_LABELS], key=lambda c: c != named.get("year")):
        told = part_told_by([head[n][column] for n in rows if head[n][column]])
        if told and (column not in parts.values() or told != "day"):
            parts = {told: column} | {part: at for part, at in parts.items() if at != column}
    if "year" in parts and "day" not in named:
        if named.get("date", parts["year"]) not in parts.values():
            parts["day"] = named["date"]
        elif 2 * len({head[n][parts["year"]] for n in rows}) > len(rows) and "day" in parts:
            del parts["day"]  # thirty years, numbered
    return parts


def _by_month(head: Rows, forced: int | None) -> Layout | None:
    """Months or days down the side, with no year in the same cell."""
    rows = [
        n
        for n in _below(head, -1)
        if any(map(is_value, head[n][1:60])) and not is_year_line(head[n])
    ]
    for column in range(min(len(head[0]), _MOST_LABELS)):
        told = part_told_by([head[n][column] for n in rows if head[n][column]])
        part = told or "month"
        dated = [n for n in _below(head, -1) if PARSERS[part](head[n][column])]
        if part not in _WITH_MONTH or not dated or not rows or dated[0] > rows[-1]:
            continue
        header = header_above(head, dated[0], column, forced)
        names = [""] * len(head[0]) if header is None else head[header]
        if any(map(year_of, names[column + 1 :])):
            return None  # years across the top: the grid is to be turned
        if told or time_part(names[column]) == "month" or days_across(names):
            body = [n for n in rows if n >= dated[0]]
            parts = _parts_beside(head, body, names[: column + 1 + (part == "month")])
            parts = {p: c for p, c in parts.items() if c < column or (c > column and p != "year")}
            return Layout(header, dated[0], parts | {part: column}, len(body))
    return None


def _stamped(grid: Grid, head: Rows, forced: int | None) -> Layout | None:
    """Dates written out in a column."""
    rows = _below(head, -1)
    dated = {c: [n for n in rows if stamp_of(head[n][c])] for c in range(len(head[0]))}
    # A station's number may look like a date, but it does not vary.
    varied = {c: len({head[n][c] for n in found}) for c, found in dated.items()}
    least = max(min(max(varied.values()), 2), 1)
    columns = [c for c in dated if varied[c] >= least]
    if not columns:
        return None
    column = max(columns, key=lambda column: len(dated[column]))
    outside = _outside(grid, head, column)
    found = [n for n in dated[column] if n not in outside]
    beside = (cell for n in found for c, cell in enumerate(head[n]) if c != column)
    filled = [cell for cell in islice(beside, 5000) if not is_gap(cell)]
    if filled and not any(map(is_value, filled)) and len(found) < 3:
        return None
    if not found or part_told_by([head[n][column] for n in found[:40]]) in _WITH_MONTH[1:]:
        return None  # 01-Jan, 02-Jan are days, and not the Januaries of two years
    columns = [c for c in columns if c == column or set(found[:2]) <= set(dated[c])]
    header = header_above(head, found[0], column, forced)
    names = [""] * len(head[0]) if header is None else head[header]
    columns.sort(key=lambda c: (is_other_date(names[c]), not time_part(names[c])))
    if is_other_date(names[columns[0]]) and "year" in _parts_in(names):
        return None
    outside = outside if columns[0] == column else ()
    return Layout(header, found[0], {"date": columns[0]}, len(found), {}, (*columns[1:],), outside)


def _outside(grid: Grid, head: Rows, column: int) -> tuple[int, ...]:
    tail = np.arange(max(len(head), len(grid) - _TAIL_ROWS), len(grid))
    rows = dict(enumerate(head)) | dict(zip(tail.tolist(), grid.rows(tail), strict=True))
    return tuple(outside_record(rows, grid.lines, column))


def _named_parts(head: Rows, row: int) -> Layout | None:
    """Year, month and day in columns of their own, or dates as bare numbers under their name."""
    names = [head[row][0].lstrip("#%/ "), *head[row][1:]]
    parts, rows = _parts_in(names), _below(head, row)
    if "year" in parts and {"month", "yearday", "dekad"} & set(parts):
        if "day" not in parts and "date" in parts and "month" in parts:
            parts["day"] = parts["date"]
        dated = [n for n in rows if year_of(head[n][parts["year"]])]
        parts = {part: column for part, column in parts.items() if part != "date"}
        if (
            dated
            and "day" in parts
            and not re.match(r"\d\d?(?![\d/:-])", head[dated[0]][parts["day"]])
        ):
            del parts["day"]  # a weekday, a time or a whole date
        if dated and any(stamp_of(head[dated[0]][column]) for column in parts.values()):
            return None
        return Layout(row, dated[0], parts, len(dated)) if dated else None
    for part in ("date", "month", "day", "year"):
        if part in parts:
            cells = {n: head[n][parts[part]] for n in rows}
            dated = [n for n, cell in cells.items() if _is_bare_date(cell) or year_of(cell)]
            is_most = 2 * len(dated) >= sum(
                cell[:1].isdigit() or bool(month_of(cell)) for cell in cells.values()
            )
            if (
                dated
                and is_most
                and not any(month_of(head[dated[0]][c], False) for c in range(len(names)))
            ):
                return Layout(row, dated[0], {"date": parts[part]}, len(dated))
    return None


def _is_bare_date(cell: str) -> bool:
    return re.fullmatch(r"\d{4,8}([.,]\d+)?|\d\d?\.[12]\d{0,3}", cell) is not None


def _at_named_column(grid: Grid, head: Rows, name: str, forced: int | None) -> Layout:
    wanted = plain_name(name)
    for row, cells in enumerate(head):
        names = [plain_name(cell.lstrip("#%/ ")) for cell in cells]
        if wanted in names and forced in (None, row):
            column = names.index(wanted)
            cells = [each[column] for each in head]
            dated = [n for n in _below(head, row) if stamp_of(cells[n]) or _is_bare_date(cells[n])]
            outside = _outside(grid, head, column) if dated and stamp_of(cells[dated[0]]) else ()
            if dated := [n for n in dated if n not in outside]:
                return Layout(row, dated[0], {"date": column}, len(dated), outside=outside)
            raise refusal(f"The column '{name}' holds no dates. Correct 'date_column'.")
    layout = _stamped(grid, head, forced)
    hint = suggestion(name, filter(None, head[(layout and layout.header) or 0]))
    raise refusal(f"There is no column '{name}' for 'date_column'. {hint}")


def _unnamed(head: Rows, forced: int | None) -> Layout | None:
    """Dates in bare numbers that no name announces, told by how they run."""
    rows = [n for n in _below(head, -1) if sum(map(is_number, head[n][: _MOST_LABELS + 2])) >= 2]
    rows = [n for n in rows if not is_summary(head[n][0])]
    for column in range(min(len(head[0]), _MOST_LABELS)):
        dated = [n for n in rows if re.fullmatch(r"\d{4,6}", head[n][column])]
        # Stations that take turns repeat each date.
        once = {(*head[n][column : column + 3],): head[n] for n in dated}
        for each in ([head[n] for n in dated], [*once.values()]):
            if len(each) >= 3 and (parts := running_parts(each, column)):
                return Layout(
                    header_above(head, dated[0], column, forced), dated[0], parts, len(dated)
                )
    return None
