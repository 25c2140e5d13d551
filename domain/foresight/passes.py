"""The backward recursion over a grid, and the forward pass that makes a schedule of it."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from domain.arrays import Floats
from domain.engine import SQUARE_PRICE
from domain.foresight.at_hand import at_hand, highest_end, start_of_steps
from domain.foresight.choice import Choice
from domain.foresight.decisions import Decision, ReleaseChoices
from domain.foresight.grid import CostToCome, grids_along
from domain.foresight.pools import Pools
from domain.model.system import System
from domain.progress import Progress

# The forward pass has only one state in each step, and can afford finer moves.
_BACKWARD_MOVES = (1.0, 0.4, 0.15)
_FORWARD_MOVES = (1.0, 0.5, 0.25, 0.12, 0.06, 0.03, 0.012, 0.004)
# Water that is off the bound's path costs what making it up by cuts in this many steps would.
_STEPS_TO_MAKE_UP = 5
# It also costs these shares of its price, which is only as exact as the bound's tangents. The path
# runs dry just as a drought ends, so too little is worse than too much.
_TOO_LITTLE, _TOO_MUCH = 0.1, 0.025
# The engine cannot always move water as the bound does, so the wrong reservoir costs at most this.
_MISPLACED = 0.05
_LEAST_PRICE = 0.1  # of the mean, for those shares: where water is free, it must still be in place
_SAME_STORAGE = 1e-9  # of a reservoir's capacity

ToCome = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Course:
    """A decision for each step, and what follows from it."""

    decisions: list[Decision]
    storage: Floats  # [step, reservoir], at the start
    cost: Floats  # [step]: its part of J

    @property
    def objective(self) -> float:
        return float(self.cost.sum())


class Passes:
    def __init__(self, system: System, pools: Pools) -> None:
        self.choices, self._system = ReleaseChoices(system, pools), system
        reservoirs = range(len(system.initial_storage))
        place = {r: p for p, pool in enumerate(pools) for r in pool}
        self._pool, self._pools = np.array([place[r] for r in reservoirs]), len(pools)
        lowest = np.column_stack([at_hand(system, r).lowest_end for r in reservoirs])
        self._lowest = start_of_steps(system, lowest)
        self._highest = start_of_steps(system, highest_end(system))
        self._is_last = np.append(system.timeline.restart[1:], True)

    def backward(
        self, known: Floats, points: int, spacing: float | None, progress: Progress
    ) -> list[ToCome]:
        """For each step, what its end storages go on to cost. The grid lies around `known`."""
        known, to_come = known.clip(self._lowest, self._highest), list[ToCome]([_nothing])
        paths = np.array([self._lowest, known, self._highest])
        grids, change = grids_along(self._pool, paths, points, spacing), self._changes(known)
        levels = np.zeros((points**self._pools, self.choices.classes))
        for t in range(len(known) - 1, 0, -1):
            progress(1 - t / len(known), None)
            if self._is_last[t - 1]:
                to_come.append(_nothing)
                continue
            states, numbers, places = grids[t].distinct_states()
            choice = Choice(self.choices, t, states, to_come[-1])
            choice.begin_with(levels[numbers], states + change[t]).settle(_BACKWARD_MOVES)
            to_come.append(CostToCome(grids[t], choice.value[places]))
            levels = choice.levels[places]
        return to_come[::-1]

    def at_prices(self, path: Floats, prices: Floats) -> list[ToCome]:
        """As `backward`, but from the bound: its prices are the slope of that cost on its path."""
        asked = float(self._system.amount.sum(axis=1).mean())
        curvature = SQUARE_PRICE / (len(path) * _STEPS_TO_MAKE_UP * asked * asked) if asked else 0.0
        dearest = np.abs(prices).max(axis=1)
        dearest = np.maximum(dearest, _LEAST_PRICE * dearest.mean())
        return [
            _nothing if is_last else _priced(path[t + 1], prices[t + 1], dearest[t + 1], curvature)
            for t, is_last in enumerate(self._is_last)
        ]

    def forward(self, known: Floats, to_come: list[ToCome], progress: Progress) -> Course:
        """Decide each step on the true storages."""
        storage = np.tile(self._system.initial_storage, (len(to_come), 1))
        cost, decisions, change = np.zeros(len(to_come)), [], self._changes(known)
        levels = np.zeros((1, self.choices.classes))
        for t, after in enumerate(to_come):
            progress(t / len(to_come), None)
            choice = Choice(self.choices, t, storage[t : t + 1], after)
            choice.begin_with(levels, storage[t] + change[t]).settle(_FORWARD_MOVES)
            cost[t], levels = choice.cost[0], choice.levels
            decisions.append(choice.decision())
            if not self._is_last[t]:
                storage[t + 1] = choice.end[0]
        return Course(decisions, storage, cost)

    def best_of(self, first: Course, second: Course) -> Course:
        """Between two steps that both begin with the same storages, the one that costs less."""
        near = _SAME_STORAGE * self._highest.max(axis=0)
        meet = (np.abs(first.storage - second.storage) <= near).all(axis=1)
        is_second = np.zeros(len(meet), np.bool_)
        for start, end in pairwise([*np.flatnonzero(meet), len(meet)]):
            is_second[start:end] = second.cost[start:end].sum() < first.cost[start:end].sum()
        return Course(
            [(second if taken else first).decisions[t] for t, taken in enumerate(is_second)],
            np.where(is_second[:, None], second.storage, first.storage),
            np.where(is_second, second.cost, first.cost),
        )

    def _changes(self, known: Floats) -> Floats:
        """[step, reservoir]: what each gains on the known path, where a split is first tried."""
        return np.where(self._is_last[:, None], 0.0, np.roll(known, -1, axis=0) - known)


def _nothing(storage: Floats) -> Floats:
    return np.zeros(len(storage))


def _priced(path: Floats, prices: Floats, dearest: float, curvature: float) -> ToCome:
    steepest, below, above = _MISPLACED * dearest, -_TOO_LITTLE * dearest, _TOO_MUCH * dearest

    def to_come(storage: Floats) -> Floats:
        off = storage - path
        distance, total = np.abs(off), off.sum(axis=1)
        each = off * prices + distance * np.minimum(distance * curvature, steepest)
        slope = curvature * total + np.where(total < 0, below, above)
        return np.asarray(each.sum(axis=1) + slope * total)

    return to_come
