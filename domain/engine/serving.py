"""Kernel: serving the demands in their order."""

from domain.engine.balancing import share_out
from domain.engine.compiler import inlined
from domain.engine.flows import Row, TimeStep, deliver, draw, lack, link_left
from domain.engine.lanes import Lanes, Mask, anywhere, everywhere, minimum, where

FLOOR_TOLERANCE = 1e-9
NAN = float("nan")
_FIRST_TRY, _FLOORS, _TARGETS = range(3)


@inlined
def serve_demands(now: TimeStep) -> None:
    """Serve every target. Where that leaves a demand below its floor, start again, floors first."""
    demands = now.layout.demands
    short = everywhere(0.0) > 0.0
    for attempt in range(3):
        if attempt != _TARGETS:
            _start_afresh(now)
        for position in range(len(demands)):
            demand = demands[position]
            goal = now.state.target[demand.column]
            # Candidates that were not short repeat their first try, and then ask for nothing.
            if attempt == _FLOORS:
                goal = where(short, _floor(now, demand), goal)
            elif attempt == _TARGETS:
                goal = where(short, goal, 0.0)
            _serve(now, demand, goal)
        if attempt == _FIRST_TRY:
            short = _below_a_floor(now)
            if not anywhere(short):
                break
    if now.tracing:
        now.state.floors_first[0] = where(short, 1.0, 0.0)


@inlined
def _serve(now: TimeStep, demand: Row, goal: Lanes) -> None:
    supply = now.state.supply
    if demand.members_end - demand.members_start > 1:
        need = lack(goal, supply[demand.column])
        if not anywhere(need > 0.0):
            return
        share_out(now, demand, need)
    for position in range(demand.links_start, demand.links_end):
        need = lack(goal, supply[demand.column])
        if not anywhere(need > 0.0):
            break
        link = now.layout.links[position]
        wanted = minimum(need * link.gross, link_left(now, link))
        deliver(now, link, draw(now, link.reservoir, wanted))


@inlined
def _floor(now: TimeStep, demand: Row) -> float:
    floor: float = now.forcing.amount[now.step, demand.column] * (1.0 - demand.max_cut)
    return floor


@inlined
def _below_a_floor(now: TimeStep) -> Mask:
    short = everywhere(0.0) > 0.0
    for position in range(len(now.layout.demands)):
        demand = now.layout.demands[position]
        short |= now.state.supply[demand.column] < _floor(now, demand) * (1.0 - FLOOR_TOLERANCE)
    return short


@inlined
def _start_afresh(now: TimeStep) -> None:
    layout, state = now.layout, now.state
    for r in range(len(layout.reservoirs)):
        state.storage[r] = state.at_hand[r]
    for k in range(len(layout.transfers)):
        state.transferred[k] = 0.0
    for position in range(len(layout.links)):
        link = layout.links[position]
        state.sent[link.column], state.supply[link.demand] = 0.0, 0.0
    if now.tracing:
        for r in range(len(layout.reservoirs)):
            state.release[r], state.overflow[r] = 0.0, 0.0
        for position in range(len(layout.links)):
            link = layout.links[position]
            state.shared[link.column], state.topped_up[link.column] = 0.0, 0.0
            state.member_target[link.column], state.curve_position[link.demand] = NAN, NAN
