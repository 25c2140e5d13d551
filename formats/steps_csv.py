"""Writing `steps.csv`, and reading it back for a report."""

import csv
import io
import re
from functools import cache

import numpy as np

from domain.results.step_table import StepTable
from formats.csv_rows import as_text

_NEEDS_CARE = re.compile(r'^\W|[,;"]')


def write_steps(table: StepTable) -> bytes:
    """Every heading starts with a word of ours, so no id can become a spreadsheet formula."""
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerow(["date", *table.columns, *table.texts])
    row_format = "%s" + ",%.15g" * len(table.columns) + ",%s" * len(table.texts) + "\n"
    values = np.column_stack(list(table.columns.values())) + 0.0  # turns -0 into 0
    words = [map(cache(_as_cell), column) for column in table.texts.values()]
    for date, row, *cells in zip(table.dates.astype(str), values, *words, strict=True):
        out.write(row_format % (date, *row.tolist(), *cells))
    text = out.getvalue()
    # Excel needs the mark to see UTF-8, but it trips other readers, so only where it matters.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _as_cell(word: str) -> str:
    return '"' + str(as_text(word)).replace('"', '""') + '"' if _NEEDS_CARE.search(word) else word


def read_steps(content: bytes) -> StepTable:
    header, *lines = content.decode("utf-8-sig").rstrip("\n").split("\n")
    names = next(csv.reader([header]))[1:]
    numbers = [name for name in names if not name.startswith("stage:")]
    dates = np.array([line.partition(",")[0] for line in lines], dtype="datetime64[D]")
    values = np.loadtxt(lines, delimiter=",", usecols=range(1, len(numbers) + 1), ndmin=2)
    texts: dict[str, list[str]] = {name: [] for name in names[len(numbers) :]}
    for cells in csv.reader(line.split(",", len(numbers) + 1)[-1] for line in lines if texts):
        for words, cell in zip(texts.values(), cells, strict=True):
            words.append(cell[1:] if as_text(cell[1:]) == cell else cell)
    return StepTable(dates, dict(zip(numbers, values.T, strict=True)), texts)
