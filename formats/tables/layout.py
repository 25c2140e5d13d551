"""Where the table is in a grid: its header, its first row, and the columns that tell the time."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from domain.errors import suggestion
from domain.inputs.tables import Reading, plain_name
from formats.tables.across import months_across
from formats.tables.grid import Grid, Rows, is_comment
from formats.tables.header import header_above
from formats.tables.limits import refusal
from formats.tables.running import running_parts
from formats.tables.stamps import stamp_of, year_of
from formats.tables.values import is_gap, is_number, is_value
from formats.tables.words import is_other_date, is_summary, is_water_year, month_of, time_part


@dataclass(frozen=True)
class Layout:
    header: int | None
    first: int  # the first row of values
    parts: dict[str, int]  # the column of the "date", or those of its "year", "month" and so on
    size: int  # how many of the first rows it accounts for
    across: dict[int, tuple[int, int]] = field(default_factory=dict)  # column: month and day
    other_dates: tuple[int, ...] = ()


def find_layout(grid: Grid, reading: Reading) -> Layout | None:
    """The way of reading that accounts for the most rows."""
    head, forced = grid.head, _stated_header(grid, reading)
    if forced is not None and forced >= 0:
        head = [[""] * grid.width] * forced + head[forced:]
    headers = list(_headers_with_time(head)) if forced is None else [forced] * (forced >= 0)
    if reading.date_column is not None:
        return _at_named_column(head, reading.date_column, forced)
    calendars = filter(None, (_calendar(head, row) for row in _calendar_rows(head, forced)))
    if calendar := next(calendars, None):
        return calendar
    found = [_stamped(head, forced), *(_named_parts(head, row) for row in headers)]
    best = max(filter(None, found), key=lambda layout: layout.size, default=None)
    if best is None or best.size < 3:
        return max(filter(None, [best, _unnamed(head, forced)]), key=_size, default=None)
    return best


def _size(layout: Layout) -> int:
    return layout.size


def _stated_header(grid: Grid, reading: Reading) -> int | None:
    """The row that `header_row` names; -1 if it says that there is none."""
    if not reading.header_row:
        return None if reading.header_row is None else -1
    lines = grid.lines[: len(grid.head)].tolist()
    if reading.header_row not in lines:
        raise refusal(f"There are no names in row {reading.header_row}. Correct 'header_row'.")
    return int(lines.index(reading.header_row))


def _headers_with_time(head: Rows) -> Iterator[int]:
    rows = (n for n, row in enumerate(head) if any(time_part(cell) for cell in row[:60]))
    return (row for row, _ in zip(rows, range(30), strict=False))


def _parts_in(names: list[str]) -> dict[str, int]:
    parts: dict[str, int] = {}
    # A calendar year is plainer than a water year beside it.
    for column in sorted(range(len(names)), key=lambda column: is_water_year(names[column])):
        if (part := time_part(names[column])) and not is_other_date(names[column]):
            parts.setdefault(part, column)
    return parts


def _below(head: Rows, row: int) -> list[int]:
    return [n for n in range(row + 1, len(head)) if not is_comment(head[n][0])]


def _calendar_rows(head: Rows, forced: int | None) -> Iterator[int]:
    for row in range(len(head)) if forced is None else [forced] * (forced >= 0):
        cells = [cell for cell in head[row] if cell]
        if not all(map(is_number, cells[:2])) or cells[:12] == [str(n) for n in range(1, 13)]:
            yield row


def _calendar(head: Rows, row: int) -> Layout | None:
    """Months across the top, and years or days down the side."""
    across, first = months_across(head, row)
    if not across or (rows := _below(head, first - 1)) == []:
        return None
    parts = {p: c for p, c in _parts_in(head[row]).items() if c not in across}
    free = [column for column in range(len(head[row])) if column not in across]
    side = [column for column in free if column < min(across)]
    for column in sorted(side, key=lambda column: column != parts.get("year")):
        years = [n for n in rows if year_of(head[n][column])]
        # Among months, 2000-01 looks like a water year.
        if 2 * len(years) > sum(head[n][column][:1].isdigit() for n in rows):
            finer = {part: at for part, at in parts.items() if part in ("day", "dekad")}
            if parts.get("date", column) != column and "day" not in finer:
                finer["day"] = parts["date"]
            finer = {part: at for part, at in finer.items() if at != column}
            return Layout(row, years[0], {"year": column, **finer}, len(years), across)
    for column in side:
        days = [n for n in rows if re.fullmatch(r"\d\d?日?", head[n][column])]
        if len(days) >= 28 and head[days[0]][column].lstrip("0").rstrip("日") == "1":
            return Layout(row, days[0], {"day": column}, len(days), across)
    return None


def _stamped(head: Rows, forced: int | None) -> Layout | None:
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
    found = _without_preamble(head, column, dated[column])
    if not found:
        return None
    columns = [c for c in columns if c == column or set(found[:2]) <= set(dated[c])]
    header = header_above(head, found[0], column, forced)
    names = [""] * len(head[0]) if header is None else head[header]
    columns.sort(key=lambda c: (is_other_date(names[c]), not time_part(names[c])))
    parts = _parts_in(names)
    if is_other_date(names[columns[0]]) and "year" in parts:
        return None
    return Layout(header, found[0], {"date": columns[0]}, len(found), {}, tuple(columns[1:]))


def _without_preamble(head: Rows, column: int, dated: list[int]) -> list[int]:
    """Without lines like "Exported, 2024-01-31" above the table."""
    has_number = [any(map(is_value, _beside(head[n], column))) for n in dated]
    if not any(has_number):
        return [n for n in dated if all(map(is_gap, _beside(head[n], column)))]
    start = has_number.index(True)
    while start and dated[start - 1] == dated[start] - 1 and _could_be_data(head, dated, start):
        start -= 1
    for later in range(start + 1, min(start + 6, len(dated))):
        between = head[dated[later - 1] + 1 : dated[later]]
        is_labelled = all(_has_label(head[n], head[dated[later]]) for n in dated[start:later])
        if is_labelled and any(time_part(row[column]) for row in between):
            return dated[later:]
    return dated[start:]


def _beside(row: list[str], column: int) -> list[str]:
    return row[:column] + row[column + 1 :]


def _could_be_data(head: Rows, dated: list[int], start: int) -> bool:
    above, row = head[dated[start - 1]], head[dated[start]]
    return not _has_label(above[:1], row[:1]) or stamp_of(above[0]) is not None


def _has_label(row: list[str], model: list[str]) -> bool:
    """Whether a row has words where the model has something else."""
    pairs = zip(row, model, strict=True)
    return any(a != b and not (is_number(a) or is_gap(a) or stamp_of(a)) for a, b in pairs)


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
            if dated and not any(month_of(head[dated[0]][c], False) for c in range(len(names))):
                return Layout(row, dated[0], {"date": parts[part]}, len(dated))
    return None


def _is_bare_date(cell: str) -> bool:
    return re.fullmatch(r"\d{4,8}([.,]\d+)?|\d\d?\.[12]\d{0,3}", cell) is not None


def _at_named_column(head: Rows, name: str, forced: int | None) -> Layout:
    wanted = plain_name(name)
    for row, cells in enumerate(head):
        names = [plain_name(cell.lstrip("#%/ ")) for cell in cells]
        if wanted in names and forced in (None, row):
            column = names.index(wanted)
            cells = [each[column] for each in head]
            dated = [n for n in _below(head, row) if stamp_of(cells[n]) or _is_bare_date(cells[n])]
            if dated:
                return Layout(row, dated[0], {"date": column}, len(dated))
            raise refusal(f"The column '{name}' holds no dates. Correct 'date_column'.")
    layout = _stamped(head, forced)
    hint = suggestion(name, filter(None, head[(layout and layout.header) or 0]))
    raise refusal(f"There is no column '{name}' for 'date_column'. {hint}")


def _unnamed(head: Rows, forced: int | None) -> Layout | None:
    """Dates in bare numbers that no name announces, told by how they run."""
    rows = [n for n in _below(head, -1) if sum(map(is_number, head[n][:6])) >= 2]
    rows = [n for n in rows if not is_summary(head[n][0])]
    for column in range(min(len(head[0]), 6)):
        dated = [n for n in rows if re.fullmatch(r"\d{4,6}", head[n][column])]
        if len(dated) < 3:
            continue
        layout = Layout(header_above(head, dated[0], column, forced), dated[0], {}, len(dated))
        if parts := running_parts([head[n] for n in dated], column):
            return replace(layout, parts=parts)
    return None
