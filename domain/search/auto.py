"""The default search: baselines, IEA-PSO, restarts until they stop gaining, and tidying."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from domain.inputs import limits
from domain.rules.policy import Policies
from domain.search.baselines import Baseline, catch_up, find_baselines
from domain.search.evaluator import Evaluator, Found, best_of
from domain.search.iea_pso import iea_pso
from domain.search.settings import DEFAULT_KNOTS, SearchSettings
from domain.search.simplify import Simplifier
from domain.search.space import Space, space_for
from domain.search.tuning import Tuner

# Shares of the budget. Restarts get the rest.
_RIVALS, _CATCHING_UP, _MOST_FOR_IEA_PSO, _MOST_FOR_TIDYING = 0.2, 0.05, 0.11, 0.15
_TIDYING_FOR_A_PARAMETER = 200
_RESTART_FOR_A_PARAMETER, _FEWEST_ROUNDS = 200, 2
_MOST_PARENTS = 16
# Restarts end once this share of their budget has passed without such a relative gain in J.
_PATIENCE, _GAIN_WORTH_SEEKING = 0.4, 2e-4


@dataclass(frozen=True)
class Auto:
    tally: Evaluator
    tuner: Tuner
    settings: SearchSettings
    base: Policies  # the starting rule, or else the proportional one

    def run(self, keep_to_base: bool) -> tuple[Found, dict[str, Baseline]]:
        """The best rule, and the baselines that it is no worse than."""
        tally, hold, budget = self.tally, self.settings.hold, self.tally.budget
        start = Found(self.base, float(tally.score(self.base)[0]))
        baselines: dict[str, Baseline] = {}
        if hold != "curves" and self.tuner.system.network.groups:
            most_knots = self.settings.knots or limits.MOST_KNOTS
            share = int(budget * _RIVALS)
            baselines = find_baselines(
                tally, self.tuner, self.base, share, hold is None, most_knots
            )
        tidying = min(_TIDYING_FOR_A_PARAMETER * self._space.size, int(budget * _MOST_FOR_TIDYING))
        catching_up = (
            max(int(budget * _CATCHING_UP), len(baselines)) if baselines and not hold else 0
        )

        known = [start, *(baseline.found for baseline in baselines.values())]
        known += self._iea_pso(known)
        best = self._restart(known, tally.left - tidying - catching_up)
        if catching_up:
            baselines = catch_up(tally, self.tuner, baselines, best, catching_up)
        return self._tidy(best, baselines, start if keep_to_base else None)

    @cached_property
    def _space(self) -> Space:
        return self._space_with(self.base)

    def _space_with(self, policy: Policies) -> Space:
        """The space that holds this rule. Curves with very many knots are held as they are."""
        hold, knots = self.settings.hold, self.settings.knots or DEFAULT_KNOTS
        if policy.curves.shape[2] > limits.MOST_SEARCHED_KNOTS and hold is None:
            hold = "curves"
        return space_for(self.tuner.system, policy, knots, hold)

    def _iea_pso(self, known: list[Found]) -> list[Found]:
        space, settings = self._space, self.settings.iea_pso
        runs = min(2, int(self.tally.budget * _MOST_FOR_IEA_PSO) // settings.evaluations)
        starts = np.concatenate([space.points(each.policy) for each in _held_by(space, known)])
        searches = [
            iea_pso(space.size, settings, self.tuner.fork().random, points)
            for points in (starts, None)[: runs if space.size else 0]
        ]
        return self.tally.run([space.trial(moves, known[0]) for moves in searches])

    def _restart(self, known: list[Found], budget: int) -> Found:
        """Each round starts afresh, breeds from all finds so far, and shakes the best of them."""
        tally, tuner = self.tally, self.tuner
        a_round = 3 * _RESTART_FOR_A_PARAMETER * max(self._space.size, 1)
        share = budget // (3 * max(_FEWEST_ROUNDS, budget // a_round))
        end = tally.spent + budget
        best, gained_at = best_of(known), tally.spent
        while share > 0 and best.objective > 0 and tally.spent + 3 * share <= end:
            wide, spent = self._space_with(best.policy), tally.spent
            trials = [tuner.fork().improve(self._space, known[0], share)]
            trials += [
                tuner.fork().improve(wide, best, share // 2, _held_by(wide, known)[:_MOST_PARENTS])
            ]
            trials += [tuner.fork().shaken(wide, best, share // 2) for _ in range(3)]
            known = known + tally.run(trials, weights=(2, 1, 1, 1, 1))
            before, best = best, best_of(known)
            if best.objective < before.objective * (1 - _GAIN_WORTH_SEEKING):
                gained_at = tally.spent
            if tally.spent == spent or tally.spent - gained_at > _PATIENCE * budget:
                break
        return best

    def _tidy(
        self, best: Found, baselines: dict[str, Baseline], start: Found | None
    ) -> tuple[Found, dict[str, Baseline]]:
        system, hold = self.tuner.system, self.settings.hold
        best = best_of([*(baseline.found for baseline in baselines.values()), best])
        whole = Simplifier(system, curves=hold != "curves", charts=hold != "charts")
        charts_only = Simplifier(system, curves=False, charts=hold != "charts")
        trials = [whole.simplify(best, start.objective if start else np.inf)]
        trials += [charts_only.simplify(baseline.found) for baseline in baselines.values()]
        best, *tidied = self.tally.run(trials, weights=(3, *[1] * len(baselines)))
        baselines = {
            key: Baseline(baselines[key].name, f) for key, f in zip(baselines, tidied, strict=True)
        }
        return best_of([best, *tidied]), baselines


def _held_by(space: Space, found: list[Found]) -> list[Found]:
    """The best first. Where the space holds its curves fixed, any rule's charts will do."""
    knots = space.inner_knots + 2
    fitting = [f for f in found if f.policy.curves.shape[2] <= knots or not space.curve_size]
    return sorted(fitting, key=lambda each: each.objective)
