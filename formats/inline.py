"""A table's records written out in a scenario, so that it needs no other file."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from domain.arrays import Json
from domain.errors import FieldPath, InputError
from domain.inputs.joins import record_in
from domain.inputs.scenario import Scenario
from domain.inputs.series import Series
from domain.inputs.tables import Record, TableSource
from domain.inputs.timeline import SeasonMonths, period_edges
from domain.inputs.units import find_unit
from domain.model.assembly import stated_series
from domain.model.profiles import Quantity

_GAP_FIELDS = ("fill", "longest_gap", "keep")


def document_of(scenario: Scenario) -> Json:
    """With the fields that its author stated."""
    document = scenario.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    for _, series, node, _ in series_in(scenario, document):
        if series.join:  # where null undoes an option of the series
            node["join"] = [
                part.model_dump(mode="json", exclude_unset=True) for part in series.join
            ]
    return document


def series_in(
    scenario: Scenario, document: Json
) -> Iterator[tuple[FieldPath, Series, Json, Quantity]]:
    """Each series, beside the same one in `document_of(scenario)`."""
    for _, path, series, quantity in stated_series(scenario):
        if series is not None:
            node: Any = document
            for part in path:
                node = node[part]
            yield path, series, node, quantity


def with_records_inline(scenario: Scenario, tables: TableSource, form: str) -> Json:
    """Its document, with the values in place of each `file`, or of each `dataset`."""
    document = document_of(scenario)
    for path, series, node, quantity in series_in(scenario, document):
        if all(part.form == form for part in series.parts()):
            try:
                record = record_in(series, tables)
            except InputError as error:
                raise error.under(*path) from None
            fields = ("unit", "scale", *(() if record.repeats else _GAP_FIELDS))
            kept = {field: node[field] for field in fields if field in node}
            node.clear()
            node |= kept | inline_record(record, series.unit, quantity, scenario.season_months)
    return document


def inline_record(record: Record, unit: str, quantity: Quantity, seasons: SeasonMonths) -> Json:
    """The fields of a series that give the same numbers as the record."""
    if record.repeats:
        return {"monthly": record.values.tolist()}
    found = find_unit(unit)
    are_totals = quantity != "storage" and found is not None and not found.is_rate
    values = record.readings.totals if record.readings and are_totals else record.values
    first, step = record.edges[0], record.step
    if step == "season" and not np.array_equal(
        period_edges(first, step, len(values), seasons), record.edges
    ):
        # A table's seasons are the quarters, but those of `values` are the scenario's own.
        step, months = "month", period_edges(first, "month", 3 * len(values))
        shares = np.diff(months) / np.repeat(np.diff(record.edges), 3) if are_totals else 1.0
        values = np.repeat(values, 3) * shares
    listed = [None if math.isnan(value) else value for value in values.tolist()]
    return {"start": str(first), "step": step, "values": listed}


def table_series_in(node: object) -> list[Json]:
    """Of a document that may not be valid: the series that name a table."""
    if isinstance(node, dict) and "column" in node and "unit" in node:
        return [node]
    inside = node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
    return [s for item in inside if isinstance(item, dict | list) for s in table_series_in(item)]


def tables_of(series: Json) -> list[Json]:
    """The series itself, and the tables that it joins."""
    parts = series["join"] if isinstance(series.get("join"), list) else []
    return [series, *(part for part in parts if isinstance(part, dict))]


def names_datasets(document: object) -> bool:
    return any("dataset" in table for s in table_series_in(document) for table in tables_of(s))
