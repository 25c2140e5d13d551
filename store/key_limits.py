"""What a key that is limited to named systems may not see or use.

A record belongs to the systems in which it, or a rule of it, was ever approved. Failing that, it
belongs where the record that it came from does, or else to the systems of the key that made it.
It is hidden if it belongs to some system, but to none of the key's.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property, lru_cache
from typing import Any

from sqlalchemy import ColumnElement, func, or_, select
from sqlalchemy.orm import Session

from domain.errors import listing
from store.database import Database
from store.errors import ForbiddenError
from store.keys import all_keys
from store.tables.audit import AuditRow
from store.tables.base import Resource
from store.tables.dispatching import ApprovalRow, DispatchRow
from store.tables.inputs import DatasetRow, ScenarioDatasetRow, ScenarioRow
from store.tables.jobs import JobDatasetRow, JobRow
from store.tables.rules import RuleRow

_ID = re.compile(r"[0-9a-f]{32}")
_OWNED = (DatasetRow, ScenarioRow, JobRow, RuleRow)


@dataclass(frozen=True)
class KeyLimit:
    """Made anew for each request."""

    database: Database
    systems: tuple[str, ...]

    @cached_property
    def hidden(self) -> frozenset[str]:
        """Ids of datasets, scenarios, jobs and rules."""
        with self.database.reading() as session:
            acts = session.execute(select(func.count()).select_from(AuditRow)).scalar_one()
        return _hidden(self, acts)

    def check_system(self, name: str) -> None:
        if name not in self.systems:
            raise self._refusal(f"'{name[:100]}'")

    def check(self, document: object) -> None:
        """Refuse a document, a list or a text in which the id of a hidden record stands."""
        for id in ids_in(document):
            if id in self.hidden:
                raise self._refusal(f"{id}, which belongs to another system")

    def check_dispatch(self, id: str) -> None:
        query = select(DispatchRow.id).where(DispatchRow.id == id, ~self.allows(DispatchRow))
        with self.database.reading() as session:
            if session.scalar(query):
                raise self._refusal("this dispatch, which belongs to another system")

    def check_approved(self, rule_id: str) -> None:
        query = select(ApprovalRow.id).filter_by(rule_id=rule_id).where(self.allows(ApprovalRow))
        with self.database.reading() as session:
            if not session.scalar(query.limit(1)):
                raise self._refusal("a rule that was never in force there")

    def allows(self, table: type[Resource]) -> ColumnElement[bool]:
        """The condition for a listing."""
        if table is ApprovalRow:
            return ApprovalRow.system.in_(self.systems)
        if table is AuditRow:
            is_open = (AuditRow.kind != "key") & AuditRow.record_id.not_in(self.hidden)
            # Whose a deleted record was cannot be told.
            exists = [AuditRow.record_id.in_(select(each.id)) for each in _OWNED]
            return self._by_system(AuditRow, is_open & or_(*exists))
        if table is DispatchRow:
            rules = select(RuleRow.id).where(RuleRow.id.not_in(self.hidden))
            return self._by_system(DispatchRow, DispatchRow.rule_id.in_(rules))
        return table.id.not_in(self.hidden)

    def _by_system(
        self, table: type[AuditRow] | type[DispatchRow], without: ColumnElement[bool]
    ) -> ColumnElement[bool]:
        named = table.system.is_not(None) & table.system.in_(self.systems)
        return named | (table.system.is_(None) & without)

    def _refusal(self, what: str) -> ForbiddenError:
        return ForbiddenError(
            f"This key is limited to {listing(self.systems)}, so it cannot be used for {what}. "
            "Use another key."
        )


# That of the request being answered. Each body and each look-up by id is checked against it.
callers_limit: ContextVar[KeyLimit | None] = ContextVar("callers_limit", default=None)


def check_callers_limit(document: object) -> None:
    if limit := callers_limit.get():
        limit.check(document)


def ids_in(node: object) -> Iterator[str]:
    if isinstance(node, str):
        if _ID.fullmatch(node.strip()):
            yield node.strip()
    elif isinstance(node, dict):
        yield from ids_in(list(node.values()))
    elif isinstance(node, list | tuple | set):
        for item in node:
            if not isinstance(item, float | int):
                yield from ids_in(item)


@lru_cache(maxsize=16)
def _hidden(limit: KeyLimit, acts: int) -> frozenset[str]:
    """Whatever changes a record's systems adds to the audit trail, and so to `acts`."""
    with limit.database.reading() as session:
        owners = _owners(session)
    return frozenset(id for id, its in owners.items() if its and its.isdisjoint(limit.systems))


def _owners(session: Session) -> dict[str, set[str]]:
    keys, owners = all_keys(session), defaultdict[str, set[str]](set)

    def rows(table: type[Resource], *columns: Any) -> list[Any]:
        query = select(table.id, table.created_by, table.created_at, *columns)
        return list(session.execute(query.order_by(table.id)))  # a parent before its versions

    def makers_systems(name: str | None, time: datetime) -> set[str]:
        held = [key for key in keys if key.name == name and key.created_at <= time]
        return set(held[-1].systems or ()) if held else set()

    def inherit(found: list[Any]) -> None:
        for id, name, time, *origins in found:
            candidates = [owners[id], *(owners[each] for each in origins if each)]
            owners[id] = next(filter(None, candidates), set()) or makers_systems(name, time)

    approved = select(ApprovalRow.system, RuleRow.id, RuleRow.job_id, RuleRow.scenario_id)
    for system, *ids in session.execute(approved.join_from(ApprovalRow, RuleRow)):
        for id in filter(None, ids):
            owners[id].add(system)
    inherit(rows(ScenarioRow, ScenarioRow.parent_id))
    # A job's result holds the rules that it tested, which matters where systems share a scenario.
    jobs = rows(JobRow, JobRow.options, JobRow.scenario_id)
    inherit([(*job, *ids_in(options), scenario) for *job, options, scenario in jobs])
    inherit(rows(RuleRow, RuleRow.job_id, RuleRow.scenario_id))
    uses = select(ScenarioDatasetRow.dataset_id, ScenarioDatasetRow.scenario_id).union_all(
        select(JobDatasetRow.dataset_id, JobDatasetRow.job_id)
    )
    for dataset, user in session.execute(uses):
        owners[dataset] |= owners[user]
    inherit(rows(DatasetRow))
    return owners
