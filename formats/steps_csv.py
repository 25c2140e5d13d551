"""Writing `steps.csv`, and reading it back for a report."""

import csv
import io

import numpy as np

from domain.results.step_table import StepTable


def write_steps(table: StepTable) -> bytes:
    """Every heading starts with a word of ours, so no id can become a spreadsheet formula."""
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerow(["date", *table.columns])
    row_format = "%s" + ",%.15g" * len(table.columns) + "\n"
    values = np.column_stack(list(table.columns.values())) + 0.0  # turns -0 into 0
    for date, row in zip(table.dates.astype(str), values, strict=True):
        out.write(row_format % (date, *row.tolist()))
    text = out.getvalue()
    # Excel needs the mark to see UTF-8, but it trips other readers, so only where it matters.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def read_steps(content: bytes) -> StepTable:
    header, *lines = content.decode("utf-8-sig").rstrip("\n").split("\n")
    names = next(csv.reader([header]))[1:]
    dates = np.array([line.partition(",")[0] for line in lines], dtype="datetime64[D]")
    values = np.loadtxt(lines, delimiter=",", usecols=range(1, len(names) + 1), ndmin=2)
    return StepTable(dates, dict(zip(names, values.T, strict=True)))
