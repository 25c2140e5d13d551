"""The steps from which `auto` is built: each takes a rule and gives one that is no worse."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from domain.model.system import System
from domain.rules.policy import Policies
from domain.search.evaluator import Trial
from domain.search.evolution import evolve
from domain.search.polish import polish
from domain.search.ranking import STRICT, Found, Ranking, found_in, ranking_of
from domain.search.space import Space, space_around

_POLISH_SHARE = 0.35
_MOST_SHAKEN = 12
_SHIFTS = np.arange(1, 17)[:, None] ** 2 / 512  # shares of the way to the highest or lowest
_QUICK_CELLS = (8000, 25_000)  # steps × parts of the network


@dataclass(frozen=True)
class Tuner:
    system: System
    random: np.random.Generator
    ranking: Ranking = STRICT

    @property
    def widen(self) -> int:
        """Quick simulations go in larger batches, or the cores would mostly wait for Python."""
        cells = len(self.system.timeline) * self.system.element_count
        return 1 + sum(cells < bound for bound in _QUICK_CELLS)

    def fork(self) -> "Tuner":
        """For each trial that runs beside others."""
        return replace(self, random=self.random.spawn(1)[0])

    def seeing(self, found: Iterable[Found]) -> "Tuner":
        return replace(self, ranking=self.ranking.seeing(found))

    def scored(self, policies: Policies) -> Trial[list[Found]]:
        scores = yield policies
        return [found_in(policies, scores, n) for n in range(len(policies))]

    def improve(
        self, space: Space, best: Found, budget: int, starts: list[Found] | None = None
    ) -> Trial[Found]:
        """Evolve, from scratch or around `starts`, and polish what that finds."""
        if space.size == 0:
            return best
        points = np.concatenate([space.points(each.policy) for each in starts]) if starts else None
        moves = evolve(space, int(budget * (1 - _POLISH_SHARE)), self.random, points, self.widen)
        unscored = Found(space.base, np.inf)
        evolved = yield from space.trial(moves, unscored, self.ranking, are_ordered=True)
        polished = yield from self.polished(space, evolved, int(budget * _POLISH_SHARE))
        return self.ranking.best([best, polished])

    def polished(self, space: Space, found: Found, budget: int) -> Trial[Found]:
        if space.size == 0:
            return found
        moves = polish(space, budget, self.random, space.points(found.policy)[0], self.widen)
        return (yield from space.trial(moves, found, self.ranking, are_ordered=True))

    def shaken(self, space: Space, best: Found, budget: int) -> Trial[Found]:
        """Scramble a part of one season and polish again, which may settle in another valley."""
        if space.size == 0:
            return best
        point = space.points(best.policy)
        in_season = np.flatnonzero(space.seasons == self.random.choice(space.seasons))
        count = min(_MOST_SHAKEN, (len(in_season) + 1) // 2)
        point[0, self.random.choice(in_season, count, replace=False)] = self.random.random(count)
        found = yield from self.polished(space, Found(space.policies(point), np.inf), budget)
        return self.ranking.best([best, found])

    def shifted(self, found: Found) -> Trial[Found]:
        """All its charts and lines raised or lowered together, if that ranks better."""
        space = space_around(self.system, found.policy, curves=False, charts=True)
        if not (space.size and any(found.shortfalls)):
            return found
        point = space.points(found.policy)
        ends = (space.points(space.hedging(share)) for share in (1.0, 0.0))
        points = np.concatenate([point + (end - point) * _SHIFTS for end in ends])
        tried = yield from self.scored(space.policies(points))
        return self.ranking.best([found, *tried])

    def hedged(
        self, found: Found, budget: int, starts: list[Found] | None = None, *, evolves: bool = True
    ) -> Trial[Found]:
        """The same curves with better charts and lines. Only those of `starts` are used."""
        space = space_around(self.system, found.policy, curves=False, charts=True)
        tuner = self
        if found.shortfalls.excess > self.ranking.allowed_excess and budget > 1:
            [hardest] = yield from self.scored(space.hedging(1.0))
            own = ranking_of([found, hardest])
            # Curves that cannot come near the least excess are not made to restrict for ever.
            if own.least_excess > self.ranking.allowed_excess:
                tuner = replace(self, ranking=own)
            found, budget = tuner.ranking.best([found, hardest]), budget - 1
        if evolves:
            return (yield from tuner.improve(space, found, budget, starts))
        return (yield from tuner.polished(space, found, budget))
