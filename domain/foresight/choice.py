"""The best decision in one step, for many states at once.

Trying every cut with every split would take too long, so each is improved in turn, in ever
smaller moves.
"""

from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np

from domain.arrays import Floats, Ints
from domain.foresight.decisions import Decision, Depths, Mode, ReleaseChoices

# A level is the cut of a demand whose amount is steady. At the same level a unit of water is worth
# the same to every demand, which is how the squared term is best shared between them.
_LEVELS = np.array([0.0, 0.01, 0.025, 0.05, 0.1, 0.2, 0.5, 5.0])
_LEVEL_OFFSET = 0.005  # lets a move by a factor reach 0, and leave it
_NEARLY = 1 - 1e-12  # a smaller difference is rounding
_MOST_MODES_DEEPENED = 6  # each takes calls of its own, and they could multiply with each demand
_PAST_MAX_CUT = (0.1, 0.3, 0.6, 1.0)  # shares of a demand's floor that may be given up


class Choice:
    """`value` is each state's part of J in this step, plus what its end storages go on to cost."""

    def __init__(
        self,
        latitude: ReleaseChoices,
        step: int,
        storage: Floats,
        to_come: Callable[[Floats], Floats],
    ) -> None:
        self._latitude, self._step, self._storage, self._to_come = latitude, step, storage, to_come
        system, count = latitude.system, len(storage)
        self._room = latitude.room[step]
        self._per_room = np.divide(1, self._room, where=self._room > 0, out=self._room * 0)
        peak, self._max_cut = latitude.peak[step], system.max_cut
        cuttable = (peak > 0) & (self._max_cut > 0)
        self._per_level = np.divide(peak, self._max_cut, out=np.zeros_like(peak), where=cuttable)
        # Each class's level at which all its demands are at their floors.
        self._top = np.zeros(latitude.classes)
        np.maximum.at(self._top, latitude.class_of[cuttable], 1 / self._per_level[cuttable])

        self.value, self.cost = np.full(count, np.inf), np.zeros(count)
        self.end = storage + system.inflow[step]
        self._levels, self._aims = np.zeros((count, latitude.classes)), self._fractions()
        self._modes = [Mode(tuple(self._max_cut), latitude.orders[0])]
        self._mode = np.zeros(count, dtype=np.int64)

    def settle(self, sizes: Sequence[float]) -> "Choice":
        """A round of moves for each size, where 1 is a large move."""
        levels = _LEVELS[: np.searchsorted(_LEVELS, self._top.max(initial=0.0)) + 1]
        self._try(self._levels + np.minimum(levels[:, None, None], self._top), self._aims[None])
        for n, size in enumerate(sizes):
            if n % 2 == 0:
                self._change_orders()
            self._move_water(size)
            self._move_levels(size)
        self._cut_past_max_cut()
        return self

    def decision(self) -> Decision:
        """That of the first state."""
        mode = self._modes[self._mode[0]]
        return Decision(self._allowance(self._levels[:1], mode.depths), self._aims[:1], mode)

    def _move_water(self, size: float) -> None:
        """Between two members of a group: this share of what the group is asked for."""
        system = self._latitude.system
        for group, slots in zip(system.network.groups, system.network.member_slots, strict=True):
            asked = system.amount[self._step, list(group.demands)].sum()
            if asked > 0:
                each = np.diag(self._per_room)[slots] * (asked * size / 2)
                moves = np.array([a - b for a, b in combinations(each, 2)])[:, None]
                aims = self._fractions() + np.concatenate([moves, -moves])
                self._try(self._levels[None], aims.clip(0, 1))

    def _move_levels(self, size: float) -> None:
        each = np.eye(len(self._top))[self._top > 0]
        if len(each):
            moves = np.vstack([each, each.sum(axis=0)]) if len(each) > 1 else each
            factors = 2.0 ** (size * np.concatenate([moves, -moves]))[:, None]
            levels = (self._levels + _LEVEL_OFFSET) * factors - _LEVEL_OFFSET
            self._try(levels.clip(0, self._top), self._aims[None])

    def _change_orders(self) -> None:
        for chains in self._latitude.orders:
            self._switch(Mode(self._modes[0].depths, chains), np.arange(len(self.value)))

    def _cut_past_max_cut(self) -> None:
        """Where that spares a dearer cut, later or elsewhere. The cheapest demand comes first."""
        latitude, max_cut = self._latitude, self._max_cut
        peak = latitude.peak[self._step]
        for d in np.argsort(-peak.round(9), kind="stable"):
            if peak[d] == 0 or max_cut[d] == 1:
                continue
            at_floor = self._levels[:, latitude.class_of[d]] * peak[d] >= max_cut[d] * _NEARLY
            hopeful = at_floor | (self.cost > latitude.cost_at_floors[self._step])
            for mode, states in self._by_mode(np.flatnonzero(hopeful))[:_MOST_MODES_DEEPENED]:
                for share in _PAST_MAX_CUT:
                    depth = 1 - (1 - share) * (1 - max_cut[d])
                    depths = (*mode.depths[:d], depth, *mode.depths[d + 1 :])
                    states = self._switch(Mode(depths, mode.chains), states)

    def _by_mode(self, states: Ints) -> list[tuple[Mode, Ints]]:
        """The commonest first."""
        modes = self._mode[states]
        counts = np.bincount(modes)
        common = sorted(np.flatnonzero(counts), key=lambda n: -counts[n])
        return [(self._modes[n], states[modes == n]) for n in common]

    def _switch(self, mode: Mode, states: Ints) -> Ints:
        states = states[self._mode[states] != self._number(mode)]
        return self._try_in(mode, self._levels[None], self._aims[None], states)

    def _number(self, mode: Mode) -> int:
        if mode not in self._modes:
            self._modes.append(mode)
        return self._modes.index(mode)

    def _try(self, levels: Floats, aims: Floats) -> None:
        for mode, states in self._by_mode(np.arange(len(self.value))):
            self._try_in(mode, levels, aims, states)

    def _try_in(self, mode: Mode, levels: Floats, aims: Floats, states: Ints) -> Ints:
        """Keep each state's best move if it gains, and return the states where it does not lose.

        The arrays are [move or 1, state, …].
        """
        moves, count = max(len(levels), len(aims)), len(states)
        if count == 0:
            return states

        def rows(table: Floats) -> Floats:
            spread = np.empty((moves, count, table.shape[-1]))
            spread[:] = table.take(states, axis=1)
            return spread.reshape(moves * count, table.shape[-1])

        levels, aims, storage = rows(levels), rows(aims), rows(self._storage[None])
        allowance = self._allowance(levels, mode.depths)
        end, cost = self._latitude.stepper.advance(self._step, storage, allowance, aims, mode)
        value = cost + self._to_come(end)
        best = value.reshape(moves, count).argmin(axis=0) * count + np.arange(count)
        no_worse: Ints = states[value[best] * _NEARLY <= self.value[states]]
        gains = value[best] < self.value[states] * _NEARLY
        best, states = best[gains], states[gains]
        self.value[states], self.cost[states], self.end[states] = value[best], cost[best], end[best]
        self._levels[states], self._aims[states] = levels[best], aims[best]
        self._mode[states] = self._number(mode)
        return no_worse

    def _allowance(self, levels: Floats, depths: Depths) -> Floats:
        allowance = np.maximum(1 - levels[..., self._latitude.class_of] * self._per_level, 0.0)
        return np.asarray(allowance * (depths == self._max_cut))

    def _fractions(self) -> Floats:
        """[state, member slot]: how full the members end under the best decision so far."""
        active = np.maximum(self.end - self._latitude.system.dead_storage, 0.0)
        return np.asarray(np.minimum(self._latitude.by_member(active) * self._per_room, 1.0))
