"""The end of the default search: from its best finds to one plain rule, on exact scores."""

from dataclasses import dataclass, replace

import numpy as np

from domain.rules.policy import Policies, stack
from domain.search.baselines import Baseline
from domain.search.evaluator import Evaluator, Trial
from domain.search.least_excess import hardest
from domain.search.ranking import STRICT, Found, ranking_of
from domain.search.settings import SearchSettings
from domain.search.simplify import Simplifier
from domain.search.space import Space
from domain.search.steady import is_steady, standard_for, steadiest
from domain.search.straighten import straightened
from domain.search.tuning import Tuner

_MOST_FOR_TIDYING, _TIDYING_FOR_A_PARAMETER, _STEADYING = 0.15, 200, 0.1
_FEWEST_TO_EVOLVE = 1500
_FOR_A_FRESH_START, _SEARCHING_AGAIN = 270, 0.85  # simulations a parameter, and a share of them


@dataclass(frozen=True)
class Finds:
    tuner: Tuner
    leaders: list[Found]  # the best rule and, if that is not steady, perhaps the best steady one
    baselines: dict[str, Baseline]
    safest: list[Found]  # the rule with the least shortage past max_cut, if that was searched for
    has_final_curves: bool = False

    @property
    def of_baselines(self) -> list[Found]:
        return [baseline.found for baseline in self.baselines.values()]

    def with_baselines(self, found: list[Found]) -> dict[str, Baseline]:
        pairs = zip(self.baselines.items(), found, strict=True)
        return {key: Baseline(baseline.name, each) for (key, baseline), each in pairs}


def tidying_budget(evaluator: Evaluator, parameters: int) -> int:
    return min(_TIDYING_FOR_A_PARAMETER * parameters, int(evaluator.budget * _MOST_FOR_TIDYING))


def steadying_budget(evaluator: Evaluator, settings: SearchSettings) -> int:
    return int(evaluator.budget * _STEADYING) * settings.prefers_steady_curves(
        evaluator.engine.system
    )


def carried_over(
    evaluator: Evaluator, finds: Finds, settings: SearchSettings, budget: int, starts: list[Found]
) -> Finds:
    """The finds of a rougher evaluator, scored by this one and polished to suit it."""
    end, system = evaluator.spent + budget, finds.tuner.system
    policies = [each.policy for each in (*finds.leaders, *finds.of_baselines, *finds.safest)]
    if system.scenario.states_levels:  # there may be an excess here that the rougher run hid
        policies += [hardest(finds.tuner, policy, settings) for policy in policies]
    found = _scored_together(evaluator, policies)
    split, last = len(finds.leaders), len(finds.leaders) + len(finds.baselines)
    leaders, baselines = found[:split], found[split:last]
    safest = [STRICT.best(found[last:])] if found[last:] else []
    tuner = replace(finds.tuner, ranking=ranking_of([*found, *starts]))
    if not finds.has_final_curves:
        leaders[0] = tuner.ranking.best([leaders[0], *starts])
    evaluator.ranking = tuner.ranking
    if system.scenario.states_levels and settings.hold != "charts":
        leaders, baselines = (
            evaluator.run([tuner.shifted(each) for each in some]) for some in (leaders, baselines)
        )
    everyone = [*leaders, *baselines]
    keeps_steady = settings.prefers_steady_curves(system)

    def evolves(budget: int) -> bool:
        """Small moves alone soon stick at the edge of a level."""
        return system.scenario.states_levels and budget >= _FEWEST_TO_EVOLVE

    def hedged(tuner: Tuner, found: Found, budget: int) -> Trial[Found]:
        return tuner.hedged(found, budget, [found, *everyone], evolves=evolves(budget))

    def polished(tuner: Tuner, found: Found, budget: int) -> Trial[Found]:
        if finds.has_final_curves:
            return hedged(tuner, found, budget)
        space = settings.space_with(system, found.policy, keeps_steady and is_steady(found))
        if evolves(budget):
            alike = [f for f in everyone if f.policy.curves.shape[2] <= space.inner_knots + 2]
            return tuner.improve(space, found, budget, [found, *alike])
        return tuner.polished(space, found, budget)

    # The baselines have fewer parameters, and so need less.
    each = (end - evaluator.spent) // 10 if settings.hold is None else 0
    if each:
        baselines = evaluator.run(
            [hedged(tuner.fork(), f, each) for f in baselines],
            budget=each * len(baselines),
        )
    everyone[len(leaders) :] = baselines
    if not (finds.has_final_curves and settings.hold == "charts"):
        space = settings.space_with(system, leaders[0].policy)
        is_ample = end - evaluator.spent >= _FOR_A_FRESH_START * space.size > 0
        if is_ample and not (finds.has_final_curves or keeps_steady):
            leaders = [_searched_again(evaluator, tuner, space, everyone, end - evaluator.spent)]
        each = (end - evaluator.spent) // len(leaders)
        trials = [polished(tuner.fork(), found, each) for found in leaders]
        leaders = evaluator.run(trials, budget=each * len(leaders))
    return Finds(tuner, leaders, finds.with_baselines(baselines), safest, finds.has_final_curves)


