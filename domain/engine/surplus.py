"""Kernel: placing the water that lies above a limit."""

from domain.engine.compiler import called, inlined
from domain.engine.flows import Row, TimeStep, deliver, link_left, release_left, transfer_left
from domain.engine.lanes import Lanes, anywhere, maximum, minimum
from domain.engine.passing import count_all_passing
from domain.engine.pro_rata import clear_rounding, share_top_ups
from domain.engine.state import SPILL
from domain.engine.tables import NOWHERE


@inlined
def place_surplus(now: TimeStep) -> None:
    """Topping up a demand sends more return flow, so a second pass places that."""
    layout = now.layout
    for is_second in range(2 if layout.has_return_flows else 1):
        if is_second:
            return_late(now, False)
        for r in layout.surplus_order:
            if anywhere(now.state.storage[r] > now.forcing.limit[now.step, r]):
                _place_surplus_of(now, r, is_second > 0)
    if layout.counts_passing:
        count_all_passing(now)
    if len(layout.equal_demands):
        clear_rounding(now)


@called
def return_late(now: TimeStep, is_first: bool) -> None:
    """Return flows to reservoirs that feed their own demand, for the supply since the last call."""
    state = now.state
    for flow in now.layout.late_returns:
        if is_first:
            state.returned_for[flow.demand] = 0.0
        supplied = state.supply[flow.demand] - state.returned_for[flow.demand]
        state.storage[flow.to] += supplied * flow.fraction
        state.returned_for[flow.demand] = state.supply[flow.demand]


@inlined
def _place_surplus_of(now: TimeStep, r: int, is_second: bool) -> None:
    state, reservoir, limit = now.state, now.layout.reservoirs[r], now.forcing.limit[now.step, r]
    surplus = maximum(state.storage[r] - limit, 0.0)
    state.storage[r] = minimum(state.storage[r], limit)
    surplus = _top_up_demands(now, r, surplus, is_second)
    surplus = _send_down_transfers(now, reservoir, surplus)
    if reservoir.has_release_limit:
        # What the outlets cannot pass waits above the flood limit, until the reservoir is full.
        waits = maximum(surplus - release_left(now, r), 0.0)
        waits = minimum(waits, reservoir.capacity - state.storage[r])
        state.storage[r] += waits
        surplus -= waits
    if reservoir.downstream == NOWHERE:
        state.terms[SPILL] += surplus
    else:
        state.storage[reservoir.downstream] += surplus
    if now.follows_river:
        state.overflow[r] += surplus
        state.released[r] += surplus
        if reservoir.counts_overflow:
            state.uncounted[r] += surplus


@inlined
def _top_up_demands(now: TimeStep, r: int, surplus: Lanes, is_second: bool) -> Lanes:
    layout, state, reservoir = now.layout, now.state, now.layout.reservoirs[r]
    for position in range(reservoir.outlets_start, reservoir.outlets_end):
        link = layout.links[layout.lists[position]]
        if is_second and link.has_return_flow:
            continue
        volume = minimum(surplus, _link_could_take(now, link))
        deliver(now, link, volume)
        surplus -= volume
        if len(layout.equal_demands):
            state.portion[link.column] = volume
        if now.tracing:
            state.topped_up[link.column] += volume
    if len(layout.equal_demands) and not is_second:
        share_top_ups(now, r)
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
            space += minimum(state.absorbs[reservoir.downstream], release_left(now, r))
        state.absorbs[r] = maximum(space, 0.0)


@inlined
def _link_could_take(now: TimeStep, link: Row) -> Lanes:
    shortage = now.forcing.amount[now.step, link.demand] - now.state.supply[link.demand]
    return minimum(maximum(shortage, 0.0) * link.gross, link_left(now, link))


@inlined
def _transfer_could_pass(now: TimeStep, k: int) -> Lanes:
    transfer = now.layout.transfers[k]
    return minimum(now.state.absorbs[transfer.to] * transfer.gross, transfer_left(now, k))
