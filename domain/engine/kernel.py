"""Kernel: the run through time, for one block of candidates after another."""

from domain.arrays import Floats
from domain.engine.compiler import entry_point, inlined
from domain.engine.flows import TimeStep
from domain.engine.hedging import set_targets
from domain.engine.lanes import WIDTH, Rows, get_lane, maximum, set_lane, where
from domain.engine.layout import Forcing, Layout
from domain.engine.losses import take_inflow_and_losses
from domain.engine.serving import serve_demands
from domain.engine.state import (
    EXCESS_CUT,
    EXCESS_PRICE,
    SHORTAGE_INDEX,
    SQUARE_PRICE,
    Candidates,
    State,
)
from domain.engine.surplus import place_surplus


@entry_point
def run(
    layout: Layout,
    forcing: Forcing,
    state: State,
    candidates: Candidates,
    steps: tuple[int, int],
    curve_shape: tuple[int, int],
    trace: Floats,
) -> None:
    """Simulate all candidates. If `trace` has rows, the first candidate's steps go there."""
    first_step, end_step = steps
    knots, slots = curve_shape
    tracing = len(trace) > 0
    for first in range(0, len(candidates.terms), WIDTH):
        _load_block(candidates, first, state)
        for step in range(first_step, end_step):
            if step == first_step or forcing.restart[step]:
                for r in range(len(layout.reservoirs)):
                    state.storage[r] = state.initial_storage[r]
            now = TimeStep(layout, forcing, state, step, knots, slots, tracing)
            set_targets(now)
            take_inflow_and_losses(now)
            serve_demands(now)
            place_surplus(now)
            _score_shortage(now)
            if tracing:
                for row in range(trace.shape[1]):
                    trace[step - first_step, row] = get_lane(state.storage, row, 0)
        _unload(state.storage, candidates.end_storage, first)
        _unload(state.terms, candidates.terms, first)


@inlined
def _score_shortage(now: TimeStep) -> None:
    terms = now.state.terms
    index, excess = terms[SHORTAGE_INDEX], terms[EXCESS_CUT]
    for position in range(len(now.layout.demands)):
        demand = now.layout.demands[position]
        amount = now.forcing.amount[now.step, demand.column]
        if amount > 1e-300:  # below this the reciprocal overflows
            weight = demand.weight * now.forcing.days[now.step]
            cut = (amount - now.state.supply[demand.column]) * (1.0 / amount)
            index += cut * cut * (SQUARE_PRICE * weight)
            excess += maximum(cut - demand.max_cut, 0.0) * (EXCESS_PRICE * weight)
    terms[SHORTAGE_INDEX], terms[EXCESS_CUT] = index, excess


@inlined
def _load_block(candidates: Candidates, first: int, state: State) -> None:
    _load(candidates.curves, first, state.curves)
    _load(candidates.charts, first, state.charts)
    _load(candidates.allowance, first, state.allowance)
    _load(candidates.initial_storage, first, state.initial_storage)
    for chart in range(candidates.charts.shape[1] // 2):
        band = state.charts[2 * chart + 1] - state.charts[2 * chart]
        state.chart_slopes[chart] = where(band > 1e-300, 1.0 / band, 0.0)
    for term in range(candidates.terms.shape[1]):
        state.terms[term] = 0.0


@inlined
def _load(table: Floats, first: int, rows: Rows) -> None:
    for lane in range(WIDTH):
        # The last candidate fills any lanes left over; a table of one row serves all candidates.
        candidate = min(first + lane, len(table) - 1)
        for row in range(table.shape[1]):
            set_lane(rows, row, lane, table[candidate, row])


@inlined
def _unload(rows: Rows, table: Floats, first: int) -> None:
    for lane in range(min(WIDTH, len(table) - first)):
        for row in range(table.shape[1]):
            table[first + lane, row] = get_lane(rows, row, lane)
