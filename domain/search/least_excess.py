"""Where levels are stated: how little shortage past max_cut a rule can have."""

from dataclasses import replace

from domain.rules.policy import Policies
from domain.search.evaluator import Evaluator
from domain.search.ranking import STRICT, Found, ranking_of
from domain.search.settings import DEFAULT_KNOTS, SearchSettings
from domain.search.space import space_for
from domain.search.tuning import Tuner


def with_least_excess(
    evaluator: Evaluator, tuner: Tuner, start: Found, settings: SearchSettings, budget: int
) -> tuple[Tuner, list[Found]]:
    """A tuner that ranks by the least excess, and the rule that has it if `start` has more.

    Restricting all the time leaves the least, so only the curves need a search.
    """
    safest = []
    if start.shortfalls.excess:
        safest = evaluator.found(hardest(tuner, start.policy, settings))
    if safest and safest[0].shortfalls.excess and settings.hold != "curves":
        policy, strict = safest[0].policy, replace(tuner, ranking=STRICT)
        space = space_for(tuner.system, policy, settings.knots or DEFAULT_KNOTS, "charts")
        searches = [strict.fork().improve(space, safest[0], budget // 2) for _ in range(2)]
        safest = [STRICT.best(evaluator.run(searches))]
    tuner = replace(tuner, ranking=ranking_of([start, *safest]))
    evaluator.ranking = tuner.ranking
    return tuner, safest


def hardest(tuner: Tuner, policy: Policies, settings: SearchSettings) -> Policies:
    if settings.hold == "charts":
        return policy
    return space_for(tuner.system, policy, 2, "curves").hedging(1.0)
