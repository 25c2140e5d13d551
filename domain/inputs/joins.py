"""Records from several sheets or files as one, in the order of time."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from domain.arrays import Floats
from domain.errors import Fault, InputError, listing, raise_if_any
from domain.inputs.series import Series
from domain.inputs.tables import Readings, Record, Table, TableSource, plain_name
from domain.inputs.timeline import ONE_DAY, period_edges
from domain.inputs.units import find_unit

_MOST_SHOWN = 3
_SHORTEST = {"day": 1, "week": 7, "dekad": 8, "year": 365}


def record_in(series: Series, tables: TableSource) -> Record:
    """The column that a series names, joined to those of its further tables."""
    records: dict[str, Record] = {}
    faults: list[Fault] = []
    for n, part in enumerate(series.parts()):
        try:
            table = tables(part)
            sheet = table.read_as.get("sheet")
            source = f"'{part.file or part.dataset}'" + f", sheet '{sheet}'" * bool(sheet)
            records[source + f" (join[{n - 1}])" * (source in records)] = table.record(
                part.column or ""
            )
        except InputError as error:
            faults += (error.under("join", n - 1) if n else error).faults
    raise_if_any(faults)
    try:
        return joined(records)
    except InputError as error:
        raise error.under("join") from None


def joined_sheets(sheets: Mapping[str, Table]) -> Table:
    """Each column of the sheets, which are given by name, joined to those of the same name."""
    if len(sheets) == 1:
        return next(iter(sheets.values()))
    columns: dict[str, dict[str, Record]] = {}
    for sheet, table in sheets.items():
        year = re.search(r"\d{4}", sheet)
        for record in table.records:
            name = plain_name(record.name)
            key = name.replace(year[0], "") if year else name
            columns.setdefault(key, {})[f"sheet '{sheet}'"] = record
    tables = sheets.values()
    return Table(
        tuple(map(joined, columns.values())),
        next(iter(tables)).read_as,
        {name: reason for table in tables for name, reason in table.ignored.items()},
        tuple(f"Sheet '{name}': {note}" for name, each in sheets.items() for note in each.notes),
    )


def joined(parts: Mapping[str, Record]) -> Record:
    """One record from several, each under the name of its source. Between them lie gaps."""
    records = list(parts.values())
    if len(records) == 1:
        return records[0]
    if any(record.repeats for record in records):
        raise InputError.at((), "Twelve months with no year cannot be joined. Give them years.")
    _check_alike(parts)
    first = min(records, key=lambda record: record.edges[0])
    end = max(record.edges[-1] for record in records)
    days = int((end - first.edges[0]) / ONE_DAY)
    edges = period_edges(first.edges[0], first.step, days // _SHORTEST.get(first.step, 28) + 1)
    edges = edges[edges <= end]
    values, totals = np.full((2, len(edges) - 1), np.nan)
    givers = np.zeros(len(values), dtype=np.int64)
    for n, (source, record) in enumerate(parts.items()):
        start = int(edges.searchsorted(record.edges[0]))
        if not np.array_equal(edges[start : start + len(record.edges)], record.edges):
            message = f"The {first.step}s of {source} do not begin on the same days as the others."
            raise InputError.at((), f"{message} Give each part the same periods.")
        places = start + np.flatnonzero(~np.isnan(record.values))
        new = record.values[places - start]
        if (differs := abs(values[places] - new) > 1e-9 * abs(new)).any():
            at = places[differs & (givers[places] == givers[places[differs][0]])]
            shown = [
                f"{edges[k]} ({values[k]:.10g} and {record.values[k - start]:.10g})"
                for k in at[:_MOST_SHOWN]
            ]
            more = f" and {len(at) - _MOST_SHOWN:,} more dates" * (len(at) > _MOST_SHOWN)
            raise InputError.at(
                (),
                f"'{record.name}' differs between {[*parts][givers[at[0]]]} and {source} on "
                f"{listing(shown)}{more}. Remove these dates from one, or do not join the two.",
            )
        values[places], givers[places] = new, n
        sums = record.readings.totals[places - start] if record.readings else new
        totals[places] = np.where(np.isnan(sums), totals[places], sums)
    return replace(
        records[0],
        edges=edges,
        values=values,
        unit=next((record.unit for record in records if record.unit), None),
        aliases=tuple(dict.fromkeys(a for r in records for a in (r.name, *r.aliases))),
        readings=_readings([r.readings for r in records if r.readings], totals),
        doubts=tuple(dict.fromkeys(doubt for record in records for doubt in record.doubts)),
    )


def _check_alike(parts: Mapping[str, Record]) -> None:
    steps = {record.step: f"{source} is by {record.step}" for source, record in parts.items()}
    units = {find_unit(r.unit): f"{source} is in {r.unit}" for source, r in parts.items() if r.unit}
    for kind, found in (("step", [*steps.values()]), ("unit", [*units.values()])):
        if len(found) > 1:
            message = f"These cannot be joined: {found[0]}, and {found[1]}."
            raise InputError.at((), f"{message} Give both the same {kind}.")


def _readings(parts: list[Readings], totals: Floats) -> Readings | None:
    if not parts:
        return None
    count = sum(part.count for part in parts)
    mean = sum((part.mean or 0.0) * part.count for part in parts) / count if count else None
    return Readings(parts[0].seconds, count, sum(part.missing for part in parts), mean, totals)
