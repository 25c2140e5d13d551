"""The default search: baselines, IEA-PSO, restarts until they stop gaining, and tidying."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from domain.inputs import limits
from domain.rules.policy import Policies
from domain.search.baselines import Baseline, catch_up, find_baselines
from domain.search.evaluator import Evaluator
from domain.search.finishing import Finds, carried_over, finished, steadying_budget, tidying_budget
from domain.search.iea_pso import iea_pso
from domain.search.least_excess import with_least_excess
from domain.search.ranking import Found, Ranking, ranking_of
from domain.search.settings import SearchSettings
from domain.search.space import Space, space_for
from domain.search.steady import is_steady
from domain.search.tuning import Tuner

# Shares of the budget. Restarts get what these and the finishing leave.
_BASELINES, _CATCHING_UP, _MOST_FOR_IEA_PSO, _LEAST_EXCESS = 0.2, 0.05, 0.11, 0.1
_PROPORTIONAL = 0.2  # in place of IEA-PSO, where steady curves are preferred
# There, restarts seek steady curves, then seasonal ones, and then steady ones again with all that
# was learnt. These are the shares of the restarts by which each phase ends.
_STEADY_PHASES = ((0.4, True), (0.7, False), (1.0, True))
_RESTART_FOR_A_PARAMETER, _FEWEST_ROUNDS = 200, 2
_MOST_PARENTS = 16
_FEWEST_TO_FINISH = 60  # simulations for each parameter
# Restarts end once this share of their budget has passed without such a relative gain in J.
_PATIENCE, _GAIN_WORTH_SEEKING = 0.4, 2e-4


@dataclass(frozen=True)
class Auto:
    tally: Evaluator
    tuner: Tuner
    settings: SearchSettings
    base: Policies  # the starting rule, or else the proportional one
    # Quicker stand-ins for `tally`, the roughest first. The search then only ends on `tally`.
    rough: Sequence[Evaluator] = ()

    def run(self, keep_to_base: bool) -> tuple[Found, dict[str, Baseline]]:
        """The best rule, and the baselines that it is no worse than."""
        settings, evaluators = self.settings, [*self.rough, self.tally]
        size = self._space(self.base).size
        # Making a rule plain takes many simulations. Where the whole allows too few, the last
        # stand-in settles the curves, and the whole only fits charts and lines to them.
        is_thin = bool(self.rough) and self.tally.budget < _FEWEST_TO_FINISH * size
        finisher = evaluators[-1 - is_thin]
        finds = None
        for evaluator in evaluators:
            [start] = evaluator.found(self.base)
            starts, kept_back = [start] * keep_to_base, 0
            if evaluator is finisher or evaluator is self.tally:
                kept_back = tidying_budget(evaluator, size)
                kept_back += steadying_budget(evaluator, settings) * (evaluator is finisher)
            if finds is None:
                finds = self._explore(evaluator, start, kept_back)
            else:
                finds = carried_over(evaluator, finds, settings, evaluator.left - kept_back, starts)
            if evaluator is finisher or evaluator is self.tally:
                finds = finished(evaluator, finds, settings, starts)
        assert finds is not None
        best = finds.leaders[0]  # unscored, if the budget was too small for anything but the base
        return best if best.objective < np.inf else start, finds.baselines

    def _explore(self, evaluator: Evaluator, start: Found, kept_back: int) -> Finds:
        hold, budget, system = self.settings.hold, evaluator.budget, self.tuner.system
        base = self._with_lines(start.policy)
        if base is not start.policy:
            [start] = evaluator.found(base)
        tuner, safest = with_least_excess(
            evaluator, self.tuner, start, self.settings, int(budget * _LEAST_EXCESS)
        )
        baselines: dict[str, Baseline] = {}
        if hold != "curves" and system.network.groups:
            most_knots = self.settings.knots or limits.MOST_KNOTS
            share = int(budget * _BASELINES)
            baselines = find_baselines(evaluator, tuner, base, share, hold is None, most_knots)
        catching_up = (
            max(int(budget * _CATCHING_UP), len(baselines)) if baselines and not hold else 0
        )

        steady = self.settings.prefers_steady_curves(system)
        if steady and hold is None:
            baselines = self._more_for_proportional(evaluator, tuner, baselines)
        known = [start, *(baseline.found for baseline in baselines.values()), *safest]
        if not steady:
            known += self._iea_pso(evaluator, tuner.seeing(known), known, self._space(base))
        restarts = evaluator.left - kept_back - catching_up
        began = evaluator.spent
        for until, is_for_steady in _STEADY_PHASES if steady else ((1.0, False),):
            left = began + int(restarts * until) - evaluator.spent
            known = self._restart(evaluator, tuner, known, left, is_for_steady)
        tuner = tuner.seeing(known)
        leaders = [tuner.ranking.best(known)]
        if steady and not is_steady(leaders[0]) and (others := list(filter(is_steady, known))):
            leaders.append(tuner.ranking.best(others))
        if catching_up:
            baselines = catch_up(evaluator, tuner, baselines, leaders[-1], catching_up)
        return Finds(tuner, leaders, baselines, safest)

    def _more_for_proportional(
        self, evaluator: Evaluator, tuner: Tuner, baselines: dict[str, Baseline]
    ) -> dict[str, Baseline]:
        """Its curves are the preferred ones, so its charts and lines get two more searches."""
        own, each = baselines["proportional"], int(evaluator.budget * _PROPORTIONAL) // 2
        found = evaluator.run([tuner.fork().hedged(own.found, each) for _ in range(2)])
        ranking = tuner.ranking.seeing(found)
        if min(each.shortfalls.excess for each in found) > ranking.allowed_excess:
            ranking = ranking_of(found)
        return baselines | {"proportional": Baseline(own.name, ranking.best(found))}

    def _with_lines(self, policy: Policies) -> Policies:
        """With the nearest lines that the search can draw, unless lines are held."""
        space = space_for(self.tuner.system, policy, 2, "curves")
        if self.settings.hold == "charts" or not space.free_lines:
            return policy
        return space.policies(space.points(policy))

    def _space(self, policy: Policies, steady: bool = False) -> Space:
        return self.settings.space_with(self.tuner.system, policy, steady)

    def _iea_pso(
        self, evaluator: Evaluator, tuner: Tuner, known: list[Found], space: Space
    ) -> list[Found]:
        settings, ranking = self.settings.iea_pso, tuner.ranking
        runs = min(2, int(evaluator.budget * _MOST_FOR_IEA_PSO) // settings.evaluations)
        held = _held_by(space, known, ranking)
        starts = np.concatenate([space.points(each.policy) for each in held])
        searches = [
            iea_pso(space.size, settings, tuner.fork().random, points)
            for points in (starts, None)[: runs if space.size else 0]
        ]
        trials = [space.trial(moves, known[0], ranking) for moves in searches]
        if len(trials) == 1:  # work for the second core
            trials.append(tuner.fork().improve(space, known[0], settings.evaluations))
        return evaluator.run(trials)

    def _restart(
        self, evaluator: Evaluator, tuner: Tuner, known: list[Found], budget: int, steady: bool
    ) -> list[Found]:
        """Each round starts afresh, breeds from all finds so far, and shakes the best of them."""
        space = self._space(known[0].policy, steady)
        a_round = 3 * _RESTART_FOR_A_PARAMETER * max(space.size, 1) * (1 + tuner.widen) // 2
        fewest_rounds = 1 if self.settings.prefers_steady_curves(tuner.system) else _FEWEST_ROUNDS
        share = budget // (3 * max(fewest_rounds, budget // a_round))
        end, gained_at = evaluator.spent + budget, evaluator.spent

        def leader() -> Found:
            eligible = [each for each in known if is_steady(each) or not steady]
            return tuner.ranking.best(eligible or known)

        tuner = tuner.seeing(known)
        best = leader()
        while (
            share > 0
            and not tuner.ranking.is_unbeatable(best)
            and evaluator.spent + 3 * share <= end
        ):
            wide, spent = self._space(best.policy, steady), evaluator.spent
            parents = _held_by(wide, known, tuner.ranking)[:_MOST_PARENTS]
            trials = [tuner.fork().improve(space, known[0], share)]
            trials += [tuner.fork().improve(wide, best, share // 2, parents)]
            trials += [tuner.fork().shaken(wide, best, share // 2) for _ in range(3)]
            known = known + evaluator.run(trials, weights=(2, 1, 1, 1, 1))
            tuner = tuner.seeing(known)
            worth_seeking = replace(best, objective=best.objective * (1 - _GAIN_WORTH_SEEKING))
            best = leader()
            if tuner.ranking.key(best) < tuner.ranking.key(worth_seeking):
                gained_at = evaluator.spent
            if evaluator.spent == spent or evaluator.spent - gained_at > _PATIENCE * budget:
                break
        return known


def _held_by(space: Space, found: list[Found], ranking: Ranking) -> list[Found]:
    """The best first. Where the space holds its curves fixed, any rule's charts will do."""
    knots = space.inner_knots + 2
    fitting = [f for f in found if f.policy.curves.shape[2] <= knots or not space.curve_size]
    return sorted(fitting, key=ranking.key)
