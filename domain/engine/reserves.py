"""Kernel: keeping reserves, and refilling them after all demands are served."""

from domain.engine.compiler import called, inlined
from domain.engine.drawing import draw, spare_water
from domain.engine.flows import Row, TimeStep, room
from domain.engine.lanes import Lanes, Mask, anywhere, everywhere, maximum, where

_HALVINGS = 44
_EXTRA_ROUNDS = 8  # for water that takes a lossier way than the best
_CLOSE_ENOUGH = 1e-10  # of the active capacity


@called
def keep_reserves(now: TimeStep, keeps: bool) -> None:
    for r in range(len(now.layout.reservoirs)):
        now.state.kept[r] = now.layout.reservoirs[r].dead_storage
    if keeps:
        for refill in now.layout.refills:
            now.state.kept[refill.reservoir] = _reserve(now, refill.reservoir)


@called
def refill_reserves(now: TimeStep) -> None:
    layout, state = now.layout, now.state
    for r in range(len(layout.reservoirs)):
        state.kept_share[r] = 0.0
    for refill in layout.refills:
        r = refill.reservoir
        is_low = state.storage[r] < _reserve(now, r) - _CLOSE_ENOUGH * room(now, r)
        if _reserve(now, r) > layout.reservoirs[r].dead_storage and anywhere(is_low):
            _refill(now, refill, is_low)


@inlined
def _refill(now: TimeStep, refill: Row, is_low: Mask) -> None:
    """Fill to the share of active capacity at which the givers are as full as the receiver.

    Where a limit keeps some of that water away, the other givers can go on to a lower share.
    """
    layout, state, r = now.layout, now.state, refill.reservoir
    givers = layout.givers[refill.givers_start : refill.givers_end]
    dead, space = layout.reservoirs[r].dead_storage, room(now, r)
    for giver in givers:
        g = giver.reservoir
        state.before_refill[g], state.can_give[g] = state.storage[g], 1.0
    storage = state.storage[r]
    arrived, share = everywhere(0.0), everywhere((_reserve(now, r) - dead) / space)
    state.storage[r] = 0.0  # for now, so that it is not drawn on itself
    for _ in range(len(givers) + _EXTRA_ROUNDS):
        share = _common_share(now, refill, storage + arrived - dead, share)
        wanted = dead + share * space - (storage + arrived)
        is_low &= wanted > _CLOSE_ENOUGH * space
        if not anywhere(is_low):
            break
        for giver in givers:
            state.kept[giver.reservoir] = _least_storage(now, giver.reservoir, share)
        got = draw(now, r, where(is_low, wanted, 0.0))
        arrived += got
        is_low &= wanted - got > _CLOSE_ENOUGH * space
        for giver in givers:
            g = giver.reservoir
            is_cut_off = spare_water(now, g) > _CLOSE_ENOUGH * space
            state.can_give[g] = where(is_cut_off, 0.0, state.can_give[g])
    state.storage[r], state.refill[r] = storage + arrived, arrived
    reached = (storage + arrived - dead) * (1.0 / space)
    for giver in givers:
        g = giver.reservoir
        gave = state.storage[g] < state.before_refill[g] - _CLOSE_ENOUGH * space
        state.kept_share[g] = maximum(state.kept_share[g], where(gave, reached, 0.0))


@inlined
def _common_share(now: TimeStep, refill: Row, water: Lanes, highest: Lanes) -> Lanes:
    """The highest share that the givers could fill the receiver to, were there no limits."""
    space = room(now, refill.reservoir)
    is_easy = water + _givable(now, refill, highest) >= highest * space
    low, high = everywhere(0.0), highest
    if anywhere(~is_easy):
        for _ in range(_HALVINGS):
            share = (low + high) * 0.5
            is_possible = water + _givable(now, refill, share) >= share * space
            low, high = where(is_possible, share, low), where(is_possible, high, share)
    return where(is_easy, highest, low)


@inlined
def _givable(now: TimeStep, refill: Row, share: Lanes) -> Lanes:
    arrives = everywhere(0.0)
    for giver in now.layout.givers[refill.givers_start : refill.givers_end]:
        g = giver.reservoir
        spare = maximum(now.state.storage[g] - _least_storage(now, g, share), 0.0)
        arrives += spare * now.state.can_give[g] * giver.efficiency
    return arrives


@inlined
def _least_storage(now: TimeStep, giver: int, share: Lanes) -> Lanes:
    active = maximum(share, now.state.kept_share[giver]) * room(now, giver)
    return maximum(active + now.layout.reservoirs[giver].dead_storage, _reserve(now, giver))


@inlined
def _reserve(now: TimeStep, r: int) -> float:
    reserve: float = min(now.forcing.reserve[now.step, r], now.forcing.limit[now.step, r])
    return max(reserve, float(now.layout.reservoirs[r].dead_storage))
