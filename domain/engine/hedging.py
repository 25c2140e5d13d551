"""Kernel: each demand's target, from its hedging chart or the stages in force."""

from domain.engine.compiler import inlined
from domain.engine.flows import TimeStep, active_water, room
from domain.engine.lanes import everywhere, maximum, where
from domain.engine.stages import ON_THE_LINE


@inlined
def set_targets(now: TimeStep) -> None:
    """Must run after `set_stages`, while `storage` is still that at the start of the step."""
    layout, state = now.layout, now.state
    _measure_reaches(now)
    if layout.cuts_past_max_cut:
        _set_allowed_targets(now)
        return
    first_chart = now.forcing.season[now.step] * len(layout.demands)
    for position in range(len(layout.demands)):
        demand = layout.demands[position]
        d = demand.column
        amount = now.forcing.amount[now.step, d]
        fullness = state.reach_fullness[demand.reach]
        if now.tracing:
            state.fullness[d] = fullness
        if demand.max_cut == 0.0:
            state.target[d] = amount
            continue
        if demand.is_planned:
            cut = maximum((1.0 - state.allowance[d]) * demand.max_cut, state.declared_cut[d])
            state.target[d] = amount - amount * cut
            continue
        chart = first_chart + d
        lower, upper = state.charts[2 * chart], state.charts[2 * chart + 1]
        granted = maximum(fullness - lower, 0.0) * state.chart_slopes[chart]
        granted = where(fullness >= upper - ON_THE_LINE, 1.0, granted) * state.allowance[d]
        state.target[d] = amount - (1.0 - granted) * (amount * demand.max_cut)


@inlined
def _set_allowed_targets(now: TimeStep) -> None:
    """For a schedule: the allowance is the share of the whole demand, floor or no floor."""
    for demand in now.layout.demands:
        amount = now.forcing.amount[now.step, demand.column]
        now.state.target[demand.column] = now.state.allowance[demand.column] * amount


@inlined
def _measure_reaches(now: TimeStep) -> None:
    layout = now.layout
    for position in range(len(layout.reaches)):
        reach = layout.reaches[position]
        if not (reach.hedged or now.tracing):
            continue
        water, space = everywhere(0.0), 0.0
        for place in range(reach.reservoirs_start, reach.reservoirs_end):
            water += active_water(now, layout.lists[place])
            space += room(now, layout.lists[place])
        now.state.reach_fullness[position] = water * (1.0 / space) if space > 0 else everywhere(1.0)
