"""Kernel: sharing out a joint demand along its balancing curve.

At a point of the curve each member would release its water above its target, within what it can
send. What that delivers falls, piecewise linearly, from the bottom knot to the top one.
"""

from math import log2

from domain.engine.compiler import inlined
from domain.engine.flows import (
    Row,
    TimeStep,
    active_water,
    deliver,
    draw_from_chain,
    link_left,
    room,
)
from domain.engine.lanes import Lanes, Mask, anywhere, everywhere, maximum, minimum, where

_FEW_MEMBERS = 12


@inlined
def share_out(now: TimeStep, demand: Row, need: Lanes) -> None:
    state, links = now.state, now.layout.links
    most = _survey_members(now, demand)
    in_need = need > 0.0
    searching = in_need & (most > need)
    segment, at_low, at_high = _find_segment(now, demand, need, searching, most)
    above_top = searching & (at_high > need)
    along = _find_point(now, demand, need, searching & ~above_top, at_low, at_high)
    scale = where(in_need, 1.0, 0.0)
    if anywhere(above_top):
        scale = where(above_top, need / at_high, scale)

    for m in range(demand.members_end - demand.members_start):
        link = links[demand.members_start + m]
        above_target = _above_target(now, m, along)
        released = draw_from_chain(now, link.reservoir, _within_means(now, m, above_target) * scale)
        deliver(now, link, released)
        if now.tracing and anywhere(in_need):
            state.shared[link.column] += released
            state.member_target[link.column] = state.member_water[m] - above_target
            state.curve_position[demand.column] = where(searching, segment + along, 0.0)


@inlined
def _survey_members(now: TimeStep, demand: Row) -> Lanes:
    """Note each member's water and the most that it can send; return what all that delivers."""
    layout, state = now.layout, now.state
    delivered = everywhere(0.0)
    for m in range(demand.members_end - demand.members_start):
        link = layout.links[demand.members_start + m]
        member = layout.reservoirs[link.reservoir]
        water, space = everywhere(0.0), 0.0
        for position in range(member.chain_start, member.chain_end):
            water += active_water(now, layout.lists[position])
            space += room(now, layout.lists[position])
        most = minimum(water, link_left(now, link))
        state.member_water[m], state.member_most[m], state.member_room[m] = water, most, space
        state.segment_low[m], state.segment_high[m] = water, water
        delivered += most * link.efficiency
    return delivered


@inlined
def _find_segment(
    now: TimeStep, demand: Row, need: Lanes, searching: Mask, most: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """Climb to the first knot that delivers no more than the need, or else to the top one.

    Returns the segment below that knot and what its two ends deliver. Each member's water above
    its target at those ends is left in `segment_low` and `segment_high`.
    """
    state = now.state
    segment, at_low, at_high = everywhere(-1.0), most, most
    for knot in range(1, now.knots):
        if not anywhere(searching):
            break
        first_slot = (now.forcing.season[now.step] * now.knots + knot) * now.slots
        delivered = everywhere(0.0)
        for m in range(demand.members_end - demand.members_start):
            link = now.layout.links[demand.members_start + m]
            target = state.curves[first_slot + link.slot] * state.member_room[m]
            above_target = state.member_water[m] - target
            state.segment_low[m] = where(searching, state.segment_high[m], state.segment_low[m])
            state.segment_high[m] = where(searching, above_target, state.segment_high[m])
            delivered += _within_means(now, m, above_target) * link.efficiency
        segment = where(searching, knot - 1.0, segment)
        at_low = where(searching, at_high, at_low)
        at_high = where(searching, delivered, at_high)
        searching &= delivered > need
    return segment, at_low, at_high


@inlined
def _find_point(
    now: TimeStep, demand: Row, need: Lanes, inside: Mask, at_low: Lanes, at_high: Lanes
) -> Lanes:
    """How far along the segment, from 0 to 1, the releases deliver the need; 1 if not `inside`.

    Delivery bends only where a member's release meets 0 or its most. Closing in on the need
    through those bends leaves a straight piece, on which the point follows exactly.
    """
    state = now.state
    low, high = everywhere(0.0), everywhere(1.0)
    if not anywhere(inside):
        return high
    members = demand.members_end - demand.members_start
    # Many members make many bends, and each try costs a pass over them all. Halving the bounds
    # a few times first rules most bends out.
    halvings = 0 if members <= _FEW_MEMBERS else int(log2(members)) + 2
    for bend in range(-halvings, 2 * members):
        if bend < 0:
            along, between = (low + high) * 0.5, inside
        else:
            m = bend >> 1
            bound = state.member_most[m] if bend & 1 else everywhere(0.0)
            start, end = state.segment_low[m], state.segment_high[m]
            crosses = inside & (start > bound) & (end < bound)
            if not anywhere(crosses):
                continue
            along = (start - bound) / (start - end)
            between = crosses & (along > low) & (along < high)
            if not anywhere(between):
                continue
        delivered = _delivered_at(now, demand, along)
        too_much, too_little = between & (delivered > need), between & (delivered <= need)
        low, at_low = where(too_much, along, low), where(too_much, delivered, at_low)
        high, at_high = where(too_little, along, high), where(too_little, delivered, at_high)
    return where(inside, low + (high - low) * (at_low - need) / (at_low - at_high), 1.0)


@inlined
def _delivered_at(now: TimeStep, demand: Row, along: Lanes) -> Lanes:
    delivered = everywhere(0.0)
    for m in range(demand.members_end - demand.members_start):
        efficiency = now.layout.links[demand.members_start + m].efficiency
        delivered += _within_means(now, m, _above_target(now, m, along)) * efficiency
    return delivered


@inlined
def _above_target(now: TimeStep, m: int, along: Lanes) -> Lanes:
    low = now.state.segment_low[m]
    return low + (now.state.segment_high[m] - low) * along


@inlined
def _within_means(now: TimeStep, m: int, release: Lanes) -> Lanes:
    return minimum(maximum(release, 0.0), now.state.member_most[m])
