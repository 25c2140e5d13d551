"""Storing the series of a scenario that an earlier release kept only as uploaded files.

Today's reader may read such a file otherwise, or refuse it. The scenario's `content_hash` says
which reading is right. These are tried in turn: today's; one that is held to the options and
column names that the upload found; and the steps of a run, which hold what was read then.
"""

import logging
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from sqlalchemy import exists, select
from sqlalchemy.exc import IntegrityError

from domain.arrays import Json
from domain.errors import Fault, FieldPath, InputError, listing
from domain.inputs.documents import parse
from domain.inputs.scenario import Scenario
from domain.inputs.tables import Reading, Table, TableSource
from domain.inputs.units import DAYS_A_YEAR
from domain.model.assembly import reassemble, stated_series
from domain.model.profiles import Profile, Repeating, resolve
from domain.model.system import System
from store import attachments, series
from store.database import OUTAGES, Database
from store.errors import NotFoundError
from store.inputs import DatasetTables, TableReader, scenario_document
from store.old_runs import mean_annual, read_from_a_run, unlike_the_summary
from store.rows import find
from store.series import Caveat
from store.tables.attachments import AttachmentRow
from store.tables.inputs import DatasetRow, ScenarioRow

log = logging.getLogger(__name__)

Found = dict[FieldPath, Profile]

# The earlier reader took a file's own mark for a gap as a value.
_DECLARED_MARK = re.compile(r"(-?\d[\d.e+-]*) is a gap, as the file says")

_CAUSE = "This scenario was stored by an earlier release, and this one reads its tables otherwise."
_REMEDY = "Post the scenario again, check it, and approve a rule for the new one."
_VERIFIED = Caveat(
    f"{_CAUSE} The scenario keeps exactly the numbers that it had. They may hold a mistake of "
    "the earlier reader, such as a gap mark read as a flow. Post the scenario again to find out.",
    is_verified=True,
)


def store_all_series(database: Database, reader: TableReader) -> Iterator[tuple[str, str]]:
    """One scenario at a time, each saved by itself. Yields the id and text of each warning."""
    has_series = exists().where(
        AttachmentRow.scenario_id == ScenarioRow.id, AttachmentRow.name == series.ATTACHMENT
    )
    with database.reading() as session:
        ids = session.scalars(select(ScenarioRow.id).where(~has_series).order_by("id")).all()
    for id in ids:
        try:
            if caveat := store_series(database, reader, id):
                yield id, caveat.warning
        except NotFoundError:
            continue  # deleted meanwhile
        except OUTAGES:
            raise
        except Exception as error:  # one scenario must not keep the others from their upgrade
            log.exception("series not stored", extra={"scenario_id": id})
            cause = str(error) or type(error).__name__
            yield id, f"Its series could not be stored, which is tried again at its use: {cause}"


def store_series(database: Database, reader: TableReader, scenario_id: str) -> Caveat | None:
    with database.reading() as session:
        row = find(session, ScenarioRow, scenario_id)
        description = row.description
    scenario = parse(Scenario, scenario_document(database, scenario_id))
    system, caveat = _best_reading(database, reader, row, scenario, description["summary"])
    attachment = series.write_series(database, system, caveat)
    try:
        with attachments.discarded_on_error(database, attachment), database.writing() as session:
            attachments.attach(session, attachment, scenario_id=scenario_id)
            if caveat:
                warnings = [*description["warnings"], caveat.warning]
                changed = description | {"warnings": warnings}
                find(session, ScenarioRow, scenario_id).description = changed
    except IntegrityError:
        log.info("another process has stored or deleted it", extra={"scenario_id": scenario_id})
    return caveat


def _best_reading(
    database: Database, reader: TableReader, row: ScenarioRow, scenario: Scenario, summary: Json
) -> tuple[System, Caveat | None]:
    paths = [path for _, path, stated, _ in stated_series(scenario) if stated]

    def verified(found: Found) -> System | None:
        system = reassemble(scenario, found) if len(found) == len(paths) else None
        return system if system and system.content_hash == row.content_hash else None

    today = _read(scenario, DatasetTables(database, reader))
    if system := verified(today):
        return system, None
    as_uploaded = _TablesAsUploaded(database, reader)
    found = today | _read(scenario, as_uploaded)
    if system := verified(found):
        return system, _VERIFIED
    from_run = read_from_a_run(database, row, scenario, summary, found)
    found |= from_run
    if system := verified(found):
        return system, _VERIFIED

    # What is still unread may only have new gaps.
    found = _read(scenario, as_uploaded, fill="monthly-mean", longest_gap=None) | found
    unread = [path for path in paths if path not in found]
    means = {path: mean_annual(summary, path) for path in unread}
    for path, mean in means.items():
        if mean is not None:
            found[path] = Repeating(np.full(12, mean / DAYS_A_YEAR), are_totals=False)
    system = reassemble(scenario, found)
    changed = [path for path in unlike_the_summary(system, summary) if path not in unread]
    findings = {
        "Recovered from the steps of a job, to 12 digits": [p for p in paths if p in from_run],
        "Read as other numbers than were posted": changed,
        "Unreadable, and replaced by a constant mean": [p for p in unread if p in found],
        "Unreadable, and so not applied": [p for p in unread if p not in found],
    }
    return system, _caveat(scenario, findings, has_stand_ins=bool(unread))


def _read(scenario: Scenario, tables: TableSource, **changes: object) -> Found:
    """The series that can be read."""
    found = {}
    for _, path, stated, quantity in stated_series(scenario):
        if stated:
            try:
                found[path] = resolve(stated.model_copy(update=changes), quantity, scenario, tables)
            except InputError:
                continue
    return found


def _caveat(
    scenario: Scenario, findings: dict[str, list[FieldPath]], has_stand_ins: bool
) -> Caveat:
    def named(path: FieldPath) -> str:
        owner = getattr(getattr(scenario, str(path[0]))[path[1]], "id", None)
        return Fault(path, "").field + (f" ({owner})" if owner else "")

    sentences = [f"{what}: {listing(map(named, of))}." for what, of in findings.items() if of]
    sentences.append("Its numbers do not match its content hash.")
    if has_stand_ins:
        sentences.append("It can dispatch, but it cannot run a job or an outlook.")
    return Caveat(" ".join([_CAUSE, *sentences, _REMEDY]), has_stand_ins)


class _TablesAsUploaded(DatasetTables):
    """Leaves the reader nothing to guess: the upload's description says what it found."""

    def _table(self, row: DatasetRow, stated: Json) -> Table:
        found = row.description.get("read_as", {})
        options = {name: value for name, value in found.items() if name in Reading.model_fields}
        try:
            table = super()._table(row, pinned := options | row.reading | stated)
        except InputError:
            table = super()._table(row, pinned := row.reading | stated)
        if marks := [float(m[1]) for note in table.notes if (m := _DECLARED_MARK.search(note))]:
            table = super()._table(row, pinned | {"keep": [*(pinned.get("keep") or ()), *marks]})
        columns = row.description.get("columns", [])
        if len(columns) != len(table.records):
            return table
        records = (
            replace(record, name=then["name"], aliases=(*record.aliases, *_short_names(then)))
            for record, then in zip(table.records, columns, strict=True)
        )
        return replace(table, records=tuple(records))


def _short_names(column: Json) -> list[str]:
    """A column with a unit also answered to its name without it, as `north:ML` did to `north`."""
    name: str = column["name"]
    if not column.get("unit"):
        return []
    return [name[:n].rstrip() for n, mark in enumerate(name) if n and mark in ":_,/([ "]
