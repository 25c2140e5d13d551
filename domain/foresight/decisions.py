"""What can be decided in a step, and how the engine's own step carries that out."""

from dataclasses import dataclass, fields, replace
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from domain.arrays import Flags, Floats, Ints
from domain.engine import Engine, Trace
from domain.engine.batch import Batch
from domain.engine.forcing import plain
from domain.foresight.moves import EXCESS_LEVEL, KNOTS, Decisions, Moves, Tables, rounds_of
from domain.foresight.pools import Pools
from domain.foresight.scoring import scored, spill_cost
from domain.model.network import build_network
from domain.model.system import System
from domain.progress import Progress
from domain.rules.policy import Policies

Depths = tuple[float, ...]
Chains = tuple[tuple[int, ...], ...]


class Mode(NamedTuple):
    """The part of a decision that no rule can express."""

    depths: Depths  # each demand's cut at an allowance of 0, which may be past its max_cut
    chains: Chains  # the order in which each chain is drawn


@dataclass(frozen=True)
class Decision:
    allowance: Floats  # [1, demand]: 1 is the whole demand, and 0 its deepest cut
    aims: Floats  # [1, member slot]: the fractions of room at which the members should end
    mode: Mode


class Stepper:
    def __init__(self, system: System) -> None:
        self._system, self._whole = _in_one_season(system), system
        self._no_hedging = np.zeros((1, 1, len(system.scenario.demands), 2))
        self._is_lower = _lower_members(system)
        self._engine = cache(self._engine_for)

    def advance(
        self, step: int, storage: Floats, allowance: Floats, aims: Floats, mode: Mode
    ) -> tuple[Floats, Floats]:
        """Each row's end storages and part of J."""
        shares = _shares(allowance, mode)
        return self._engine(mode.chains).advance(step, self._policies(aims), storage, shares)

    def trace(self, schedule: list[Decision], progress: Progress) -> Trace:
        """Every flow of a decision for each step, scored like a rule's."""
        whole, steps = self._whole, list[Trace]()
        for t, decision in enumerate(schedule):
            progress(t / len(schedule), None)
            start = whole.initial_storage if whole.timeline.restart[t] else steps[-1].storage[0]
            shares, policy = (
                _shares(decision.allowance, decision.mode),
                self._policies(decision.aims),
            )
            steps.append(self._engine(decision.mode.chains).trace_step(t, policy, start, shares))
        by_step = [f.name for f in fields(Trace) if isinstance(vars(steps[0])[f.name], np.ndarray)]
        return scored(whole, {f: np.vstack([vars(step)[f] for step in steps]) for f in by_step})

    def _policies(self, aims: Floats) -> Policies:
        curves = np.zeros((len(aims), 1, KNOTS, aims.shape[1]))
        curves[:, 0, 1], curves[:, 0, 2] = np.where(self._is_lower, 0.0, aims), aims
        curves[:, 0, 3], curves[:, 0, 4] = np.where(self._is_lower, aims, 1.0), 1.0
        return Policies(curves, self._no_hedging)

    def _engine_for(self, chains: Chains) -> Engine:
        network = replace(self._system.network, chains=chains)
        return Engine.for_schedules(replace(self._system, network=network))


def _in_one_season(system: System) -> System:
    """The engine copies a curve for each season of each candidate, so one season is quicker."""
    scenario = system.scenario.model_copy(update={"seasons": system.scenario.seasons[:1]})
    timeline = replace(system.timeline, season=np.zeros_like(system.timeline.season))
    return replace(system, scenario=scenario, timeline=timeline)


def _lower_members(system: System) -> Flags:
    """[member slot]: whether another member of its group lies upstream."""
    chains, groups = system.network.chains, system.network.groups
    return np.array([len({*chains[m]} & {*g.members}) > 1 for g in groups for m in g.members], bool)


def _shares(allowance: Floats, mode: Mode) -> Floats:
    if all(depth == 1 for depth in mode.depths):
        return allowance
    return np.asarray(1 - (1 - allowance) * np.array(mode.depths))


