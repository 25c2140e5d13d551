"""The series that do not fit in a cell: each gets a name, and a place on a sheet."""

import json
import re
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from domain.arrays import Days, Json
from domain.errors import InputError
from domain.inputs.tables import plain_name
from domain.inputs.timeline import RecordStep, SeasonMonths, edges_until, period_edges
from domain.inputs.units import find_unit
from formats.languages import Language
from formats.scenario_workbook.book import Cell
from formats.scenario_workbook.columns import Words
from formats.scenario_workbook.values import is_numeric, with_its_unit
from formats.tables import words
from formats.tables.periods import periods_of
from formats.tables.stamps import stamp_of
from formats.tables.values import is_gap

_SERIES = Words("Series {}", "序列{}")
_MOST_COLUMNS = 200
_MOST_ROWS = 1_000_000  # a sheet holds 1,048,576


@dataclass(frozen=True)
class NamedRecord:
    name: str
    unit: str
    edges: Days
    values: list[float | None]
    options: Json  # its row of Series options


@dataclass
class RecordSheet:
    of_inflows: bool
    step: RecordStep
    records: list[NamedRecord] = field(default_factory=list)

    def edges(self, seasons: SeasonMonths) -> Days:
        first = min(record.edges[0] for record in self.records)
        last = max(record.edges[-2] for record in self.records)
        edges = edges_until(first, last, self.step, seasons)
        if len(edges) > _MOST_ROWS:
            message = f"A sheet cannot hold a record of over {_MOST_ROWS:,} rows. Use YAML or JSON."
            raise InputError.at((), message)
        return edges


class NamedSeries:
    def __init__(self, seasons: SeasonMonths, language: Language) -> None:
        self.monthly: list[tuple[str, str, list[float]]] = []  # name, unit and values
        self._options: list[Json] = []
        self._seasons, self._language = seasons, language
        self._sheets: dict[object, list[RecordSheet]] = {}
        self._names: dict[str, str] = {}  # by content, so that equal series share their cells
        self._taken: set[str] = set()

    def name_of(self, series: Json, wish: str, is_inflow: bool = False) -> str:
        key = json.dumps(series, sort_keys=True)
        if key not in self._names:
            name = self._names[key] = self._free_name(wish)
            options: Json = {"name": name} | series
            if "monthly" in series:
                self.monthly.append((name, options.pop("unit"), options.pop("monthly")))
            elif "values" in series:
                self._add_record(options, is_inflow)
            parts = [{"name": name} | part for part in options.pop("join", [])]
            self._options += [options, *parts]
        return self._names[key]

    def record_sheets(self) -> list[RecordSheet]:
        return [sheet for sheets in self._sheets.values() for sheet in sheets]

    def options(self) -> list[Json]:
        for sheet in self.record_sheets():
            if not _shows_its_step(sheet.edges(self._seasons), sheet.step):
                for record in sheet.records:
                    record.options["record_step"] = sheet.step
        return [options for options in self._options if len(options) > 1]

    def _add_record(self, options: Json, is_inflow: bool) -> None:
        start, step, values = (options.pop(name) for name in ("start", "step", "values"))
        edges = period_edges(np.datetime64(start), step, len(values), self._seasons)
        unit = options["unit"]
        if words.bare_unit(unit) == unit:
            del options["unit"]
        sheets = self._sheets.setdefault((is_inflow, step, _phase(edges[0], step)), [])
        if not sheets or len(sheets[-1].records) == _MOST_COLUMNS:
            sheets.append(RecordSheet(is_inflow, step))
        sheets[-1].records.append(NamedRecord(options["name"], unit, edges, values, options))

    def _free_name(self, wish: str) -> str:
        name, number = wish, len(self._taken)
        while plain_name(name) in self._taken or not _reads_as_a_name(name):
            number += 1
            name = _SERIES.of(self._language).format(number)
        self._taken.add(plain_name(name))
        return name


def _phase(first: np.datetime64, step: RecordStep) -> object:
    """Records of one step and phase can share a column of dates."""
    day = date.fromisoformat(str(first))
    if step == "day" or (step == "month" and day.day == 1):
        return None
    if step == "dekad" and day.day in (1, 11, 21):
        return None
    return day.weekday() if step == "week" else day


def _shows_its_step(edges: Days, step: RecordStep) -> bool:
    try:
        found = periods_of(edges[:-1], None)
    except InputError:
        return False
    return found.step == step and np.array_equal(found.edges, edges)


def _reads_as_a_name(name: str) -> bool:
    """The reader of tables has other uses for a column headed "date", "quality" or "May"."""
    cell = Cell("", value=name)
    meanings = (
        *(words.time_part, words.month_of, words.is_flag, words.is_identity, words.is_summary),
        *(words.is_coordinate, words.is_unit_column, words.bare_unit, find_unit, is_gap, stamp_of),
    )
    return (
        re.fullmatch(r"[^\W_]([\w.,-]| (?! )){0,150}(?<! )", name) is not None
        and not (is_numeric(cell) or with_its_unit(cell)[1] or words.split_unit(name)[1])
        and not any(meaning(name) for meaning in meanings)
    )
