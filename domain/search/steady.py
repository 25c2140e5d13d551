"""Where levels are stated: the steadiest curves that cost no level and little of J."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from domain.arrays import Floats
from domain.model.system import System
from domain.rules.policy import with_knots
from domain.search.evaluator import Evaluator, Trial
from domain.search.ranking import Found, Ranking
from domain.search.space import steadied
from domain.search.tuning import Tuner

ALLOWED_COST = 0.02  # of the lowest J found
_SHARES = (0.0, 0.25, 0.5, 0.75)  # of the way from plainer curves to the best ones


@dataclass(frozen=True)
class Standard:
    """What a plainer rule must reach to stand in for the best one."""

    ranking: Ranking
    key: tuple[float, ...]

    @property
    def most_objective(self) -> float:
        return self.key[-1]

    def admits(self, found: Found) -> bool:
        return self.ranking.key(found) <= self.key


def standard_for(ranking: Ranking, best: Found, not_below: Sequence[Found]) -> Standard:
    *service, objective = ranking.key(best)
    allowed = (*service, objective * (1 + ALLOWED_COST))
    return Standard(ranking, min([allowed, *map(ranking.key, not_below)]))


def is_steady(found: Found) -> bool:
    return bool((found.policy.curves == found.policy.curves[:, :1]).all())


def steadiest(
    evaluator: Evaluator,
    tuner: Tuner,
    known: Sequence[Found],
    standard: Standard,
    budget: int,
    hedge: bool,
) -> Found:
    """The first that meets the standard, on the way from the proportional curves to the best
    steady ones, and from there to the best of all. With `hedge`, each refits its charts and lines.

    `known` begins with the proportional baseline, if there is one.
    """
    ranking, end = tuner.ranking, evaluator.spent + budget
    best = ranking.best(known)
    steady = ranking.best([each for each in known if is_steady(each)] or [best])
    goal = steady if is_steady(steady) and standard.admits(steady) else best
    curves = goal.policy.curves
    if is_steady(goal):
        plain = _proportional(curves, tuner.system)
    else:
        knots = max(curves.shape[2], steady.policy.curves.shape[2])
        plain = steadied(with_knots(steady.policy.curves, knots))
        curves = with_knots(curves, knots)
    if (plain == curves).all():
        return goal
    lenders = list({id(each): each.policy for each in (goal, steady, best, known[0])}.values())

    def refitted(tuner: Tuner, share: float, budget: int) -> Trial[Found]:
        between = (plain + (curves - plain) * share).round(2)
        if share == 0 and is_steady(goal):
            between[:, :, 1:] = 1.0  # the same straight line, with no knots on it
        tried = []
        for policy in lenders:
            tried += yield from tuner.scored(replace(policy, curves=between))
        found = ranking.best(tried)
        if not hedge or found.objective == np.inf:
            return found
        return (yield from tuner.hedged(found, budget - len(tried), evolves=False))

    for done in range(0, len(_SHARES), 2):  # two at a time, for two cores
        each = (end - evaluator.spent) // (len(_SHARES) - done)
        if each < len(lenders):
            break
        for found in evaluator.run(
            [refitted(tuner.fork(), s, each) for s in _SHARES[done : done + 2]]
        ):
            if standard.admits(found):
                return found
    return goal


def _proportional(curves: Floats, system: System) -> Floats:
    """Each knot moved onto the proportional curve."""
    plain = curves.copy()
    for slots in system.network.member_slots:
        plain[..., slots] = curves[..., slots].mean(axis=-1, keepdims=True)
    return plain
