"""The log of dispatches, and what was really released after each."""

import datetime
from collections.abc import Iterator, Sequence
from typing import Any

from fastapi import APIRouter, Response
from pydantic import Field
from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session, undefer

from api.access import Dispatcher, SystemName, Viewer
from api.dispatching import Source
from api.exports import From, To, check_range, exported, utc_text
from api.openapi import body_of, reply_as
from api.paging import Page, Stored, ThePaging, equal_to
from api.posts import ThePost
from api.service import TheService
from domain.arrays import Json
from domain.dispatch.actual import ActualRequest, Release, advised_releases, compare
from domain.inputs.documents import parse
from store import audit
from store.rows import find
from store.tables.dispatching import ActualRow, DispatchRow

router = APIRouter(prefix="/v1", tags=["dispatch"])

_HEADINGS = (
    *("dispatch_id", "system", "revision", "rule_id", "date", "end", "asked_by", "asked_at_utc"),
    *("kind", "id", "unit", "advised", "actual", "difference", "overridden"),
    *("reason", "recorded_by", "recorded_at_utc"),
)
_EXAMPLE = {"links": {"upper:town": 2.4}, "as_advised": True, "reason": "A pump was under repair."}


class ActualItem(Stored):
    overridden: bool = Field(description="Whether any release differs from the advice.")
    reason: str | None


class Actual(ActualItem):
    dispatch_id: str
    releases: list[Release]


class DispatchItem(Source, Stored):
    scenario_id: str
    date: datetime.date
    actual: ActualItem | None = Field(None, description="The latest record of what was released.")


class LoggedDispatch(DispatchItem):
    request: Json = Field(description="As it was read; a PI file is summed to volumes.")
    rule: Json
    answer: Json
    version: str = Field(description="Of the program that answered.")
    actual: Actual | None = Field(None, description="The latest record of what was released.")
    corrected: list[Actual] = Field([], description="The earlier records, newest first.")


@router.get("/dispatches")
def list_dispatches(
    _: Viewer,
    paging: ThePaging,
    service: TheService,
    system: SystemName | None = None,
    rule_id: str | None = None,
    date: datetime.date | None = None,
    *,
    first: From = None,
    last: To = None,
) -> Page[DispatchItem]:
    """`date`, `from` and `to` are about the first day of a dispatch's period."""
    filters = _filters(first, last, system=system, rule_id=rule_id, date=date)
    with service.database.reading() as session:
        page = paging.page(session, DispatchRow, DispatchItem.model_validate, *filters)
        latest = _latest_actuals(session, [item.id for item in page.items])
    for item in page.items:
        item.actual = ActualItem.model_validate(latest[item.id]) if item.id in latest else None
    return page


@router.get("/dispatches.csv", response_class=Response, responses=reply_as("text/csv"))
def export_dispatches(
    _: Viewer,
    service: TheService,
    *,
    system: SystemName | None = None,
    rule_id: str | None = None,
    date: datetime.date | None = None,
    first: From = None,
    last: To = None,
) -> Response:
    """A row for each release of each dispatch, advised and actual, oldest first."""
    filters = _filters(first, last, system=system, rule_id=rule_id, date=date)
    query = select(DispatchRow).where(*filters).options(undefer(DispatchRow.answer))
    return exported(service.database, "dispatches.csv", _HEADINGS, DispatchRow, query, _lines)


@router.get("/dispatches/{dispatch_id}")
def get_dispatch(dispatch_id: str, _: Viewer, service: TheService) -> LoggedDispatch:
    """A dispatch with its inputs, rule and answer, and what was released."""
    query = select(ActualRow).filter_by(dispatch_id=dispatch_id).order_by(ActualRow.id.desc())
    with service.database.reading() as session:
        logged = LoggedDispatch.model_validate(find(session, DispatchRow, dispatch_id))
        if actuals := [Actual.model_validate(row) for row in session.scalars(query)]:
            logged.actual, logged.corrected = actuals[0], actuals[1:]
    return logged


@router.post(
    "/dispatches/{dispatch_id}/actual",
    status_code=201,
    response_model=Actual,
    openapi_extra=body_of(ActualRequest, example=_EXAMPLE),
)
def record_actual(
    dispatch_id: str, caller: Dispatcher, post: ThePost, service: TheService
) -> Response:
    """Record what was really released. To correct a record, post it again whole: both are kept."""
    with service.database.reading() as session:
        dispatch = find(session, DispatchRow, dispatch_id)
        answer = dispatch.answer
    request = parse(ActualRequest, post.document())
    releases = compare(answer, request)
    overridden = [release.model_dump() for release in releases if release.overridden]
    row = ActualRow(
        dispatch_id=dispatch_id,
        overridden=bool(overridden),
        reason=(request.reason or "").strip() or None,
        releases=[release.model_dump() for release in releases],
        created_by=caller.name,
    )
    with post.transaction() as session:
        session.add(row)
        session.flush()
        details: Json = {"reason": row.reason, "overridden": overridden}
        audit.record(session, caller.name, "recorded", dispatch, dispatch.system, **details)
        return post.reply(session, Actual.model_validate(row), 201, f"/v1/dispatches/{dispatch_id}")


def _filters(
    first: datetime.date | None, last: datetime.date | None, **equal: object
) -> list[ColumnElement[bool]]:
    check_range(first, last)
    filters = equal_to(DispatchRow, equal)
    filters += [DispatchRow.date >= first] if first else []
    return filters + ([DispatchRow.date <= last] if last else [])


def _latest_actuals(session: Session, dispatch_ids: list[str]) -> dict[str, ActualRow]:
    query = select(ActualRow).where(ActualRow.dispatch_id.in_(dispatch_ids)).order_by(ActualRow.id)
    return {row.dispatch_id: row for row in session.scalars(query)}


def _lines(session: Session, rows: Sequence[DispatchRow]) -> Iterator[list[Any]]:
    latest = _latest_actuals(session, [row.id for row in rows])
    for row in rows:
        start = [row.id, row.system, row.revision, row.rule_id, row.date, row.answer["end"]]
        start += [row.created_by, utc_text(row.created_at)]
        releases, end = advised_releases(row.answer), list[str | None]([None] * 3)
        if actual := latest.get(row.id):
            releases = [Release.model_validate(each) for each in actual.releases]
            end = [actual.reason, actual.created_by, utc_text(actual.created_at)]
        for each in releases:
            compared: list[object] = [None] * 3
            if each.actual is not None:
                differs = "yes" if each.overridden else "no"
                compared = [each.actual, each.actual - each.advised, differs]
            named = [each.kind, each.id, row.answer["volume_unit"], each.advised]
            yield [*start, *named, *compared, *end]
