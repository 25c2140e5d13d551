"""Warnings of rivers that are valid as stated, but unlikely to run as their owner expects."""

from collections.abc import Iterator

import numpy as np

from domain.errors import listing
from domain.inputs.timeline import ONE_DAY
from domain.model.network import equal_demands
from domain.model.profiles import Dated
from domain.model.system import System


def river_warnings(system: System) -> Iterator[str]:
    yield from _drawn_in_file_order(system)
    yield from _served_in_file_order(system)
    yield from _release_limits(system)
    yield from _coarse_steps(system)


def _drawn_in_file_order(system: System) -> Iterator[str]:
    network, scenario = system.network, system.scenario
    rivers, ids = network.rivers, scenario.reservoir_ids
    outlets = {link.reservoir for link in network.links} | {t.origin for t in network.transfers}
    outlets |= {r for r, reservoir in enumerate(scenario.reservoirs) if reservoir.reserve}
    drawn = {r for outlet in outlets for r in network.chains[outlet]}
    for r in sorted(drawn):
        if r in rivers.junctions and network.downstream[r] in drawn:
            continue  # named with the point below it
        dams = [
            u
            for point in rivers.open_river(r)
            for u in rivers.tributaries[point]
            if u not in rivers.junctions
        ]
        waiting = [f"'{ids[u]}'" for u in dams if u not in rivers.balanced]
        if len(dams) > 1 and waiting:
            yield (
                f"The reservoirs above '{ids[r]}' are emptied one after another, by their order "
                f"in the file, and no rule can change that. Set 'balanced: true' on "
                f"{listing(waiting)} so that they share the supply along a curve."
            )


def _served_in_file_order(system: System) -> Iterator[str]:
    scenario = system.scenario
    if scenario.sharing or system.network.pro_rata:
        return
    for equals in equal_demands(scenario):
        names = listing(f"'{scenario.demands[d].id}'" for d in equals)
        yield (
            f"{names} have the same priority, sector and sources, and in a shortage the first "
            "listed is served first. Set 'sharing: pro-rata' to cut them equally, or "
            "'sharing: listed' if this is meant."
        )


def _release_limits(system: System) -> Iterator[str]:
    for r, reservoir in enumerate(system.scenario.reservoirs):
        flows = [k.demand for k in system.network.links if k.is_minimum_flow and k.reservoir == r]
        if not (reservoir.max_release and flows):
            continue
        too_low = system.max_release[:, r] < system.amount[:, flows].sum(axis=1) * (1 - 1e-9)
        if too_low.any():
            names = listing(f"'{system.scenario.demands[d].id}'" for d in flows)
            yield (
                f"The max_release of '{reservoir.id}' is below its minimum flow ({names}) in "
                f"{too_low.sum():,} steps, first on {system.timeline.starts[too_low.argmax()]}. "
                "The minimum flow cannot be met then. Check both, and their units."
            )


def _coarse_steps(system: System) -> Iterator[str]:
    rivers, scenario = system.network.rivers, system.scenario
    step_days = float(system.timeline.days.mean())
    for link in system.network.links:
        is_flow_target = link.is_minimum_flow and link.reservoir in rivers.junctions
        inflows = [system.profiles.inflow[r] for r in rivers.open_river(link.reservoir)]
        periods = [np.diff(p.edges).mean() / ONE_DAY for p in inflows if isinstance(p, Dated)]
        if is_flow_target and min(periods, default=np.inf) < step_days / 2:
            yield (
                f"The flow target '{scenario.demands[link.demand].id}' is checked by "
                f"{scenario.time.step}, though the river's record is finer. Floods then hide the "
                "dry days of the same step, and the releases for the target come out too low. "
                "Set time.step to 'day'."
            )
