"""A calibration by IEA-PSO alone."""

from dataclasses import replace

import numpy as np

from domain.rules.policy import Policies
from domain.search.evaluator import Evaluator
from domain.search.iea_pso import iea_pso
from domain.search.least_excess import with_least_excess
from domain.search.ranking import Found
from domain.search.settings import DEFAULT_KNOTS, SearchSettings
from domain.search.space import space_for
from domain.search.steady import standard_for, steadiest
from domain.search.tuning import Tuner

_RUNS_AT_ONCE = 16
_LEAST_EXCESS, _STEADYING = 0.1, 0.1  # shares of the budget, where levels are stated


def iea_pso_runs(
    evaluator: Evaluator, tuner: Tuner, settings: SearchSettings, base: Policies, from_base: bool
) -> Found:
    """One run, or as many as a larger budget holds. Every other one is for steady curves, if
    those are preferred."""
    system, random, whole = tuner.system, tuner.random, settings.iea_pso.evaluations
    steady = settings.prefers_steady_curves(system)
    knots = settings.knots or DEFAULT_KNOTS
    kinds = (True, False) if steady else (False,)
    spaces = [space_for(system, base, knots, settings.hold, kind) for kind in kinds]
    known: list[Found] = []
    starts: list[Found] = []
    if system.scenario.states_levels or (from_base and system.scenario.drought_plans):
        [start] = evaluator.found(base)
        starts = [start] * from_base  # its lines may be ones that no run can draw
        share = int(evaluator.budget * _LEAST_EXCESS)
        tuner, known = with_least_excess(evaluator, tuner, start, settings, share)
        known.append(start)

    kept_back, is_first = int(evaluator.budget * _STEADYING) * steady, True
    while (left := evaluator.left - kept_back) > 0:
        each = min(whole, -(-left // len(spaces)))
        shares = [min(each, left - spent) for spent in range(0, left, each)[:_RUNS_AT_ONCE]]
        # The first run is the one that the default budget makes, so more can only do better.
        randoms = (
            [random, *random.spawn(len(shares) - 1)] if is_first else random.spawn(len(shares))
        )
        runs = []
        for n, own in enumerate(randoms):
            space = spaces[n % len(spaces)]
            moves = iea_pso(
                space.size, settings.iea_pso, own, space.points(base) if from_base else None
            )
            runs.append(space.trial(moves, Found(base, np.inf), tuner.ranking))
        known += evaluator.run(runs, shares, budget=left)
        is_first = False

    tuner = replace(tuner, ranking=tuner.ranking.seeing(known))
    best = tuner.ranking.best(known)
    if steady:
        standard = standard_for(tuner.ranking, best, starts)
        return steadiest(evaluator, tuner, known, standard, evaluator.left, settings.hold is None)
    return best
