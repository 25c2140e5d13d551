"""Running searches side by side, and keeping count of what they spend and find."""

import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TypeAlias, TypeVar, cast

import numpy as np

from domain.arrays import Floats
from domain.engine import Engine
from domain.progress import Progress
from domain.rules.policy import Policies

# A search yields a batch of points, and is sent their J.
Moves: TypeAlias = Generator[Floats, Floats, None]
Result = TypeVar("Result")
# A trial yields policies, is sent the three terms of each one's J, and ends with a result. Past
# its budget it is sent infinity.
Trial: TypeAlias = Generator[Policies, Floats, Result]

_MOST_HISTORY = 400
_PULSE_SECONDS = 0.1


@dataclass(frozen=True)
class Found:
    policy: Policies  # one candidate
    objective: float


def best_of(found: Sequence[Found]) -> Found:
    """Of equals, the first."""
    return min(found, key=lambda each: each.objective)


def objectives(policies: Policies) -> Trial[Floats]:
    terms = yield policies
    return np.asarray(terms.sum(axis=1))


@dataclass
class _Account:
    budget: int
    spent: int = 0
    gains: list[tuple[int, float]] = field(default_factory=list)  # evaluations, and the best J

    def note(self, spent: int, objective: float) -> None:
        if not self.gains or objective < self.gains[-1][1]:
            self.gains.append((spent, objective))


class _AbandonedError(Exception):
    """Ends a trial whose caller has stopped waiting for it."""


class Evaluator:
    """Trials share neither a budget nor a random generator, so threads cannot change a result."""

    def __init__(self, engine: Engine, budget: int, progress: Progress) -> None:
        self.engine, self.budget, self._progress = engine, budget, progress
        self._whole = _Account(budget)
        # NumPy gives up the GIL in every other call, so two trials that step at once crawl.
        self._turn = threading.Lock()

    @property
    def spent(self) -> int:
        return self._whole.spent

    @property
    def left(self) -> int:
        return self.budget - self.spent

    def score(self, policies: Policies) -> Floats:
        def trial() -> Trial[Floats]:
            return (yield from objectives(policies))

        return self.run([trial()])[0]

    def run(self, trials: Sequence[Trial[Result]], weights: Sequence[int] = ()) -> list[Result]:
        """Each trial may spend its part, by weight, of the budget that is left."""
        bounds = np.cumsum([0, *(weights or [1] * len(trials))]).tolist()
        ends = [-(-self.left * bound // max(bounds[-1], 1)) for bound in bounds]
        accounts = [_Account(end - start) for start, end in pairwise(ends)]

        def pulse() -> None:
            known = [each.gains[-1][1] for each in (self._whole, *accounts) if each.gains]
            spent = self.spent + sum(account.spent for account in accounts)
            self._progress(spent / self.budget, min(known, default=None))

        if self.engine.threads > 1 and len(trials) > 1:
            results = self._side_by_side(trials, accounts, pulse)
        else:
            results = [self._follow(*each, pulse) for each in zip(trials, accounts, strict=True)]
        pulse()
        self._settle(accounts)
        return results

    def history(self) -> list[tuple[int, float]]:
        """The best J against evaluations, thinned to what a chart can show."""
        gains = self._whole.gains
        kept = gains[:-1][:: len(gains) // _MOST_HISTORY + 1] + gains[-1:]
        return kept + ([(self.spent, kept[-1][1])] if kept[-1][0] < self.spent else [])

    def _side_by_side(
        self, trials: Sequence[Trial[Result]], accounts: list[_Account], pulse: Callable[[], None]
    ) -> list[Result]:
        """A thread keeps to one trial, as handing over small batches costs more than it gains."""
        abandoned = threading.Event()

        def check() -> None:
            if abandoned.is_set():
                raise _AbandonedError

        pool = ThreadPoolExecutor(self.engine.threads)
        try:
            futures = [
                pool.submit(self._follow, trial, account, check, alone=False)
                for trial, account in zip(trials, accounts, strict=True)
            ]
            while wait(futures, _PULSE_SECONDS).not_done:
                pulse()
            return [future.result() for future in futures]
        finally:
            abandoned.set()
            pool.shutdown(cancel_futures=True)

    def _follow(
        self, trial: Trial[Result], account: _Account, pulse: Callable[[], None], alone: bool = True
    ) -> Result:
        try:
            policies = next(trial)
            while True:
                terms = np.full((len(policies), 3), np.inf)
                if count := min(len(policies), account.budget - account.spent):
                    batch = policies.pick(slice(count))
                    terms[:count] = self.engine.terms(batch, pulse, alone=alone)
                    account.spent += count
                    account.note(account.spent, float(terms.sum(axis=1).min()))
                with self._turn:
                    policies = trial.send(terms)
        except StopIteration as end:
            return cast(Result, end.value)

    def _settle(self, accounts: list[_Account]) -> None:
        """Enter the trials' gains as if they had all spent at the same pace."""
        for spent, objective in sorted(gain for account in accounts for gain in account.gains):
            by_then = sum(min(spent, account.spent) for account in accounts)
            self._whole.note(self.spent + by_then, objective)
        self._whole.spent += sum(account.spent for account in accounts)
