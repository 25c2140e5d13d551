"""What a report is made of. All text here is plain: the page and the workbook escape it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from domain.arrays import Json

Cell: TypeAlias = str | float | None
Kind: TypeAlias = Literal["text", "number", "count", "year", "percent", "ratio", "score"]

_DECIMALS = {"count": 0, "year": 0, "percent": 1, "ratio": 2, "score": 3}
UNDEFINED = "–"
MOST_ROWS = 130  # of a table in the report


@dataclass(frozen=True)
class Column:
    heading: str
    kind: Kind = "number"
    unit: str = ""


@dataclass(frozen=True)
class Table:
    name: str  # of its sheet in the workbook: our own words, at most 26 characters
    caption: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    stressed: Sequence[int] = ()  # rows that the reader should see first
    in_report: bool = True  # or in the workbook alone

    def decimals(self) -> list[int]:
        """By column. Plain numbers of one unit share theirs, so that they can be compared."""
        largest: dict[str, float] = {}
        for n, column in enumerate(self.columns):
            if column.kind == "number":
                sizes = [abs(v) for row in self.rows if isinstance(v := row[n], int | float)]
                largest[column.unit] = max([largest.get(column.unit, 0.0), *sizes])
        return [
            decimals_for(largest[c.unit]) if c.kind == "number" else _DECIMALS.get(c.kind, 0)
            for c in self.columns
        ]

    def texts(self, most: int | None = MOST_ROWS) -> list[list[str]]:
        kinds = list(zip(self.columns, self.decimals(), strict=True))
        return [
            [_text(cell, c.kind, places) for cell, (c, places) in zip(row, kinds, strict=True)]
            for row in self.rows[:most]
        ]


@dataclass(frozen=True)
class Key:
    """An entry of a figure's legend."""

    label: str
    colour: str
    mark: Literal["line", "dash", "long", "area", "dot", "ring"] = "line"


@dataclass(frozen=True)
class Chart:
    title: str
    traces: list[Json]
    layout: Json
    height: int = 240


@dataclass(frozen=True)
class Figure:
    caption: str
    charts: Sequence[Chart]
    legend: Sequence[Key] = ()
    across: Literal[1, 2, 3] = 1


@dataclass(frozen=True)
class Ranking:
    """Labelled bars. They are laid out by the page, so that long labels wrap."""

    caption: str
    measure: str
    bars: Sequence[tuple[str, float, str]]  # label, value and colour
    legend: Sequence[Key] = ()


@dataclass(frozen=True)
class Diagram:
    caption: str
    drawing: Json  # for assets/network.svg
    legend: Sequence[Key]


@dataclass(frozen=True)
class Notice:
    """Something that the reader must know before trusting the figures."""

    title: str
    text: str


@dataclass(frozen=True)
class Missed:
    """The levels of service that a rule misses, a line for each."""

    title: str
    lines: Sequence[str]


@dataclass(frozen=True)
class Headline:
    """Figures to remember, each a value and its label."""

    figures: Sequence[tuple[str, str]]
    note: str = ""


Block: TypeAlias = str | Table | Figure | Ranking | Diagram | Notice | Missed | Headline


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


def decimals_for(size: float) -> int:
    """Enough for four significant digits."""
    return min(max(3 - math.floor(math.log10(size)), 0), 9) if size > 0 else 0


def fixed(value: float, places: int) -> str:
    return f"{value:z,.{places}f}".replace("-", "−")


def table_of(
    name: str,
    caption: str,
    columns: Mapping[str, Column],
    records: Sequence[Mapping[str, Any]],
    note: str = "",
) -> Table:
    """A row for each record, with the columns taken from it by key."""
    rows = [[record.get(key) for key in columns] for record in records]
    return Table(name, caption, list(columns.values()), rows, note)


def _text(cell: Cell, kind: Kind, places: int) -> str:
    if cell is None or isinstance(cell, str):
        return UNDEFINED if cell is None else cell
    if kind == "year":
        return f"{cell:.0f}"
    if kind == "number" and 10 ** (-places - 6) < cell < 0.5 * 10**-places:
        return "<" + fixed(10**-places, places)  # a small reservoir beside a large one is not 0
    return percent(cell) if kind == "percent" else fixed(cell, places)


def percent(fraction: float) -> str:
    """Never rounded to all or nothing: 99.96% reliable is not 100%."""
    if 0.9995 <= fraction < 1 - 1e-9:
        return ">99.9%"
    if 1e-9 < fraction < 0.0005:
        return "<0.1%"
    return fixed(100 * fraction, 1) + "%"
