"""A text file as a grid: its separator found, and its lines split."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice, repeat, zip_longest

import numpy as np

from domain.arrays import Ints
from domain.inputs.tables import Separator
from formats.tables import limits
from formats.tables.aligned import aligned_rows, is_data, tokens_in
from formats.tables.grid import JOINT, Grid, Part, is_comment
from formats.tables.limits import check_limit, refusal
from formats.tables.stamps import stamp_of
from formats.tables.values import is_gap, is_value

# Where two split a file equally well, the first wins: a comma may be a decimal mark.
_MARKS: dict[Separator, str] = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ","}
_SAMPLE_LINES = 40
_MOST_LINES_IN_A_CELL = 10

_Block = tuple[Ints, Ints, list[Part]]  # each row's line and number of cells, and the columns


def grid_of_text(text: str, separator: Separator | None) -> tuple[Grid, Separator]:
    check_limit(text.count("\n"), limits.MOST_ROWS, "lines")
    lines = text.replace(JOINT, " ").replace("\x00", "").split("\n")
    check_limit(max(map(len, lines)), limits.MOST_LINE_LENGTH, "characters in a line")
    sample = _sample(lines)
    if any("，" in line for line in sample) and not any("," in line for line in sample):
        return grid_of_text(text.replace("，", ","), separator)
    separator = separator or _separator_of(sample)
    if separator == "space":
        faults: dict[int, str] = {}
        grid = _grid_of(_blocks_of(aligned_rows(lines, sample, faults)), False)
        return replace(grid, faults=faults), separator
    check_limit(text.count(_MARKS[separator]), limits.MOST_CELLS, "cells")
    mark, quoted = _MARKS[separator], text.count("\n", 0, max(text.rfind('"'), 0)) + 2
    blocks = chain(_blocks_of(_rows(lines[:quoted], mark)), _plain_blocks(lines, quoted, mark))
    return _grid_of(blocks, separator == "comma"), separator


def _sample(lines: list[str]) -> list[str]:
    """Lines with figures, from all through the file, so that long titles count for little."""
    spread = lines[:: max(len(lines) // 2000, 1)]
    useful = [line[:2000] for line in spread if re.search(r"\d", line) and not is_comment(line)]
    return useful[:: max(len(useful) // _SAMPLE_LINES, 1)]


def _separator_of(sample: list[str]) -> Separator:
    scores: dict[Separator, float] = {
        name: sum(_holds_values(line.replace('"', "").split(mark)) for line in sample)
        for name, mark in _MARKS.items()
    }
    unmarked = [tokens_in(line) for line in sample if not re.search(r"[\t;|]|, ", line)]
    unmarked = unmarked or [tokens_in(line) for line in sample if not any(scores.values())]
    scores["space"] = 0.9 * sum(is_data(tokens) and _holds_values(tokens) for tokens in unmarked)
    if not any(scores.values()):
        scores = {name: sum(mark in line for line in sample) for name, mark in _MARKS.items()}
    best = max(scores, key=scores.__getitem__)
    is_mixed = best == "tab" and 2 * sum(map(_begins_with_spaced_cells, sample)) > len(sample)
    return "space" if is_mixed else best


def _begins_with_spaced_cells(line: str) -> bool:
    first = line.partition("\t")[0].strip()
    return re.fullmatch(r"\d+( +\d+)+", first) is not None and not (
        stamp_of(first) or is_value(first)
    )


def _holds_values(cells: list[str]) -> bool:
    cells = [cell.strip() for cell in cells[:40]]
    numbers = sum(map(is_value, cells))
    if numbers > 1:
        return True
    has_value = len(cells) > 1 and (numbers or any(map(is_gap, cells)))
    return bool(has_value) and any(map(stamp_of, cells))


def _rows(lines: list[str], mark: str) -> Iterator[tuple[int, list[str]]]:
    # A stray quote in a comment must not swallow the lines below it.
    tamed = (
        (line.replace('"', "") if is_comment(line) and line.count('"') % 2 else line) + "\n"
        for line in lines
    )
    reader = csv.reader(tamed, delimiter=mark, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if reader.line_num > line and _has_swallowed_rows(row, mark):
                raise csv.Error
            yield line, row
            line = reader.line_num + 1
    except csv.Error:
        message = f"Line {line} has a quote that is never closed, or a huge cell. Correct it."
        raise refusal(message) from None


def _has_swallowed_rows(row: list[str], mark: str) -> bool:
    inside = [line for cell in row for line in cell.split("\n")[1:]]
    return len(inside) > _MOST_LINES_IN_A_CELL or any(_holds_values(n.split(mark)) for n in inside)


def _plain_blocks(lines: list[str], first: int, mark: str) -> Iterator[_Block]:
    """Lines without quotes, split a thousand at a time, which is several times as quick."""
    while block := lines[first : first + 1000]:
        marks = set(map(str.count, block, repeat(mark)))
        width = max(marks) + 1
        check_limit(width, limits.MOST_COLUMNS, "columns")
        if len(marks) == 1 and all(map(str.strip, block, repeat(mark + " \t"))):
            cells = mark.join(block).split(mark)
            parts: list[Part] = [JOINT.join(cells[column::width]) for column in range(width)]
            yield np.arange(len(block)) + first + 1, np.full(len(block), width), parts
        else:
            yield from _blocks_of(enumerate((line.split(mark) for line in block), first + 1))
        first += len(block)


def _blocks_of(rows: Iterator[tuple[int, list[str]]]) -> Iterator[_Block]:
    filled = ((line, row) for line, row in rows if row and (row[0].strip() or "".join(row).strip()))
    while block := list(islice(filled, 250)):
        lines, cells = zip(*block, strict=True)
        widths = np.array(list(map(len, cells)))
        check_limit(int(widths.max()), limits.MOST_COLUMNS, "columns")
        yield np.array(lines), widths, list(map(JOINT.join, zip_longest(*cells, fillvalue="")))


def _grid_of(source: Iterator[_Block], keep_widths: bool) -> Grid:
    blocks: list[tuple[int, Sequence[Part]]] = []
    lines, widths = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
    count = width = 0
    for numbers, counts, parts in source:
        count, width = count + len(numbers), max(width, len(parts))
        check_limit(count * width, limits.MOST_CELLS, "cells")
        blocks.append((len(numbers), parts))
        lines.append(numbers)
        widths.append(counts)
    return Grid(blocks, np.concatenate(lines), np.concatenate(widths) if keep_widths else None)
