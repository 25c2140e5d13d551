"""Kernel: placing the water that lies above a limit."""

from domain.engine.compiler import inlined
from domain.engine.flows import Row, TimeStep, deliver, link_left, transfer_left
from domain.engine.lanes import Lanes, anywhere, maximum, minimum
from domain.engine.layout import NOWHERE
from domain.engine.state import SPILL


@inlined
def place_surplus(now: TimeStep) -> None:
    layout, state = now.layout, now.state
    for turn in range(len(layout.surplus_order)):
        r = layout.surplus_order[turn]
        limit = now.forcing.limit[now.step, r]
        if not anywhere(state.storage[r] > limit):
            continue
        reservoir = layout.reservoirs[r]
        surplus = maximum(state.storage[r] - limit, 0.0)
        state.storage[r] = minimum(state.storage[r], limit)
        surplus = _top_up_demands(now, reservoir, surplus)
        surplus = _send_down_transfers(now, reservoir, surplus)
        if reservoir.downstream == NOWHERE:
            state.terms[SPILL] += surplus
        else:
            state.storage[reservoir.downstream] += surplus
        if now.tracing:
            state.overflow[r] = surplus


@inlined
def _top_up_demands(now: TimeStep, reservoir: Row, surplus: Lanes) -> Lanes:
    for position in range(reservoir.outlets_start, reservoir.outlets_end):
        link = now.layout.links[now.layout.lists[position]]
        volume = minimum(surplus, _link_could_take(now, link))
        deliver(now, link, volume)
        surplus -= volume
        if now.tracing:
            now.state.topped_up[link.column] = volume
    return surplus


@inlined
def _send_down_transfers(now: TimeStep, reservoir: Row, surplus: Lanes) -> Lanes:
    for position in range(reservoir.transfers_start, reservoir.transfers_end):
        if not anywhere(surplus > 0.0):
            break
        k = now.layout.lists[position]
        transfer = now.layout.transfers[k]
        _work_out_absorption(now, now.layout.reservoirs[transfer.to])
        volume = minimum(surplus, _transfer_could_pass(now, k))
        now.state.transferred[k] += volume
        now.state.storage[transfer.to] += volume * transfer.efficiency
        surplus -= volume
    return surplus


@inlined
def _work_out_absorption(now: TimeStep, receiver: Row) -> None:
    """Fill `absorbs` for a reservoir and all that it can feed, from the lowest up."""
    layout, state = now.layout, now.state
    for place in range(receiver.below_start, receiver.below_end):
        r = layout.lists[place]
        reservoir = layout.reservoirs[r]
        space = now.forcing.limit[now.step, r] - state.storage[r]
        for position in range(reservoir.outlets_start, reservoir.outlets_end):
            space += _link_could_take(now, layout.links[layout.lists[position]])
        for position in range(reservoir.transfers_start, reservoir.transfers_end):
            space += _transfer_could_pass(now, layout.lists[position])
        if reservoir.downstream != NOWHERE:
            space += state.absorbs[reservoir.downstream]
        state.absorbs[r] = maximum(space, 0.0)


@inlined
def _link_could_take(now: TimeStep, link: Row) -> Lanes:
    shortage = now.forcing.amount[now.step, link.demand] - now.state.supply[link.demand]
    return minimum(maximum(shortage, 0.0) * link.gross, link_left(now, link))


@inlined
def _transfer_could_pass(now: TimeStep, k: int) -> Lanes:
    transfer = now.layout.transfers[k]
    return minimum(now.state.absorbs[transfer.to] * transfer.gross, transfer_left(now, k))
