"""One step of the simulation's engine, from the storages and inflows of the day."""

import math
from dataclasses import replace

import numpy as np

from domain.arrays import Floats, Json
from domain.dispatch.answers import (
    DemandDecision,
    Dispatch,
    DispatchTerms,
    LinkDecision,
    ReservoirOutcome,
    ReservoirTerms,
    TransferDecision,
)
from domain.dispatch.bounds import links_in_turn
from domain.dispatch.inputs import (
    inflow_faults,
    level_at,
    overwritten,
    size_in,
    start_storages,
    with_changes,
)
from domain.dispatch.notes import covering, inflow_notes, storage_notes
from domain.dispatch.periods import Horizon, dispatch_horizon
from domain.dispatch.readings import curve_reading, hedging_reading, season_of
from domain.dispatch.reasons import Explainer
from domain.dispatch.requests import DispatchRequest, PeriodRequest
from domain.engine import Engine, Trace
from domain.errors import Fault, InputError, raise_if_any
from domain.inputs.scenario import Scenario
from domain.model.ids import link_ids, transfer_ids
from domain.model.system import System
from domain.results.figures import TOLERANCE, cuts
from domain.results.step_table import received, spill
from domain.rules.policy import policy_of
from domain.rules.rule import Rule


def dispatch(system: System, rule: Rule, request: DispatchRequest) -> Dispatch:
    """The releases under a rule that fits the system, or an `InputError` with every fault."""
    scenario = system.scenario
    faults: list[Fault] = []
    try:
        horizon = dispatch_horizon(scenario, request.date, request.end)
    except InputError as error:
        faults += error.faults
        horizon = dispatch_horizon(scenario, request.date, request.date)
    storages = start_storages(scenario, request, faults)
    faults += inflow_faults(scenario, ("inflow",), request.inflow)
    today = system.over(horizon.timeline)
    none = np.zeros_like(today.inflow)
    inflow = overwritten(today, none, ("inflow",), request.inflow, scenario.reservoir_ids, faults)
    today = replace(with_changes(today, request, faults), initial_storage=storages, inflow=inflow)
    flow_size = _flow_size(request.flow_unit, scenario, faults)
    raise_if_any(faults)

    trace = Engine(today).trace(policy_of(rule, today))
    step = _Step(today, rule, trace, 1 / (flow_size * int(horizon.timeline.days[0])))
    demands, reservoirs = step.demands(), step.reservoirs()
    answer = Dispatch(
        **_period(today, horizon, request),
        flow_unit=request.flow_unit,
        supply={id: demand.supply for id, demand in demands.items()},
        cut={id: demand.cut for id, demand in demands.items()},
        storage={id: reservoir.storage for id, reservoir in reservoirs.items()},
        spill={id: reservoir.spill for id, reservoir in reservoirs.items()},
        floors_first=bool(trace.floors_first[0, 0]),
        demands=demands,
        links=step.links(demands),
        transfers=step.transfers(),
        reservoirs=reservoirs,
    )
    answer.notes += [*storage_notes(today), *inflow_notes(today)]
    return answer


def terms_of(system: System, request: PeriodRequest) -> DispatchTerms:
    scenario = system.scenario
    horizon = dispatch_horizon(scenario, request.date, request.end)
    today = system.over(horizon.timeline)
    reservoirs = {
        reservoir.id: ReservoirTerms(
            capacity=reservoir.capacity,
            dead_storage=reservoir.dead_storage,
            limit=today.limit[0, r],
            level_unit=reservoir.levels.unit if reservoir.levels else None,
            needs_inflow=reservoir.inflow is not None,
            inflow=today.inflow[0, r],
        )
        for r, reservoir in enumerate(scenario.reservoirs)
    }

    def capacities(ids: list[str], table: Floats) -> dict[str, float | None]:
        return dict(zip(ids, map(_if_finite, table[0]), strict=True))

    return DispatchTerms(
        **_period(today, horizon, request),
        reservoirs=reservoirs,
        demand=dict(zip(scenario.demand_ids, today.amount[0].tolist(), strict=True)),
        link_capacity=capacities(link_ids(scenario), today.link_capacity),
        transfer_capacity=capacities(transfer_ids(scenario), today.transfer_capacity),
    )