def _searched_again(
    evaluator: Evaluator, tuner: Tuner, space: Space, known: list[Found], budget: int
) -> Found:
    """With other steps the best rule can lie in another valley, which no polish would reach."""
    each, best = int(budget * _SEARCHING_AGAIN) // 2, known[0]
    alike = [found for found in known if found.policy.curves.shape[2] <= space.inner_knots + 2]
    trials = [tuner.fork().improve(space, best, each, starts) for starts in (alike, None)]
    return tuner.ranking.best(evaluator.run(trials, budget=2 * each))


def _scored_together(evaluator: Evaluator, policies: list[Policies]) -> list[Found]:
    """The engine runs a block of candidates in the time of one."""
    scored = zip(evaluator.found(stack(policies)), policies, strict=True)
    return [replace(found, policy=policy) for found, policy in scored]


def finished(
    evaluator: Evaluator, finds: Finds, settings: SearchSettings, starts: list[Found]
) -> Finds:
    """With one leader: the rule to give. It ranks below no baseline and none of `starts`."""
    system, hold = finds.tuner.system, settings.hold
    known = [*finds.of_baselines, *finds.leaders, *finds.safest]
    tuner = finds.tuner.seeing([*known, *starts])
    ranking = tuner.ranking
    best = ranking.best([*known, *starts])
    if best.objective == np.inf:
        return finds
    at_most = min(
        (f.objective for f in starts if ranking.key(f)[:-1] == ranking.key(best)[:-1]),
        default=np.inf,
    )
    steady = settings.prefers_steady_curves(system) and not finds.has_final_curves
    if steady:
        standard = standard_for(ranking, best, [*finds.of_baselines, *starts])
        budget = min(steadying_budget(evaluator, settings), evaluator.left)
        best = steadiest(evaluator, tuner, [*known, *starts], standard, budget, hold is None)
        at_most = standard.most_objective
    charts = hold != "charts"
    curves = hold != "curves" and not finds.has_final_curves
    whole = Simplifier(system, curves, charts, ranking, steady and is_steady(best))

    def tidied(simplifier: Simplifier, found: Found, at_most: float = np.inf) -> Trial[Found]:
        if charts:
            found = yield from straightened(system, found, ranking, at_most)
        return (yield from simplifier.simplify(found, at_most))

    trials = [tidied(whole, best, at_most)]
    trials += [tidied(Simplifier(system, False, charts, ranking), f) for f in finds.of_baselines]
    best, *baselines = evaluator.run(trials, weights=(3, *[1] * len(finds.baselines)))
    best = ranking.seeing([best, *baselines]).best([best, *baselines, *starts])
    return Finds(
        tuner, [best], finds.with_baselines(baselines), finds.safest, has_final_curves=True
    )
