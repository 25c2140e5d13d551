"""Kernel: recording which limit stopped each flow, for a trace."""

from domain.engine.compiler import called, inlined
from domain.engine.flows import (
    UNLIMITED,
    Row,
    TimeStep,
    capacity_left,
    licence_left,
    release_left,
    transfer_left,
)
from domain.engine.lanes import Lanes, Mask, where
from domain.engine.tables import NOWHERE
from domain.engine.trace import Limit

_CAPACITY, _LICENCE, _RAN_DRY = map(float, (Limit.CAPACITY, Limit.LICENCE, Limit.RAN_DRY))
_MAX_RELEASE, _RESERVE = float(Limit.MAX_RELEASE), float(Limit.RESERVE)
_USED_UP = 1e-9


@inlined
def note_dry_source(now: TimeStep, link: Row, ran_dry: Mask) -> None:
    now.state.link_limit[link.column] = where(ran_dry, _RAN_DRY, now.state.link_limit[link.column])


@inlined
def note_transfer_limit(now: TimeStep, k: int, ran_dry: Mask) -> None:
    now.state.transfer_limit[k] = where(ran_dry, _RAN_DRY, now.state.transfer_limit[k])


@inlined
def note_reserve(now: TimeStep, r: int) -> None:
    """To be called when the reservoir has been drawn on."""
    state, kept = now.state, now.state.kept[r]
    has_reserve = kept > now.layout.reservoirs[r].dead_storage
    is_at_reserve = has_reserve & (state.storage[r] <= kept * (1.0 + _USED_UP))
    if len(now.layout.refills):
        is_at_reserve &= kept <= now.forcing.reserve[now.step, r]
        state.reservoir_limit[r] = where(is_at_reserve, _RESERVE, state.reservoir_limit[r])


@called
def note_limits_reached(now: TimeStep) -> None:
    """At the end of a step. A limit that was used up outranks a source that ran dry."""
    layout, forcing, state = now.layout, now.forcing, now.state
    for r in range(len(layout.reservoirs)):
        if layout.reservoirs[r].has_release_limit:
            reached = _is_used_up(release_left(now, r), forcing.max_release[now.step, r])
            state.reservoir_limit[r] = where(reached, _MAX_RELEASE, state.reservoir_limit[r])
    for k in range(len(layout.transfers)):
        reached = _is_used_up(transfer_left(now, k), forcing.transfer_capacity[now.step, k])
        state.transfer_limit[k] = where(reached, _CAPACITY, state.transfer_limit[k])
    for link in layout.links:
        limit, r = state.link_limit[link.column], link.reservoir
        if link.is_minimum_flow and layout.reservoirs[r].has_release_limit:
            lacks = state.supply[link.demand] < state.target[link.demand] * (1.0 - _USED_UP)
            reached = _is_used_up(release_left(now, r), forcing.max_release[now.step, r])
            limit = where(reached & lacks, _MAX_RELEASE, limit)
        reached = _is_used_up(
            capacity_left(now, link), forcing.link_capacity[now.step, link.column]
        )
        limit = where(reached, _CAPACITY, limit)
        if link.licence != NOWHERE:
            reached = _is_used_up(licence_left(now, link), layout.licences[link.licence].volume)
            limit = where(reached, _LICENCE, limit)
        state.link_limit[link.column] = limit


@inlined
def _is_used_up(left: Lanes, whole: float) -> Mask:
    return (left <= whole * _USED_UP) & (left < UNLIMITED)