def _period(system: System, horizon: Horizon, request: PeriodRequest) -> Json:
    days = int(horizon.timeline.days[0])
    return covering(system, horizon, request) | {"days": days, "season": season_of(system)}


def _flow_size(spelling: str, scenario: Scenario, faults: list[Fault]) -> float:
    try:
        size, is_rate = size_in(spelling, scenario)
    except InputError:
        size, is_rate = 1.0, False
    if not is_rate:
        message = f"'{spelling}' is not a unit of flow. Use one such as m3/s, cfs, MGD or ML/d."
        faults.append(Fault(("flow_unit",), message))
    return size


def _if_finite(capacity: float) -> float | None:
    return float(capacity) if math.isfinite(capacity) else None


class _Step:
    """A trace of one step, told part by part."""

    def __init__(self, system: System, rule: Rule, trace: Trace, flow_per_volume: float) -> None:
        self._system, self._rule, self._trace = system, rule, trace
        self._per_volume, self._why = flow_per_volume, Explainer(system, trace)

    def demands(self) -> dict[str, DemandDecision]:
        system, rule, trace = self._system, self._rule, self._trace
        cut, decisions = cuts(system, trace)[0], {}
        for d, links in enumerate(links_in_turn(system)):
            chart = hedging_reading(system, rule, trace, d)
            curve = curve_reading(system, rule, trace, d, links)
            decisions[system.scenario.demands[d].id] = DemandDecision(
                amount=system.amount[0, d],
                floor=system.amount[0, d] * (1 - system.max_cut[d]),
                target=trace.target[0, d],
                supply=trace.supply[0, d],
                flow=trace.supply[0, d] * self._per_volume,
                cut=cut[d],
                past_max_cut=bool(cut[d] > system.max_cut[d] + TOLERANCE),
                hedging=chart,
                balancing=curve,
                reason=self._why.demand(d, links, chart, curve),
            )
        return decisions

    def links(self, demands: dict[str, DemandDecision]) -> dict[str, LinkDecision]:
        system, trace, scenario = self._system, self._trace, self._system.scenario
        decisions = {}
        for n, (id, link) in enumerate(zip(link_ids(scenario), system.network.links, strict=True)):
            demand = scenario.demands[link.demand].id
            decisions[id] = LinkDecision(
                **self._carried(trace.sent[0, n], link.loss, system.link_capacity[0, n]),
                reservoir=scenario.reservoirs[link.reservoir].id,
                demand=demand,
                surplus=trace.topped_up[0, n],
                reason=self._why.link(n, demands[demand].balancing),
            )
        return decisions

    def transfers(self) -> dict[str, TransferDecision]:
        scenario, capacity = self._system.scenario, self._system.transfer_capacity[0]
        pairs = zip(transfer_ids(scenario), scenario.transfers, strict=True)
        return {
            id: TransferDecision(
                **self._carried(self._trace.transferred[0, k], transfer.loss, capacity[k]),
                origin=transfer.origin,
                to=transfer.to,
                reason=self._why.transfer(k),
            )
            for k, (id, transfer) in enumerate(pairs)
        }

    def reservoirs(self) -> dict[str, ReservoirOutcome]:
        system, trace = self._system, self._trace
        arrived, spilt = received(system, trace)[0], spill(system, trace)[0]
        losses = (trace.seepage + trace.evaporation - trace.unmet_loss)[0]
        to_river = trace.release[0] + (trace.overflow[0] - spilt)
        return {
            reservoir.id: ReservoirOutcome(
                start_storage=system.initial_storage[r],
                inflow=system.inflow[0, r],
                received=arrived[r],
                losses=losses[r],
                river_release=to_river[r],
                river_flow=to_river[r] * self._per_volume,
                spill=spilt[r],
                spill_flow=spilt[r] * self._per_volume,
                storage=trace.storage[0, r],
                level=level_at(reservoir, trace.storage[0, r]),
                level_unit=reservoir.levels.unit if reservoir.levels else None,
                limit=system.limit[0, r],
                reason=self._why.reservoir(r),
            )
            for r, reservoir in enumerate(system.scenario.reservoirs)
        }

    def _carried(self, volume: float, loss: float, capacity: float) -> Json:
        return {
            "volume": volume,
            "flow": volume * self._per_volume,
            "delivered": volume * (1 - loss),
            "capacity": _if_finite(capacity),
        }
