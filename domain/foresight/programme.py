"""A linear programme put together from whole arrays, and solved by HiGHS."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from domain.arrays import Floats, Ints

_PULSE_SECONDS = 0.1


class UnsolvedError(Exception):
    """HiGHS gave up. The message is its reason."""


@dataclass(frozen=True)
class Solution:
    values: Floats  # by column
    bound: float  # no feasible point costs less
    preferred: Floats | None = None  # values that cost next to the same, and that `prefer` favours
    prices: Floats | None = None  # by row: what a unit more of its total would add to the cost


class Programme:
    """Minimise a cost over columns with finite bounds, subject to equations."""

    def __init__(self) -> None:
        self._columns: list[Floats] = []  # each [(lower, upper, cost), column]
        self._totals: list[Floats] = []
        self._entries: list[list[Any]] = []  # each rows, columns, factors
        self._rewards: list[tuple[Ints, ArrayLike]] = []

    def columns(self, lower: ArrayLike, upper: ArrayLike, cost: ArrayLike = 0.0) -> Ints:
        """The numbers of new columns, in the shape to which the arguments broadcast."""
        block = np.array(np.broadcast_arrays(lower, upper, cost), dtype=np.float64)
        first = sum(each.shape[1] for each in self._columns)
        self._columns.append(block.reshape(3, -1))
        return np.arange(first, first + block[0].size).reshape(block.shape[1:])

    def equations(self, totals: Floats) -> Ints:
        """The numbers of new rows, each of which must sum to its total."""
        first = sum(map(len, self._totals))
        self._totals.append(totals.ravel())
        return first + np.arange(totals.size).reshape(totals.shape)

    def add(self, rows: Ints, columns: Ints, factors: ArrayLike = 1.0) -> None:
        """Put each column, times its factor, in its row. A pair may be given only once."""
        self._entries.append([each.ravel() for each in np.broadcast_arrays(rows, columns, factors)])

    def prefer(self, columns: Ints, rewards: ArrayLike) -> None:
        """Ask for a second solution, in which these tiny rewards choose among the equally good."""
        self._rewards.append((columns, rewards))

    def solve(self, pulse: Callable[[int], None]) -> Solution:
        """`pulse` is given the iterations so far, and may raise to stop the solver."""
        lower, upper, cost = np.hstack(self._columns)
        totals = np.concatenate(self._totals)
        rows, columns, factors = map(np.concatenate, zip(*self._entries, strict=True))
        order = np.argsort(columns, kind="stable")
        starts = np.searchsorted(columns[order], np.arange(len(cost)))
        matrix = starts, rows[order], factors[order]
        highs = _loaded(cost, lower, upper, totals, matrix)
        values, prices = _run(highs, pulse)
        preferred, rewarded = None, cost.copy()
        for chosen, rewards in self._rewards:
            rewarded[chosen] -= rewards
        if self._rewards:
            highs.changeColsCost(len(cost), np.arange(len(cost)), rewarded)
            with suppress(UnsolvedError):
                preferred = _run(highs, pulse)[0].clip(lower, upper)
        # By weak duality any prices give a bound, so the solver's tolerances cannot make it false.
        reduced = cost - np.bincount(columns, factors * prices[rows], len(cost))
        bound = (totals * prices).sum() + (reduced * np.where(reduced > 0, lower, upper)).sum()
        return Solution(values.clip(lower, upper), float(bound), preferred, prices)


def _loaded(
    cost: Floats,
    lower: Floats,
    upper: Floats,
    totals: Floats,
    matrix: tuple[Ints, Ints, Floats],
) -> Any:
    import highspy

    highs = highspy.Highs()
    for option in {"output_flag": False, "threads": 1, "solver": "simplex"}.items():
        highs.setOptionValue(*option)
    highs.addRows(len(totals), totals, totals, 0, [], [], [])
    highs.addCols(len(cost), cost, lower, upper, len(matrix[2]), *matrix)
    return highs


def _run(highs: Any, pulse: Callable[[int], None]) -> tuple[Floats, Floats]:
    """The columns' values and the rows' prices."""
    import highspy

    stop, iterations = threading.Event(), 0

    def on_iteration(event: Any) -> None:
        nonlocal iterations
        iterations = event.data_out.simplex_iteration_count
        if stop.is_set():
            event.interrupt()

    highs.cbSimplexInterrupt.subscribe(on_iteration)
    # On a thread of its own, because HiGHS calls nothing back while it presolves.
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(highs.run)
        try:
            while not wait([running], _PULSE_SECONDS).done:
                pulse(iterations)
        finally:
            stop.set()
    running.result()
    highs.cbSimplexInterrupt.unsubscribe(on_iteration)
    if (status := highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
        raise UnsolvedError(highs.modelStatusToString(status))
    solution = highs.getSolution()
    return np.array(solution.col_value), np.array(solution.row_dual)
