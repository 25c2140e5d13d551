"""The best decision in one step, for many states at once.

Trying every cut with every split would take too long, so each is improved in turn, in ever
smaller moves.
"""

from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np

from domain.arrays import Floats
from domain.engine import EXCESS_PRICE, SQUARE_PRICE
from domain.foresight.decisions import Decision, ReleaseChoices

# A level is the cut of a demand whose amount is steady. At the same level a unit of water is worth
# the same to every demand, which is how the squared term is best shared between them.
_LEVELS = np.array([0.0, 0.01, 0.025, 0.05, 0.1, 0.2, 0.5, 5.0])
_LEVEL_OFFSET = 0.005  # lets a move by a factor reach 0, and leave it
# Past max_cut a unit of water costs as much more as if the cut were this much deeper.
_EXCESS_LEVEL = EXCESS_PRICE / (2 * SQUARE_PRICE)
_PAST_MAX_CUT = np.array([0.03, 0.1, 0.3, 0.6])
_NEARLY = 1 - 1e-12  # a smaller difference is rounding


class Choice:
    """`value` is each state's part of J in this step, plus what its end storages go on to cost."""

    def __init__(
        self,
        latitude: ReleaseChoices,
        step: int,
        storage: Floats,
        to_come: Callable[[Floats], Floats],
    ) -> None:
        self._choices, self._step, self._storage, self._to_come = latitude, step, storage, to_come
        system, count = latitude.system, len(storage)
        self._room = latitude.room[step]
        self._per_room = np.divide(1, self._room, where=self._room > 0, out=self._room * 0)
        self._peak, self._max_cut = latitude.peak[step], system.max_cut
        asks = self._peak > 0
        classes, peak, max_cut = latitude.class_of[asks], self._peak[asks], self._max_cut[asks]
        # Each class's level at which all its demands are at their floors, and how far it is from
        # there to where the cheapest of them is cut further. Levels leave that stretch out.
        self._top, further = np.zeros(latitude.classes), np.full(latitude.classes, np.inf)
        np.maximum.at(self._top, classes, max_cut / peak)
        np.minimum.at(further, classes, (max_cut + _EXCESS_LEVEL) / peak)
        self._asking = np.isfinite(further)
        self._gap = np.where(self._asking, np.maximum(further - self._top, 0.0), 0.0)

        self.value, self.cost = np.full(count, np.inf), np.zeros(count)
        self.end = storage + system.inflow[step]
        self._levels, self._aims = np.zeros((count, latitude.classes)), self._fractions(self.end)

    def aim_at(self, end: Floats) -> "Choice":
        """Begin by sharing out toward these end storages."""
        self._aims[:] = self._fractions(end[None])
        return self

    def settle(self, sizes: Sequence[float]) -> "Choice":
        """A round of moves for each size, where 1 is a large move."""
        levels = _LEVELS[: np.searchsorted(_LEVELS, self._top.max(initial=0.0)) + 1]
        self._try(self._levels + np.minimum(levels[:, None, None], self._top), self._aims[None])
        for n, size in enumerate(sizes):
            self._move_water(size)
            self._move_levels(size)
            if n == 0:
                self._cut_past_max_cut()
        return self

    def decision(self) -> Decision:
        """That of the first state."""
        return Decision(self._allowance(self._levels[:1]), self._aims[:1], self._choices.mode)

    def _move_water(self, size: float) -> None:
        """Between two members: this share of what their groups are asked for."""
        system, asked = self._choices.system, dict[tuple[int, int], float]()
        for group in system.network.groups:
            amount = system.amount[self._step, list(group.demands)].sum()
            for pair in combinations(group.members, 2) if amount > 0 else ():
                asked[pair] = asked.get(pair, 0.0) + amount
        if not asked:
            return
        moves = np.zeros((len(asked), self.end.shape[1]))
        for move, (pair, amount) in zip(moves, asked.items(), strict=True):
            move[list(pair)] = amount * size / 2, -amount * size / 2
        moves = (self._choices.by_member(moves) * self._per_room)[:, None]
        aims = self._fractions(self.end) + np.concatenate([moves, -moves])
        self._try(self._levels[None], aims.clip(0, 1))

    def _move_levels(self, size: float) -> None:
        each = np.eye(len(self._top))[self._asking]
        if len(each):
            moves = np.vstack([each, each.sum(axis=0)]) if len(each) > 1 else each
            factors = 2.0 ** (size * np.concatenate([moves, -moves]))[:, None]
            levels = ((self._levels + _LEVEL_OFFSET) * factors - _LEVEL_OFFSET).clip(0)
            # A move stops at the floors, since the best decision often lies just there.
            crosses = (levels - self._top) * (self._levels - self._top) < 0
            self._try(np.where(crosses, self._top, levels), self._aims[None])

    def _cut_past_max_cut(self) -> None:
        """Where that spares a dearer cut, later or elsewhere."""
        at_floors = self._asking & (self._levels >= self._top)
        for c in np.flatnonzero(at_floors.any(axis=0)):
            levels = np.repeat(self._levels[None], len(_PAST_MAX_CUT), axis=0)
            levels[:, :, c] = self._top[c] + _PAST_MAX_CUT[:, None]
            self._try(levels, self._aims[None])

    def _try(self, levels: Floats, aims: Floats) -> None:
        """Keep each state's best move if it gains. The arrays are [move or 1, state, …]."""
        moves, count = max(len(levels), len(aims)), len(self.value)

        def rows(table: Floats) -> Floats:
            spread = np.empty((moves, count, table.shape[-1]))
            spread[:] = table
            return spread.reshape(moves * count, table.shape[-1])

        allowance, choices = rows(self._allowance(levels)), self._choices
        levels, aims, storage = rows(levels), rows(aims), rows(self._storage)
        end, cost = choices.stepper.advance(self._step, storage, allowance, aims, choices.mode)
        value = cost + self._to_come(end)
        best = value.reshape(moves, count).argmin(axis=0) * count + np.arange(count)
        gains = value[best] < self.value * _NEARLY
        best = best[gains]
        self.value[gains], self.cost[gains], self.end[gains] = value[best], cost[best], end[best]
        self._levels[gains], self._aims[gains] = levels[best], aims[best]

    def _allowance(self, levels: Floats) -> Floats:
        levels = levels + self._gap * (levels > self._top)
        cut = levels[..., self._choices.class_of] * self._peak
        cut = np.maximum(np.minimum(cut, self._max_cut), cut - _EXCESS_LEVEL)
        return np.asarray(np.maximum(1 - cut, 0.0))

    def _fractions(self, storage: Floats) -> Floats:
        """[state, member slot]: how full the members are."""
        active = np.maximum(storage - self._choices.system.dead_storage, 0.0)
        return np.asarray(np.minimum(self._choices.by_member(active) * self._per_room, 1.0))
