"""A trace as named columns, enough to close each reservoir's balance by hand."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from domain.arrays import Days, Floats
from domain.engine import Trace
from domain.model.ids import link_ids, transfer_ids
from domain.model.system import System


@dataclass(frozen=True)
class StepTable:
    """What `steps.csv` holds."""

    dates: Days
    columns: dict[str, Floats]


def step_table(system: System, trace: Trace) -> StepTable:
    scenario = system.scenario
    reservoirs, demands = scenario.reservoir_ids, scenario.demand_ids
    links, transfers = link_ids(scenario), transfer_ids(scenario)
    spilt = spill(system, trace)
    families: dict[str, tuple[Sequence[str], Floats]] = {
        "storage": (reservoirs, trace.storage),
        "supply": (demands, trace.supply),
        "demand": (demands, system.amount),
        "target": (demands, trace.target),
        "start_storage": (reservoirs, trace.start_storage),
        "inflow": (reservoirs, system.inflow),
        "received": (reservoirs, received(system, trace)),
        "seepage": (reservoirs, trace.seepage),
        "evaporation": (reservoirs, trace.evaporation),
        "unmet_loss": (reservoirs, trace.unmet_loss),
        "link": (links, trace.sent),
        "transfer": (transfers, trace.transferred),
        "release": (reservoirs, trace.release),
        "overflow": (reservoirs, trace.overflow - spilt),
        "spill": (reservoirs, spilt),
        "limit": (reservoirs, system.limit),
    }
    columns = {"days": system.timeline.days.astype(np.float64)}
    for family, (names, values) in families.items():
        for position, name in enumerate(names):
            columns[f"{family}:{name}"] = values[:, position]
    return StepTable(system.timeline.starts, columns)


def spill(system: System, trace: Trace) -> Floats:
    """[step, reservoir]: overflow that leaves the system."""
    return np.where([below is None for below in system.network.downstream], trace.overflow, 0.0)


def received(system: System, trace: Trace) -> Floats:
    """[step, reservoir]: what came from other reservoirs by river or transfer, after losses."""
    network = system.network
    arrived = np.zeros_like(trace.storage)
    for r, below in enumerate(network.downstream):
        if below is not None:
            arrived[:, below] += trace.release[:, r] + trace.overflow[:, r]
    for k, canal in enumerate(network.transfers):
        arrived[:, canal.to] += trace.transferred[:, k] * (1 - canal.loss)
    for link in network.links:
        below = network.downstream[link.reservoir]
        if below is not None and system.scenario.demands[link.demand].sector == "environmental":
            arrived[:, below] += trace.supply[:, link.demand]
    return arrived


def balance_residual(system: System, trace: Trace) -> Floats:
    """[step, reservoir]: the storage that the recorded flows leave unexplained."""
    left = trace.start_storage + system.inflow + received(system, trace) + trace.unmet_loss
    left -= trace.seepage + trace.evaporation + trace.release + trace.overflow + trace.storage
    for n, link in enumerate(system.network.links):
        left[:, link.reservoir] -= trace.sent[:, n]
    for k, canal in enumerate(system.network.transfers):
        left[:, canal.origin] -= trace.transferred[:, k]
    return left