class ReleaseChoices:
    """What the network leaves to be decided."""

    def __init__(self, system: System, pools: Pools) -> None:
        self.system = system = _balanced_between(system, pools)
        self.stepper, network = Stepper(system), system.network
        self.mode = Mode((1.0,) * len(network.members), network.chains)
        # Demands that reach the same pools are a class, and share a level.
        stores = [pool - network.rivers.junctions for pool in pools]
        reached = [tuple(bool(pool & reach) for pool in stores) for reach in network.reaches]
        kinds = list(dict.fromkeys(reached))
        self.class_of = np.array([kinds.index(each) for each in reached], dtype=np.int64)
        self.classes = len(kinds)
        daily = system.amount / system.timeline.days[:, None]
        mean = system.amount.sum(axis=0) / system.timeline.days.sum()
        # [step, demand]: the more that is asked in a step, the less a unit of it counts in J.
        self.peak = np.divide(daily, mean, out=np.zeros_like(daily), where=mean > 0)
        self.members = [member for group in network.groups for member in group.members]
        self._stands_for = [c for g in network.groups for c in network.stands_for(g.members)]
        self.room = self.by_member(system.active_capacity)
        self.tables = self._tables()
        self._rounds: dict[tuple[float, ...], tuple[list[Moves], int]] = {}
        self._room: tuple[Batch, Decisions, Ints] | None = None

    def rounds(self, sizes: tuple[float, ...]) -> tuple[list[Moves], int]:
        """The rounds of moves of these sizes, and the most moves in any."""
        if sizes not in self._rounds:
            rounds = rounds_of(sizes, self.classes, len(self.tables.shifts))
            self._rounds[sizes] = rounds, max(map(len, rounds))
        return self._rounds[sizes]

    def room_for(self, count: int) -> tuple[Batch, Decisions, Ints]:
        """A batch for this many trials, the same arrays as decisions, and the state of each."""
        if self._room is None or self._room[0].size < count:
            batch = Batch(_in_one_season(self.system), 2 * count, KNOTS)
            rows, levels = batch.candidates, np.zeros((batch.size, self.classes))
            rows.curves[:, (KNOTS - 1) * len(self.members) :] = 1.0
            start, end = rows.initial_storage, rows.end_storage
            aims = np.zeros((batch.size, len(self.members)))
            trials = Decisions(start, levels, rows.allowance, aims, end, rows.terms)
            self._room = batch, trials, np.zeros(batch.size, np.int64)
        return self._room

    def _tables(self) -> Tables:
        system, shape = self.system, (len(self.peak), self.classes)
        top, further = np.full(shape, -1.0), np.full(shape, np.inf)
        for c, peak, max_cut in zip(self.class_of, self.peak.T, system.max_cut, strict=True):
            asks = peak > 0
            top[asks, c] = np.maximum(top[asks, c], max_cut / peak[asks])
            further[asks, c] = np.minimum(further[asks, c], (max_cut + EXCESS_LEVEL) / peak[asks])
        asked: dict[tuple[int, int], Floats] = {}
        for group in system.network.groups:
            amount = system.amount[:, list(group.demands)].sum(axis=1)
            for pair in combinations(group.members, 2):
                asked[pair] = asked.get(pair, 0.0) + amount
        stands_for = self.by_member(np.eye(len(system.dead_storage)))
        shifts = np.array([stands_for[a] - stands_for[b] for a, b in asked])
        volumes = (
            system.max_cut,
            self.peak,
            top,
            np.where(top < 0, 0.0, np.maximum(further - top, 0.0)),
            system.dead_storage,
            stands_for.T,
            _lower_members(system),
            np.divide(1, self.room, out=np.zeros_like(self.room), where=self.room > 0),
            shifts.reshape(len(asked), len(self.members)),
            np.array(list(asked.values())).reshape(len(asked), len(top)).T,
        )
        return Tables._make([self.class_of, *map(plain, volumes), float(spill_cost(system))])

    def by_member(self, volumes: Floats) -> Floats:
        totals = np.zeros((len(volumes), len(self.members)))
        for slot, chain in enumerate(self._stands_for):
            for r in chain:
                totals[:, slot] += volumes[:, r]
        return totals


def _balanced_between(system: System, pools: Pools) -> System:
    """A rule draws a series from the bottom up. With foresight any pool may be the one to draw."""
    pool_of = {r: pool for pool in pools for r in pool}
    reservoirs = [
        reservoir.model_copy(update={"balanced": True})
        if below is not None and below not in pool_of[r]
        else reservoir
        for r, (reservoir, below) in enumerate(
            zip(system.scenario.reservoirs, system.network.downstream, strict=True)
        )
    ]
    network = build_network(system.scenario.model_copy(update={"reservoirs": reservoirs}))
    return replace(system, network=replace(network, serving_order=system.network.serving_order))
