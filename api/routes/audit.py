"""The audit trail: who made, cancelled, deleted, approved or revoked what, and when."""

import json
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, time
from typing import Annotated

from fastapi import APIRouter, Depends, Response
from pydantic import Field
from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session

from api.access import SystemName, Viewer
from api.exports import From, To, check_range, exported, utc_text
from api.openapi import reply_as
from api.paging import Page, Stored, ThePaging, equal_to
from api.service import TheService
from domain.arrays import Json
from store.tables.audit import Action, AuditRow, Kind

router = APIRouter(prefix="/v1", tags=["audit"])

_COLUMNS = ("created_by", "action", "kind", "record_id", "system", "request_id")


class AuditEntry(Stored):
    """`created_by` did the act, at `created_at`."""

    action: Action
    kind: Kind
    record_id: str = Field(description="The record's id, or a key's name.")
    system: str | None
    request_id: str | None
    details: Json = Field(description="What the record was, and what was said with the act.")


async def _filters(
    *,
    kind: Kind | None = None,
    action: Action | None = None,
    record_id: str | None = None,
    system: SystemName | None = None,
    created_by: str | None = None,
    first: From = None,
    last: To = None,
) -> list[ColumnElement[bool]]:
    check_range(first, last)
    values = {"kind": kind, "action": action, "record_id": record_id, "system": system}
    filters = equal_to(AuditRow, values | {"created_by": created_by})
    if first:
        filters.append(AuditRow.created_at >= datetime.combine(first, time.min, UTC))
    if last:
        filters.append(AuditRow.created_at <= datetime.combine(last, time.max, UTC))
    return filters


Filters = Annotated[list[ColumnElement[bool]], Depends(_filters)]


@router.get("/audit")
def list_audit(
    _: Viewer, paging: ThePaging, filters: Filters, service: TheService
) -> Page[AuditEntry]:
    """Days are in UTC."""
    with service.database.reading() as session:
        return paging.page(session, AuditRow, AuditEntry.model_validate, *filters)


@router.get("/audit.csv", response_class=Response, responses=reply_as("text/csv"))
def export_audit(_: Viewer, filters: Filters, service: TheService) -> Response:
    """The whole trail that passes the filters, oldest first."""
    query = select(AuditRow).where(*filters)
    headings = ["id", "created_at_utc", *_COLUMNS, "details"]
    return exported(service.database, "audit.csv", headings, AuditRow, query, _lines)


def _lines(_: Session, rows: Sequence[AuditRow]) -> Iterator[list[object]]:
    for row in rows:
        cells = [getattr(row, name) for name in _COLUMNS]
        yield [
            row.id,
            utc_text(row.created_at),
            *cells,
            json.dumps(row.details, ensure_ascii=False),
        ]
