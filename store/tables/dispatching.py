"""Approvals, the dispatch log and what was released. Rows are only ever added."""

import datetime

from sqlalchemy import JSON, ForeignKey, Index, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from domain.arrays import Json
from store.tables.base import Resource


class ApprovalRow(Resource):
    """A system is the approvals under its name. The highest revision is in force."""

    __tablename__ = "approvals"
    __table_args__ = (UniqueConstraint("system", "revision"),)
    noun = "approval"

    system: Mapped[str]
    revision: Mapped[int]
    rule_id: Mapped[str] = mapped_column(ForeignKey("rules.id"), index=True)
    rule_name: Mapped[str | None]
    scenario_id: Mapped[str]
    comment: Mapped[str | None]
    restores: Mapped[int | None]  # the revision that a rollback went back to
    # The levels of service that the rule misses, which the approver has acknowledged.
    missed_levels: Mapped[list[Json] | None] = mapped_column(JSON(none_as_null=True))


class DispatchRow(Resource):
    """It holds a copy of the rule and no foreign key, so a draft that was tried can be deleted."""

    __tablename__ = "dispatches"
    __table_args__ = (
        Index(None, "system", "id"),
        Index(None, "system", "date", "id"),
        Index(None, "rule_id", "id"),
    )
    noun = "dispatch"

    system: Mapped[str | None]
    revision: Mapped[int | None]
    rule_id: Mapped[str]
    scenario_id: Mapped[str]
    date: Mapped[datetime.date] = mapped_column(index=True)
    version: Mapped[str]
    request: Mapped[Json] = mapped_column(deferred=True, deferred_group="content")
    rule: Mapped[Json] = mapped_column(deferred=True, deferred_group="content")
    answer: Mapped[Json] = mapped_column(deferred=True, deferred_group="content")


class ActualRow(Resource):
    """What was really released. A dispatch's latest row holds; earlier ones were corrected."""

    __tablename__ = "actual_releases"
    noun = "record of releases"

    dispatch_id: Mapped[str] = mapped_column(ForeignKey("dispatches.id"), index=True)
    overridden: Mapped[bool]
    reason: Mapped[str | None]
    releases: Mapped[list[Json]] = mapped_column(JSON)
