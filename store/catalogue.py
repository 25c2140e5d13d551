"""Stored scenarios, datasets and rules as the domain's objects."""

import json
import threading
from collections import OrderedDict
from collections.abc import Callable

from sqlalchemy.orm import Session

from domain.errors import InputError
from domain.inputs.documents import parse
from domain.inputs.tables import Reading, Table, TableReference
from domain.model.assembly import build_system
from domain.model.system import System
from domain.rules.rule import Rule
from store.database import Database
from store.errors import NotFoundError
from store.rows import find
from store.tables.inputs import DatasetRow, ScenarioRow
from store.tables.rules import RuleRow

TableReader = Callable[[bytes, str, Reading], Table]

_MOST_CACHED_SYSTEMS = 64
_MOST_CACHED_CELLS = 30_000_000  # steps × parts, at some 16 bytes each


class DatasetTables:
    """A source of uploaded tables, each read once, that notes which datasets it was asked for."""

    def __init__(self, database: Database, reader: TableReader) -> None:
        self._database, self._reader = database, reader
        self._read: dict[tuple[str, str], Table] = {}
        self.used: set[str] = set()

    def __call__(self, reference: TableReference) -> Table:
        if reference.dataset is None:
            raise InputError.at(
                ("file",),
                "The service opens no files. Upload the table to /v1/datasets and give its id "
                "as 'dataset', or use `rulecurve submit`, which does so.",
            )
        stated = reference.model_dump(
            mode="json", include=set(Reading.model_fields), exclude_unset=True, exclude_none=True
        )
        key = reference.dataset, json.dumps(stated)
        if key not in self._read:
            try:
                with self._database.reading() as session:
                    row = find(session, DatasetRow, reference.dataset)
                    content = row.content
                reading = parse(Reading, row.reading | stated)
                self._read[key] = self._reader(content, row.filename, reading)
            except NotFoundError as error:
                raise InputError.at(("dataset",), str(error)) from None
            except InputError as error:
                raise error.under("dataset") from None
            self.used.add(row.id)
        return self._read[key]


class Catalogue:
    def __init__(self, database: Database, reader: TableReader) -> None:
        self._database, self._reader = database, reader
        self._systems: OrderedDict[str, System] = OrderedDict()
        self._lock = threading.Lock()

    def tables(self) -> DatasetTables:
        return DatasetTables(self._database, self._reader)

    def system(self, scenario_id: str) -> System:
        """A scenario never changes, so it is cached, and may be answered after its deletion."""
        system = self._systems.get(scenario_id)
        if system is None:
            with self._database.reading() as session:
                document = find(session, ScenarioRow, scenario_id).document
            system = build_system(json.loads(document), self.tables())
        self.remember(scenario_id, system)
        return system

    def remember(self, scenario_id: str, system: System) -> None:
        with self._lock:
            self._systems[scenario_id] = system
            self._systems.move_to_end(scenario_id)
            while len(self._systems) > 1 and self._is_overfull():
                self._systems.popitem(last=False)

    def _is_overfull(self) -> bool:
        cells = sum(
            len(system.timeline) * system.element_count for system in self._systems.values()
        )
        return len(self._systems) > _MOST_CACHED_SYSTEMS or cells > _MOST_CACHED_CELLS


def stored_rule(session: Session, rule_id: str) -> tuple[RuleRow, Rule]:
    row = find(session, RuleRow, rule_id)
    return row, Rule.model_validate(row.document)
