"""Today's releases under a stored rule or the rule in force. Each answer is logged."""

from collections.abc import Callable
from functools import partial
from typing import Annotated

import anyio
from fastapi import APIRouter, Query, Response
from sqlalchemy import insert

from api.access import Caller, Dispatcher, SystemName, Viewer
from api.dispatching import (
    Chosen,
    Source,
    UnansweredPost,
    by_id,
    by_system,
    described,
    exchange,
    history_of,
    series_notes,
)
from api.paging import Stored
from api.posts import AlreadyAnswered, Post
from api.service import TheService
from domain.arrays import Json
from domain.dispatch.answers import Dispatch, DispatchTerms
from domain.dispatch.releases import terms_of
from domain.dispatch.requests import DispatchRequest, PeriodRequest
from domain.version import VERSION
from formats.pi.exchange import DispatchOptions, answer_dispatch
from store.tables.base import new_id, utc_now
from store.tables.dispatching import DispatchRow

router = APIRouter(prefix="/v1", tags=["dispatch"])

Options = Annotated[DispatchOptions, Query()]


class DispatchReply(Dispatch, Source, Stored):
    """`id` is that of its entry in the log."""


_EXAMPLE = {"date": "2025-07-01", "storage": {"upper": 12.5}, "inflow": {"upper": 3.2}}
_DESCRIBED = described(DispatchRequest, DispatchReply, _EXAMPLE)
_LOG = insert(DispatchRow)
_threads = anyio.CapacityLimiter(16)


@router.post("/rules/{rule_id}/dispatch", **_DESCRIBED)
async def dispatch_rule(
    rule_id: str, caller: Dispatcher, options: Options, post: UnansweredPost, service: TheService
) -> Response:
    """Who gets how much, from which reservoir and why, from `date` to the end of its step."""
    return await _in_own_thread(partial(by_id, service, rule_id), caller, options, post)


@router.post("/systems/{name}/dispatch", **_DESCRIBED)
async def dispatch_system(
    name: SystemName,
    caller: Dispatcher,
    options: Options,
    post: UnansweredPost,
    service: TheService,
) -> Response:
    """Dispatch under the rule in force for this system."""
    return await _in_own_thread(partial(by_system, service, name), caller, options, post)


async def _in_own_thread(
    choose: Callable[[], Chosen], caller: Caller, options: DispatchOptions, post: Post
) -> Response:
    """Other routes share their threads, and can use them all."""
    return await anyio.to_thread.run_sync(
        _dispatch, choose, caller, options, post, limiter=_threads
    )


def _dispatch(
    choose: Callable[[], Chosen], caller: Caller, options: DispatchOptions, post: Post
) -> Response:
    headers = {}

    def answer(given: object) -> DispatchReply:
        try:
            post.stop_if_answered()
            reply = _logged(choose(), caller, given, options, post)
        except AlreadyAnswered as earlier:
            reply = DispatchReply.model_validate_json(bytes(earlier.response.body))
            headers["Idempotent-Replayed"] = "true"
        headers["Content-Location"] = f"/v1/dispatches/{reply.id}"
        return reply

    response = exchange(post, options, answer)
    response.headers.update(headers)
    return response


def _logged(
    chosen: Chosen, caller: Caller, given: object, options: DispatchOptions, post: Post
) -> DispatchReply:
    """No answer leaves before its entry in the log is saved."""
    history = history_of(post.database, chosen.source)
    request, answer = answer_dispatch(chosen.system, chosen.rule, given, options, history)
    answer.notes += series_notes(chosen.system)
    entry: Json = {"id": new_id(), "created_at": utc_now(), "created_by": caller.name}
    entry |= dict(chosen.source)
    reply = DispatchReply(**entry, **dict(answer))
    entry |= {
        "scenario_id": chosen.scenario_id,
        "date": answer.date,
        "version": VERSION,
        "request": request.model_dump(mode="json", exclude_defaults=True),
        "rule": chosen.rule.document(),
        "answer": reply.model_dump(mode="json", by_alias=True),
    }
    with post.transaction() as session:
        session.connection().execute(_LOG, entry)
        if post.key:
            post.reply(session, reply, 200)
    return reply


@router.get("/rules/{rule_id}/period")
def get_period(
    rule_id: str, _: Viewer, period: Annotated[PeriodRequest, Query()], service: TheService
) -> DispatchTerms:
    """The days that a dispatch on this date covers, with the scenario's demands and limits."""
    return terms_of(by_id(service, rule_id).system, period)
