"""The steps from which `auto` is built: each takes a rule and gives one that is no worse."""

from dataclasses import dataclass

import numpy as np

from domain.model.system import System
from domain.rules.policy import Policies, stack
from domain.search.evaluator import Found, Trial, best_of, objectives
from domain.search.evolution import evolve
from domain.search.polish import polish
from domain.search.space import Space, space_around

_POLISH_SHARE = 0.35
_MOST_SHAKEN = 12


@dataclass(frozen=True)
class Tuner:
    system: System
    random: np.random.Generator

    def fork(self) -> "Tuner":
        """For each trial that runs beside others."""
        return Tuner(self.system, self.random.spawn(1)[0])

    def scored(self, policies: Policies) -> Trial[list[Found]]:
        values = yield from objectives(policies)
        return [Found(policies.pick([n]), float(value)) for n, value in enumerate(values)]

    def improve(
        self, space: Space, best: Found, budget: int, starts: list[Found] | None = None
    ) -> Trial[Found]:
        """Evolve, from scratch or around `starts`, and polish what that finds."""
        if space.size == 0:
            return best
        points = space.points(stack([each.policy for each in starts])) if starts else None
        moves = evolve(space, int(budget * (1 - _POLISH_SHARE)), self.random, points)
        evolved = yield from space.trial(moves, Found(space.base, np.inf))
        polished = yield from self.polished(space, evolved, int(budget * _POLISH_SHARE))
        return best_of([best, polished])

    def polished(self, space: Space, found: Found, budget: int) -> Trial[Found]:
        if space.size == 0:
            return found
        moves = polish(space, budget, self.random, space.points(found.policy)[0])
        return (yield from space.trial(moves, found))

    def shaken(self, space: Space, best: Found, budget: int) -> Trial[Found]:
        """Scramble a part of one season and polish again, which may settle in another valley."""
        if space.size == 0:
            return best
        point = space.points(best.policy)
        in_season = np.flatnonzero(space.seasons == self.random.choice(space.seasons))
        count = min(_MOST_SHAKEN, (len(in_season) + 1) // 2)
        point[0, self.random.choice(in_season, count, replace=False)] = self.random.random(count)
        found = yield from self.polished(space, Found(space.policies(point), np.inf), budget)
        return best_of([best, found])

    def hedged(self, found: Found, budget: int, starts: list[Found] | None = None) -> Trial[Found]:
        """The same curves with better charts. Only the charts of `starts` are used."""
        space = space_around(self.system, found.policy, curves=False, charts=True)
        return self.improve(space, found, budget, starts)
