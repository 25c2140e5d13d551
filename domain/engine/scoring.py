"""Kernel: what a step adds to J, and to the years and steps that miss a level of service."""

from domain.engine.compiler import inlined
from domain.engine.flows import TimeStep
from domain.engine.lanes import everywhere, maximum, where
from domain.engine.state import EXCESS_CUT, EXCESS_PRICE, SHORTAGE_INDEX, SQUARE_PRICE


@inlined
def score_shortage(now: TimeStep) -> None:
    state, counts_cuts = now.state, len(now.layout.levels) > 0
    index, excess = state.terms[SHORTAGE_INDEX], state.terms[EXCESS_CUT]
    guarded = everywhere(0.0)
    for demand in now.layout.demands:
        d, amount = demand.column, now.forcing.amount[now.step, demand.column]
        if amount <= 1e-300:  # below this the reciprocal overflows
            state.step_cut[d] = 0.0
            continue
        weight = demand.weight * now.forcing.days[now.step]
        cut = (amount - state.supply[d]) * (1.0 / amount)
        index += cut * cut * (SQUARE_PRICE * weight)
        past_max_cut = maximum(cut - demand.max_cut, 0.0) * (EXCESS_PRICE * weight)
        excess += past_max_cut
        if counts_cuts:
            state.step_cut[d] = maximum(cut, state.declared_cut[d])
            state.deepest_cut[d] = maximum(state.deepest_cut[d], state.step_cut[d])
            if demand.is_guarded:
                guarded += past_max_cut
    state.terms[SHORTAGE_INDEX], state.terms[EXCESS_CUT] = index, excess
    if counts_cuts:
        state.failures[len(now.layout.levels)] += guarded
        _count_failures(now)


@inlined
def _count_failures(now: TimeStep) -> None:
    layout, state, ends_year = now.layout, now.state, now.forcing.ends_year[now.step]
    if not (ends_year or layout.has_levels_by_step):
        return
    for n in range(len(layout.levels)):
        level = layout.levels[n]
        if ends_year or not level.by_year:
            cut = state.deepest_cut[level.demand] if level.by_year else state.step_cut[level.demand]
            state.failures[n] += where(cut > level.cut, 1.0, 0.0)
    if ends_year:
        for d in range(len(layout.demands)):
            state.deepest_cut[d] = 0.0
