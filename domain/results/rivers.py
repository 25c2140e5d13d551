"""What went down each river in a run, what of it was spilt, and the energy that it gave."""

import numpy as np

from domain.arrays import Floats
from domain.engine import Trace
from domain.inputs.units import unit_of
from domain.model.system import System

_MWH_PER_M3_AND_METRE = 1000.0 * 9.81 / 3.6e9


def river_release(system: System, trace: Trace) -> Floats:
    """[step, reservoir]: minimum flows, water drawn from below and overflow together."""
    released = trace.release + trace.overflow
    for n, link in enumerate(system.network.links):
        if link.is_minimum_flow:
            released[:, link.reservoir] += trace.sent[:, n]
    return released


def spill(system: System, trace: Trace) -> Floats:
    """[step, reservoir]: overflow that leaves the system."""
    return np.where([below is None for below in system.network.downstream], trace.overflow, 0.0)


def reservoir_spill(system: System, trace: Trace) -> Floats:
    """[step, reservoir]: the part of `spill` that overflowed a dam.

    The rest passed junctions alone: side inflow and releases that no reservoir could have caught.
    """
    network, over_a_dam = system.network, trace.overflow.copy()
    for r in network.surplus_order:
        if r in network.rivers.junctions:
            from_above = over_a_dam[:, list(network.rivers.tributaries[r])].sum(axis=1)
            over_a_dam[:, r] = np.minimum(over_a_dam[:, r], from_above)
    return np.minimum(over_a_dam, spill(system, trace))


def energy(system: System, trace: Trace) -> dict[int, Floats]:
    """MWh in each step, by reservoir with a turbine. The head is that of the mean storage."""
    scenario, released = system.scenario, river_release(system, trace)
    found = {}
    for r, reservoir in enumerate(scenario.reservoirs):
        if not ((turbine := reservoir.turbine) and (levels := reservoir.levels)):
            continue
        storage = (trace.start_storage[:, r] + trace.storage[:, r]) / 2
        level = np.interp(storage, levels.storage, levels.level)
        head = np.maximum(level - turbine.tailwater, 0.0) * unit_of(levels.unit).size
        flow = np.minimum(released[:, r], system.turbine_capacity[:, r])
        flow = flow if turbine.min_level is None else np.where(level < turbine.min_level, 0.0, flow)
        volume = flow * unit_of(scenario.volume_unit).size
        found[r] = _MWH_PER_M3_AND_METRE * turbine.efficiency * volume * head
    return found
