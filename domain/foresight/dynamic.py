"""Deterministic dynamic programming: a schedule of decisions, made knowing every inflow."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from domain.arrays import Floats
from domain.engine import Trace
from domain.foresight.at_hand import at_hand, highest_end, start_of_steps
from domain.foresight.choice import Choice
from domain.foresight.decisions import Decision, ReleaseChoices
from domain.foresight.grid import CostToCome, grid_along
from domain.foresight.pools import pools_of
from domain.model.system import System
from domain.progress import Progress, portion, silent

POINTS = {1: 31, 2: 13, 3: 7, 4: 5}  # on each pool's axis, by the number of pools
MOST_STEPS = 4000
MOST_CELLS = 20_000_000  # steps × states × parts of the network
_POOLS_WANTED = 3
# The first pass covers all storages. Each later one looks more closely around the best so far.
_SPACINGS = (None, 0.6, 0.24, 0.09)
_FEWEST_PASSES, _GAIN_WORTH_A_PASS = 3, 0.01
# The forward pass has only one state in each step, and can afford finer moves.
_BACKWARD_MOVES, _FORWARD_MOVES = (1.0, 0.4, 0.15), (1.0, 0.6, 0.35, 0.2, 0.1, 0.04)

_ToCome = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Schedule:
    trace: Trace
    pools: int
    points: int
    passes: int
    improved: bool  # if not, the trace is the known one, as nothing better was found


def too_large_for_schedule(system: System) -> str | None:
    if any(source.licence for source in system.scenario.sources):
        return (
            "A source has a yearly licence. Dynamic programming follows only storages from step "
            "to step, and not what is left of a licence."
        )
    steps, pools = len(system.timeline), len(pools_of(system, _POOLS_WANTED))
    if pools not in POINTS:
        return (
            f"The network has {pools} storages that cannot be pooled, and dynamic programming "
            f"takes at most {max(POINTS)}: each one more multiplies its work."
        )
    states = POINTS[pools] ** pools
    most = min(MOST_STEPS, MOST_CELLS // (states * system.element_count))
    if steps <= most:
        return None
    return (
        f"There are {steps:,} steps, and with {states} states and {system.element_count:,} parts "
        f"dynamic programming takes at most {most:,}. Use a longer step or a shorter period."
    )


def best_schedule(system: System, known: Trace, progress: Progress = silent) -> Schedule:
    """No worse than `known`, a rule's trace, which also shows how water lies within a pool."""
    passes = _Passes(system)
    objective, storage, best = known.objective, known.start_storage, None
    count, share = 0, 0.97 / len(_SPACINGS)
    for spacing in _SPACINGS:
        if objective == 0:
            break
        report = portion(progress, count * share, (count + 1) * share)
        to_come = passes.backward(storage, passes.points, spacing, portion(report, 0.0, 0.7))
        cost, visited, decisions = passes.forward(storage, to_come, portion(report, 0.7, 1.0))
        count, gain = count + 1, 1 - cost / objective
        if gain > 0:
            objective, storage, best = cost, visited, decisions
        if count >= _FEWEST_PASSES and gain < _GAIN_WORTH_A_PASS:
            break
    trace = passes.latitude.stepper.trace(best, portion(progress, 0.97, 1.0)) if best else known
    improved = trace.objective < known.objective
    return Schedule(trace if improved else known, passes.pools, passes.points, count, improved)


class _Passes:
    def __init__(self, system: System) -> None:
        pools, reservoirs = pools_of(system, _POOLS_WANTED), range(len(system.initial_storage))
        self.pools, self.points = len(pools), POINTS[len(pools)]
        self.latitude, self._system = ReleaseChoices(system, pools), system
        place = {r: p for p, pool in enumerate(pools) for r in pool}
        self._pool = np.array([place[r] for r in reservoirs])
        lowest = np.column_stack([at_hand(system, r).lowest_end for r in reservoirs])
        self._lowest = start_of_steps(system, lowest)
        self._highest = start_of_steps(system, highest_end(system))

    def backward(
        self, known: Floats, points: int, spacing: float | None, progress: Progress
    ) -> list[_ToCome]:
        """For each step, what its end storages go on to cost."""
        restart = self._system.timeline.restart
        known, to_come = known.clip(self._lowest, self._highest), list[_ToCome]([_nothing])
        for t in range(len(restart) - 1, 0, -1):
            if restart[t]:
                to_come.append(_nothing)
                continue
            path = np.array([self._lowest[t], known[t], self._highest[t]])
            grid = grid_along(self._pool, path, points, spacing)
            after = _reporting(to_come[-1], progress, 1 - t / len(restart))
            choice = Choice(self.latitude, t, grid.states(), after)
            choice.aim_at(known[min(t + 1, len(known) - 1)]).settle(_BACKWARD_MOVES)
            to_come.append(CostToCome(grid, choice.value))
        return to_come[::-1]

    def forward(
        self, known: Floats, to_come: list[_ToCome], progress: Progress
    ) -> tuple[float, Floats, list[Decision]]:
        """J, the storages at the start of each step, and the decisions, all on the true state."""
        system, cost, decisions = self._system, 0.0, []
        storage = np.tile(system.initial_storage, (len(to_come), 1))
        for t, after in enumerate(to_come):
            progress(t / len(to_come), None)
            choice = Choice(self.latitude, t, storage[[t]], after)
            choice.aim_at(known[min(t + 1, len(known) - 1)]).settle(_FORWARD_MOVES)
            cost += float(choice.cost[0])
            decisions.append(choice.decision())
            if t + 1 < len(to_come) and not system.timeline.restart[t + 1]:
                storage[t + 1] = choice.end[0]
        return cost, storage, decisions


def _nothing(storage: Floats) -> Floats:
    return np.zeros(len(storage))


def _reporting(to_come: _ToCome, progress: Progress, fraction: float) -> _ToCome:
    """One step of a large network is too long to go without reporting."""

    def reported(storage: Floats) -> Floats:
        progress(fraction, None)
        return to_come(storage)

    return reported
