"""Stored scenarios, datasets and rules as the domain's objects.

A scenario never changes, so it is cached, and may be answered after its deletion.
"""

import logging
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from sqlalchemy.orm import Session

from domain.errors import FieldPath, InputError
from domain.inputs.documents import parse
from domain.inputs.scenario import Scenario
from domain.inputs.timeline import timeline_between
from domain.model.assembly import profiles_by_path, reassemble
from domain.model.profiles import Dated, Profile
from domain.model.system import System
from domain.rules.rule import Rule
from store import attachments, series
from store.cache import Cache
from store.database import Database
from store.inputs import DatasetTables, TableReader, scenario_document
from store.old_scenarios import store_series
from store.rows import find
from store.series import StoredSeries
from store.tables.rules import RuleRow

__all__ = ["Catalogue", "DatasetTables", "TableReader", "stored_rule"]

log = logging.getLogger(__name__)

_MOST_CACHED = 64
_MOST_CACHED_CELLS = 30_000_000  # at some 16 bytes each
_MOST_CACHED_PARTS = 20_000

_OTHER_HASH = (
    "This release does not sum the stored series to exactly the numbers that the scenario had "
    "when it was posted. Post it again, and compare the results."
)


class Catalogue:
    def __init__(self, database: Database, reader: TableReader) -> None:
        self._database, self._reader = database, reader
        self._systems = Cache(_MOST_CACHED, _MOST_CACHED_CELLS, _cells)
        self._outlines: Cache[System] = Cache(
            _MOST_CACHED, _MOST_CACHED_PARTS, lambda outline: outline.element_count
        )

    def tables(self) -> DatasetTables:
        return DatasetTables(self._database, self._reader)

    def system(self, scenario_id: str) -> System:
        """With every step. This can take seconds and a gigabyte: not for the API's own process."""
        return self._systems.get(scenario_id, partial(self._system, scenario_id))

    def outline(self, scenario_id: str, in_force_for: str | None = None) -> System:
        """All that a dispatch needs: the system on its first day, for `System.over` to move.

        It is small, as records are read a stretch at a time, and the inline ones are left out of
        its scenario. Its only warning is that its series are not those that were posted.
        It stays in memory for as long as it is in force for a system.
        """
        if in_force_for:
            self._outlines.pin(in_force_for, scenario_id)
        return self._outlines.get(scenario_id, partial(self._outline, scenario_id))

    def outline_with_records(self, scenario_id: str) -> System:
        """For an outlook, which reads every year on record but needs none of its steps."""

        def load() -> System:
            stored = self._fit_for_studies(scenario_id)
            return _on_first_day(stored, stored.whole())

        return self._systems.get((scenario_id, "records"), load)

    def remember(self, scenario_id: str, system: System) -> None:
        self._systems.put(scenario_id, system)

    def _outline(self, scenario_id: str) -> System:
        stored = self._stored(scenario_id)
        return _on_first_day(stored, stored.on_demand())

    def _system(self, scenario_id: str) -> System:
        stored = self._fit_for_studies(scenario_id)
        scenario = parse(Scenario, scenario_document(self._database, scenario_id))
        system = reassemble(scenario, stored.whole())
        warnings = [stored.caveat.warning] if stored.caveat else []
        if system.content_hash != stored.content_hash:
            log.warning("a scenario differs from its hash", extra={"scenario_id": scenario_id})
            warnings.append(_OTHER_HASH)
        return replace(system, warnings=(*system.warnings, *warnings)) if warnings else system

    def _fit_for_studies(self, scenario_id: str) -> StoredSeries:
        stored = self._stored(scenario_id)
        if stored.caveat and stored.caveat.has_stand_ins:
            raise InputError.at((), stored.caveat.warning)
        return stored

    def _stored(self, scenario_id: str) -> StoredSeries:
        with self._database.reading() as session:
            row = attachments.look_up(session, series.ATTACHMENT, scenario_id=scenario_id)
        if row is None:  # an upgrade was cut short, or an older release has posted it since
            store_series(self._database, self._reader, scenario_id)
            return self._stored(scenario_id)
        return StoredSeries(self._database, row.id)


def _on_first_day(stored: StoredSeries, profiles: Mapping[FieldPath, Profile]) -> System:
    scenario = parse(Scenario, stored.document)
    time = scenario.time
    timeline = timeline_between(time.start, time.start, time.step, scenario.season_months)
    warnings = (stored.caveat.warning,) if stored.caveat and not stored.caveat.is_verified else ()
    return replace(reassemble(scenario, profiles, timeline), warnings=warnings)


def _cells(system: System) -> int:
    records = (each for each in profiles_by_path(system).values() if isinstance(each, Dated))
    return len(system.timeline) * system.element_count + sum(len(r.daily) for r in records)


def stored_rule(session: Session, rule_id: str) -> tuple[RuleRow, Rule]:
    row = find(session, RuleRow, rule_id)
    return row, Rule.model_validate(row.document)
