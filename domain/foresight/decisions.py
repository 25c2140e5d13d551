"""What can be decided in a step, and how the engine's own step carries that out."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from domain.arrays import Floats
from domain.engine import EXCESS_PRICE, SQUARE_PRICE, Engine, Trace
from domain.foresight.pools import Pools
from domain.foresight.scoring import FLOWS, cut_weights, scored
from domain.model.system import System
from domain.progress import Progress
from domain.rules.policy import Policies

Depths = tuple[float, ...]
Chains = tuple[tuple[int, ...], ...]


class Mode(NamedTuple):
    """The part of a decision that no rule can express, and that so needs an engine of its own."""

    depths: Depths  # each demand's deepest cut: its max_cut, or more on purpose
    chains: Chains  # the order in which each chain is drawn


@dataclass(frozen=True)
class Decision:
    allowance: Floats  # [1, demand]: 1 is the whole demand, and 0 its deepest cut
    aims: Floats  # [1, member slot]: the fractions of room at which the members should end
    mode: Mode


class Stepper:
    def __init__(self, system: System) -> None:
        # The engine copies a curve for each season of each candidate, so one season is quicker.
        scenario = system.scenario.model_copy(update={"seasons": system.scenario.seasons[:1]})
        timeline = replace(system.timeline, season=np.zeros_like(system.timeline.season))
        self._system, self._whole = replace(system, scenario=scenario, timeline=timeline), system
        self._excess_price = EXCESS_PRICE * cut_weights(system) * (system.amount > 0)
        self._no_hedging = np.zeros((1, 1, len(scenario.demands), 2))
        self._engine = lru_cache(maxsize=256)(self._engine_for)

    def advance(
        self, step: int, storage: Floats, allowance: Floats, aims: Floats, mode: Mode
    ) -> tuple[Floats, Floats]:
        """Each row's end storages and part of J. A cut past max_cut is charged as if made."""
        end, cost = self._engine(mode).advance(step, self._policies(aims), storage, allowance)
        return end, cost + (self._excess_price[step] * (mode.depths - self._whole.max_cut)).sum()

    def trace(self, schedule: list[Decision], progress: Progress) -> Trace:
        """Every flow of a decision for each step, scored like a rule's."""
        whole, steps = self._whole, list[Trace]()
        for t, decision in enumerate(schedule):
            progress(t / len(schedule), None)
            start = whole.initial_storage if whole.timeline.restart[t] else steps[-1].storage[0]
            step = self._engine(decision.mode).system.select(np.array([t]))
            engine = Engine(replace(step, initial_storage=start))
            steps.append(engine.trace(self._policies(decision.aims), decision.allowance))
        return scored(whole, {f: np.vstack([getattr(step, f) for step in steps]) for f in FLOWS})

    def _policies(self, aims: Floats) -> Policies:
        curves = np.zeros((len(aims), 1, 3, aims.shape[1]))
        curves[:, 0, 1], curves[:, 0, 2] = aims, 1.0
        return Policies(curves, self._no_hedging)

    def _engine_for(self, mode: Mode) -> Engine:
        """The engine never aims below a floor, so a deeper cut needs a lower floor."""
        scenario = self._system.scenario
        demands = [
            demand.model_copy(update={"max_cut": depth})
            for demand, depth in zip(scenario.demands, mode.depths, strict=True)
        ]
        scenario = scenario.model_copy(update={"demands": demands})
        network = replace(self._system.network, chains=mode.chains)
        return Engine(replace(self._system, scenario=scenario, network=network))


class ReleaseChoices:
    """What the network leaves to be decided."""

    def __init__(self, system: System, pools: Pools) -> None:
        self.system, self.stepper, network = system, Stepper(system), system.network
        # Demands that reach the same pools are a class, and share a level.
        reached = [tuple(bool(pool & reach) for pool in pools) for reach in network.reaches]
        kinds = list(dict.fromkeys(reached))
        self.class_of = np.array([kinds.index(each) for each in reached], dtype=np.int64)
        self.classes = len(kinds)
        daily = system.amount / system.timeline.days[:, None]
        mean = system.amount.sum(axis=0) / system.timeline.days.sum()
        # [step, demand]: the more that is asked in a step, the less a unit of it counts in J.
        self.peak = np.divide(daily, mean, out=np.zeros_like(daily), where=mean > 0)
        self.cost_at_floors = SQUARE_PRICE * (cut_weights(system) * system.max_cut**2).sum(axis=1)
        self.members = [member for group in network.groups for member in group.members]
        self.room = self.by_member(system.active_capacity)
        # A rule draws a chain bottom up. With foresight another pool may be the better one to draw.
        redrawn = (_drawn(network.chains, pool, first) for pool in pools for first in (True, False))
        self.orders = list(dict.fromkeys([network.chains, *redrawn]))

    def by_member(self, volumes: Floats) -> Floats:
        return self.system.by_chain(volumes, self.members) if self.members else volumes[:, :0]


def _drawn(chains: Chains, pool: frozenset[int], first: bool) -> Chains:
    """The chains with this pool's reservoirs drawn first, or else last."""
    return tuple(tuple(sorted(chain, key=lambda r: (r in pool) != first)) for chain in chains)
