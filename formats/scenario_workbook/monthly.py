"""A table from January to December, with its months across or down and from any month on."""

from dataclasses import dataclass, replace

from formats.scenario_workbook.book import Cell, Lines
from formats.scenario_workbook.columns import NAME, UNIT, folded
from formats.scenario_workbook.values import is_numeric
from formats.tables.stamps import stamp_of
from formats.tables.words import bare_unit, month_of, split_unit

_NAME_HEADINGS = {*map(folded, NAME), "series", "id", "month", "序列", "月份"}
_UNIT_HEADINGS = {*map(folded, UNIT), "units"}
_MOST_LINES_BEFORE = 50


@dataclass(frozen=True)
class MonthlyRow:
    name: Cell
    unit: Cell
    months: list[Cell]  # January first

    @property
    def names(self) -> set[str]:
        return {self.name.text, split_unit(self.name.text)[0]}


def monthly_rows(lines: Lines) -> list[MonthlyRow] | None:
    """None if this is no such table."""
    turned = [list(column) for column in zip(*lines, strict=True)]
    for by_number in (False, True):
        for table in (lines, turned):
            for top, header in enumerate(table[:_MOST_LINES_BEFORE]):
                if months := _months_in(header, by_number):
                    return _rows(header, table[top + 1 :], months)
    return None


def _months_in(header: list[Cell], by_number: bool) -> list[int] | None:
    """The position of each month."""
    found = [
        (month, position)
        for position, cell in enumerate(header[:200])
        if (month := _month(cell, by_number))
    ]
    is_a_year = sorted(month for month, _ in found) == list(range(1, 13))
    return [position for _, position in sorted(found)] if is_a_year else None


def _month(cell: Cell, by_number: bool) -> int | None:
    # A spreadsheet makes a date of "Jan 24".
    stamp = stamp_of(cell.text) if by_number else None
    return stamp.month if stamp and stamp.day <= 1 else month_of(cell.text, by_number)


def _rows(header: list[Cell], body: Lines, months: list[int]) -> list[MonthlyRow]:
    body = [line for line in body if any(line[position].is_filled for position in months)]
    others = [position for position in range(len(header)) if position not in months]

    def is_of_units(position: int) -> bool:
        texts = [line[position].text for line in body if line[position].is_filled]
        is_headed = folded(header[position].text) in _UNIT_HEADINGS
        return is_headed or (bool(texts) and all(t == "%" or bare_unit(t) for t in texts))

    def rank_as_names(position: int) -> tuple[bool, int, int]:
        cells = (line[position] for line in body)
        names = {cell.text for cell in cells if cell.is_filled and not is_numeric(cell)}
        is_headed = folded(header[position].text) in _NAME_HEADINGS
        return is_headed, len(names), -abs(position - min(months))

    names = max(others, key=rank_as_names, default=None)
    if names is None:
        return []
    units = next((p for p in others if p != names and is_of_units(p)), None)
    rows = []
    for line in body:
        name = line[names]
        unit = replace(name, value=split_unit(name.text)[1] or "")
        if units is not None and (line[units].is_filled or not unit.value):
            unit = replace(line[units], value=bare_unit(line[units].text) or line[units].text)
        if name.is_filled:
            rows.append(MonthlyRow(name, unit, [line[position] for position in months]))
    return rows
