"""NumPy's and pandas' values as the plain ones of a document. pandas is never imported here."""

import sys
from collections.abc import Mapping
from datetime import date
from os import PathLike, fspath
from typing import Any

import numpy as np

from domain.arrays import Json
from domain.errors import FieldPath, InputError
from domain.inputs.documents import parse
from domain.inputs.tables import Reading
from domain.inputs.timeline import QUARTERS, SeasonMonths
from domain.model.profiles import Quantity
from formats.documents import MOST_DEPTH
from formats.inline import inline_record
from formats.tables import read_table

_STORAGES = ("flood_limit", "reserve")


def plain(node: Any, seasons: SeasonMonths = QUARTERS, path: FieldPath = ()) -> Any:
    """A copy. A dated pandas Series becomes a record, and any other becomes a list or a mapping."""
    if len(path) > MOST_DEPTH:
        raise InputError.at(path[:3], f"This is nested more than {MOST_DEPTH} deep. Flatten it.")
    if _is_dated(node):
        node = {"values": node}
    if isinstance(node, Mapping):
        if _is_dated(node.get("values")):
            node = _with_record(node, seasons, path)
        return {key: plain(item, seasons, (*path, str(key))) for key, item in node.items()}
    if _is_series(node):
        return plain(_undated(node, path), seasons, path)
    if isinstance(node, np.datetime64):
        return str(node.astype("datetime64[D]"))
    if isinstance(node, np.ndarray | np.generic):
        return node.tolist()
    if isinstance(node, list | tuple):
        return [
            item if type(item) is float else plain(item, seasons, (*path, n))
            for n, item in enumerate(node)
        ]
    if isinstance(node, date):
        return node.isoformat().removesuffix("T00:00:00")
    return fspath(node) if isinstance(node, PathLike) else node


def _is_series(node: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(node, pandas.Series)


def _is_dated(node: Any) -> bool:
    kinds = ("datetime64", "datetime", "date", "period")
    return _is_series(node) and node.index.inferred_type in kinds


def _undated(series: Any, path: FieldPath) -> Json | list[object]:
    if path[-1:] == ("monthly",):
        from formats.tables.words import month_of

        months = [month_of(str(label)) for label in series.index]
        if None not in months and len(set(months)) == len(months):
            return [value for _, value in sorted(zip(months, series.tolist(), strict=True))]
    if series.index.inferred_type == "string" and path[-1:] not in (("values",), ("monthly",)):
        return dict(series.items())
    return list(series.astype(object).where(series.notna(), None))


def _with_record(given: Mapping[str, Any], seasons: SeasonMonths, path: FieldPath) -> Json:
    """Read as a table is, so that its gaps, repeats and steps are treated in the same way."""
    series = given["values"]
    unit = given.get("unit") or series.attrs.get("unit") or series.attrs.get("units")
    if not isinstance(unit, str):
        message = 'A pandas Series has no unit. Write {"values": series, "unit": "m3/s"}.'
        raise InputError.at(path, message)
    if "start" in given:
        raise InputError.at((*path, "start"), "The Series has its own dates. Remove 'start'.")
    options = {name: plain(given[name]) for name in ("missing", "keep") if name in given}
    try:
        reading = parse(Reading, options | {"record_step": given.get("step")})
        (record,) = read_table(_as_text(series), "The Series", reading).records
    except InputError as error:
        raise error.under(*path, "values") from None
    quantity: Quantity = "storage" if path and path[-1] in _STORAGES else "flow"
    return {**given, "unit": unit, **inline_record(record, unit, quantity, seasons)}


def _as_text(series: Any) -> bytes:
    index = series.index
    if index.inferred_type == "period":
        index = index.to_timestamp()
    if getattr(index, "tz", None):
        index = index.tz_localize(None)  # a day is the day by the clock there
    try:
        values = series.to_numpy(dtype=np.float64, na_value=np.nan).tolist()
    except (TypeError, ValueError):
        raise InputError.at((), "The Series holds text. Use pandas.to_numeric.") from None
    if index.hasnans:
        raise InputError.at((), "The Series has a value with no date. Drop it.")
    moments = np.array(index, dtype="datetime64[s]")
    days = moments.astype("datetime64[D]")
    stamps = (days if (days == moments).all() else moments).astype(str)
    rows = (f"{stamp},{value!r}\n" for stamp, value in zip(stamps, values, strict=True))
    return ("date,value\n" + "".join(rows)).encode()
