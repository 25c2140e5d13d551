"""A table from January to December with no year: the same twelve values in every year."""

from dataclasses import replace

import numpy as np

from domain.inputs.tables import Reading, Table
from formats.tables.grid import Cell, Grid
from formats.tables.header import header_above
from formats.tables.layout import Layout
from formats.tables.records import table_of
from formats.tables.values import is_number
from formats.tables.words import month_of, time_part

_ANY_YEAR = 2001
_MOST_LINES, _MOST_SERIES = 60, 2000
_NOTE = f"It has twelve months and no year, so it holds in every year. {_ANY_YEAR} stands for any."


def twelve_months(grid: Grid, reading: Reading) -> Table | None:
    """With its months down or across, from any month on. None if it is no such table."""
    sizes = sorted((len(grid), grid.width))
    if not 0 < sizes[0] <= _MOST_LINES or sizes[1] > _MOST_SERIES:
        return None
    for each in (grid, grid.turned()):
        if found := _dated(each):
            table = table_of(*found, reading.model_copy(update={"record_step": "month"}))
            # Columns headed 1 to 31 are the days of a year that is not stated.
            if len(table.records) > 1 and any(r.name.isdecimal() for r in table.records):
                return None
            records = tuple(replace(record, repeats=True) for record in table.records)
            return replace(table, records=records, notes=(*table.notes, _NOTE))
    return None


def _dated(grid: Grid) -> tuple[Grid, Layout] | None:
    """With a date in place of each month's name."""
    if not 12 <= len(grid) <= _MOST_LINES:
        return None
    rows = np.arange(len(grid))
    for column in range(min(grid.width, _MOST_LINES)):
        texts = grid.texts(column, rows)
        # Bare numbers could count anything, unless a heading says that they are months.
        by_number = "month" in map(time_part, texts) and sum(map(is_number, texts)) == 12
        months = [month_of(text, by_number) for text in texts]
        dated = [row for row, month in enumerate(months) if month]
        if sorted(filter(None, months)) == list(range(1, 13)):
            parts: list[list[Cell]] = [grid.cells(c, rows) for c in range(grid.width)]
            for row in dated:
                parts[column][row] = f"{_ANY_YEAR}-{months[row]:02}"
            new = Grid([(len(grid), parts)], grid.lines, grid.widths, grid.line_word)
            header = header_above(new.head, dated[0], column, None)
            return new, Layout(header, dated[0], {"date": column}, 12)
    return None
