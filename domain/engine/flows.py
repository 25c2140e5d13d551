"""Kernel: moving water from reservoirs to demands."""

from typing import Any, NamedTuple

from domain.engine.compiler import inlined
from domain.engine.lanes import Lanes, anywhere, everywhere, maximum, minimum, where
from domain.engine.layout import NOWHERE, Forcing, Layout
from domain.engine.state import State

# A lack below this fraction of what was wanted is rounding, and is not chased any further.
ROUNDING = 1e-13

Row = Any  # of a table in `Layout`


class TimeStep(NamedTuple):
    """One step of one block of candidates."""

    layout: Layout
    forcing: Forcing
    state: State
    step: int
    knots: int
    slots: int  # members, over all groups
    tracing: bool  # whether to keep the flows that the objective does not need


@inlined
def active_water(now: TimeStep, r: int) -> Lanes:
    return maximum(now.state.storage[r] - now.layout.reservoirs[r].dead_storage, 0.0)


@inlined
def room(now: TimeStep, r: int) -> float:
    space: float = now.forcing.limit[now.step, r] - now.layout.reservoirs[r].dead_storage
    return space if space > 0.0 else 0.0


@inlined
def link_left(now: TimeStep, link: Row) -> Lanes:
    capacity: float = now.forcing.link_capacity[now.step, link.column]
    return maximum(capacity - now.state.sent[link.column], 0.0)


@inlined
def transfer_left(now: TimeStep, k: int) -> Lanes:
    capacity: float = now.forcing.transfer_capacity[now.step, k]
    return maximum(capacity - now.state.transferred[k], 0.0)


@inlined
def lack(wanted: Lanes, got: Lanes) -> Lanes:
    difference = wanted - got
    return where(difference > wanted * ROUNDING, difference, 0.0)


@inlined
def deliver(now: TimeStep, link: Row, volume: Lanes) -> None:
    """Send water, already taken from its reservoir, through a link."""
    state = now.state
    arrives = volume * link.efficiency
    state.sent[link.column] += volume
    state.supply[link.demand] += arrives
    if link.returns_to != NOWHERE:
        state.storage[link.returns_to] += arrives


@inlined
def draw_from_chain(now: TimeStep, source: int, wanted: Lanes) -> Lanes:
    """Take up to this much from a reservoir and those above it, bottom up."""
    reservoir = now.layout.reservoirs[source]
    got = everywhere(0.0)
    for position in range(reservoir.chain_start, reservoir.chain_end):
        r = now.layout.lists[position]
        taken = minimum(wanted, active_water(now, r))
        now.state.storage[r] -= taken
        got += taken
        wanted -= taken
        if now.tracing:
            _note_release(now, r, source, taken)
    return got


@inlined
def draw(now: TimeStep, source: int, wanted: Lanes) -> Lanes:
    """Take up to this much from a reservoir's chain, and then through transfers into that chain."""
    got = draw_from_chain(now, source, wanted)
    reservoir = now.layout.reservoirs[source]
    if reservoir.intakes_start < reservoir.intakes_end:
        lacking = lack(wanted, got)
        if anywhere(lacking > 0.0):
            got += _draw_through_transfers(now, source, lacking)
    return got


@inlined
def _draw_through_transfers(now: TimeStep, source: int, wanted: Lanes) -> Lanes:
    """A transfer's origin is drawn from in the same way, so this is a recursion on a stack.

    At each depth `asked` is what was asked of a reservoir, `lacking` is what it has not yet found,
    and `cursors` points at the transfer that it is trying.
    """
    layout, state = now.layout, now.state
    asked, lacking, cursors = state.asked, state.lacking, state.cursors
    top = layout.reservoirs[source]
    for position in range(top.feeders_start, top.feeders_end):
        state.has_run_dry[layout.lists[position]] = 0.0
    depth, here = 0, source
    lacking[0], cursors[0] = wanted, top.intakes_start
    while True:
        if cursors[depth] < layout.reservoirs[here].intakes_end:
            k = layout.lists[cursors[depth]]
            transfer = layout.transfers[k]
            ask = minimum(lacking[depth] * transfer.gross, transfer_left(now, k))
            # Asking a dry origin again by every other route could take exponential time.
            ask = where(state.has_run_dry[transfer.origin] > 0.0, 0.0, ask)
            if not anywhere(ask > 0.0):
                cursors[depth] += 1
                continue
            depth, here = depth + 1, transfer.origin
            asked[depth] = ask
            lacking[depth] = lack(ask, draw_from_chain(now, here, ask))
            cursors[depth] = layout.reservoirs[here].intakes_start
        elif depth == 0:
            return wanted - lacking[0]
        else:
            state.has_run_dry[here] += lacking[depth]
            sent = asked[depth] - lacking[depth]
            depth -= 1
            k = layout.lists[cursors[depth]]
            here = layout.transfers[layout.lists[cursors[depth - 1]]].origin if depth else source
            arrives = sent * layout.transfers[k].efficiency
            state.transferred[k] += sent
            lacking[depth] = lack(lacking[depth], arrives)
            cursors[depth] += 1
            if now.tracing:
                _note_release(now, layout.transfers[k].to, here, arrives)


@inlined
def _note_release(now: TimeStep, upper: int, lower: int, volume: Lanes) -> None:
    while upper != lower:
        now.state.release[upper] += volume
        upper = now.layout.reservoirs[upper].downstream
