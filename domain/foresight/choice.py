"""The best decision in one step, for many states at once.

Trying every cut with every split would take too long, so each is improved in turn, in ever
smaller moves.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from domain.arrays import Floats
from domain.engine.state import EXCESS_CUT, SHORTAGE_INDEX, SPILL
from domain.foresight.decisions import Decision, ReleaseChoices
from domain.foresight.moves import NO_MOVES, Decisions, Tables

_NOTHING_TRIED = np.zeros(0)


class Choice:
    """`value` is each state's part of J in this step, plus what its end storages go on to cost."""

    def __init__(
        self,
        latitude: ReleaseChoices,
        step: int,
        storage: Floats,
        to_come: Callable[[Floats], Floats],
    ) -> None:
        self._choices, self._step, self._to_come = latitude, int(step), to_come
        system, count = latitude.system, len(storage)
        # The compiled code checks no bounds.
        if not 0 <= step < len(system.timeline) or storage.shape[1:] != system.inflow.shape[1:]:
            raise ValueError(f"step {step} or storages of {storage.shape} do not fit the system")
        start = np.array(storage, np.float64, order="C")
        self.value, self.end = np.full(count, np.inf), start + system.inflow[step]
        self.levels = np.zeros((count, latitude.classes))
        self._best = Decisions(
            start,
            self.levels,
            np.ones((count, len(latitude.class_of))),
            np.zeros((count, len(latitude.members))),
            self.end,
            np.zeros((count, 3)),
        )

    @property
    def cost(self) -> Floats:
        """Each state's part of J in this step."""
        terms, spill_cost = self._best.terms, self._choices.tables.spill_cost
        return terms[:, SHORTAGE_INDEX] + terms[:, EXCESS_CUT] + terms[:, SPILL] * spill_cost

    def begin_with(self, levels: Floats, end: Floats) -> "Choice":
        """First try these levels, and sharing out toward these end storages."""
        self.levels[:], self.end[:] = levels, end
        return self

    def settle(self, sizes: Sequence[float]) -> "Choice":
        """A round of moves for each size, where 1 is a large move."""
        choices, step, next_round = self._choices, self._step, compiled_trials()
        rounds, most = choices.rounds(tuple(sizes))
        batch, trials, state_of = choices.room_for(len(self.value) * most)
        fixed = (
            choices.tables,
            trials,
            batch.candidates.curves,
            state_of,
            self._best,
            self.value,
            step,
        )
        to_come = _NOTHING_TRIED
        for moves in rounds:
            count, to_come = next_round(*fixed, to_come, moves), _NOTHING_TRIED
            if count:
                batch.run(step, count)
                to_come = np.ascontiguousarray(self._to_come(trials.end[:count]), np.float64)
                to_come = to_come.reshape(count)
        next_round(*fixed, to_come, NO_MOVES)
        return self

    def decision(self) -> Decision:
        """That of the first state."""
        return Decision(self._best.allowance[:1], self._best.aims[:1], self._choices.mode)


@cache
def compiled_trials() -> Callable[..., Any]:
    """Numba is not imported until this is needed."""
    from domain.engine.compiler import machine_code
    from domain.foresight.trials import next_round

    numbers, row, table = np.zeros(1, np.int64), np.zeros(1), np.zeros((1, 1))
    tables = Tables(numbers, row, table, table, table, row, table, row, table, table, table, 0.0)
    rows = Decisions(*[table] * len(Decisions._fields))
    return machine_code(next_round, (tables, rows, table, numbers, rows, row, 0, row, NO_MOVES))
