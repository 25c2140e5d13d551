"""How many simulations a search may make.

Cost is counted in cells (steps × parts of the network), not in seconds, so that every computer
finds the same rule.
"""

from collections.abc import Sequence

import numpy as np

from domain.model.system import System
from domain.progress import Pulse
from domain.rules.fixed_rules import proportional
from domain.rules.policy import policy_of
from domain.search.settings import DEFAULT_KNOTS, SearchSettings
from domain.search.space import space_for
from domain.search.stand_ins import StandIn, stand_ins

# The default budget grows with the square of the parameters. Where simulations are cheap it is
# larger, and where they are dear it stops at a minute or two of a core.
_FOR_A_PAIR_OF_PARAMETERS = 100
_USUAL_EVALUATIONS = (100_000, 600_000)
_CHEAP_CELLS, _MOST_WHEN_CHEAP = 1e9, 300_000
_DEAR_CELLS, _FEWEST_WHEN_DEAR = 2.5e10, 30_000
# With stand-ins: the share of that budget's cost for the roughest, the share of its simulations
# for each later run, and the most cells for any.
_ROUGHEST_COST, _LATER_SHARE, _MOST_CELLS = 0.11, 0.08, 4e9
_FEWEST_LATER_FOR_A_PARAMETER = 15
# On many years J is smooth, and needs no more than this for each pair of parameters.
_ROUGHEST_FOR_A_PAIR, _LATER_FOR_A_PAIR, _FEWEST_PARAMETERS = 33, 5.5, 30
_FOR_LEVELS = 3  # times as many: a stand-in cannot tell exactly where a level is just met
_LATER_SHARE_IF_STATED = 0.25
_FEWEST_FOR_STAND_INS = 5000
# Longer steps alone mislead more than a sample of years does. They are for searches of over so
# many cells, and leave more to the whole.
_CELLS_FOR_LONGER_STEPS, _LATER_SHARE_AFTER_LONGER_STEPS = 6e9, 0.18
_SMALL_SHARE, _FEWEST_FOR_A_PARAMETER = 0.25, 100  # below either, a budget is small


def parameters(system: System, settings: SearchSettings) -> int:
    base = policy_of(proportional(system), system)
    return space_for(system, base, settings.knots or DEFAULT_KNOTS, settings.hold).size


def most_evaluations(system: System, settings: SearchSettings) -> int:
    """Of the whole system. By default, a search with stand-ins makes more but costs less."""
    if settings.evaluations:
        return settings.evaluations
    if settings.optimizer == "iea-pso":
        # One run for steady curves, and one to learn what they cost.
        return settings.iea_pso.evaluations * (1 + settings.prefers_steady_curves(system))
    cells = len(system.timeline) * system.element_count
    usual = np.clip(
        _FOR_A_PAIR_OF_PARAMETERS * parameters(system, settings) ** 2, *_USUAL_EVALUATIONS
    )
    at_least = min(_CHEAP_CELLS / cells, _MOST_WHEN_CHEAP)
    at_most = max(_DEAR_CELLS / cells, _FEWEST_WHEN_DEAR)
    return int(min(max(usual, at_least), at_most))


def useful_stand_ins(
    system: System, record: System | None, settings: SearchSettings, pulse: Pulse
) -> list[StandIn]:
    budget = most_evaluations(system, settings)
    if settings.optimizer != "auto" or budget < _FEWEST_FOR_STAND_INS:
        return []
    rough = stand_ins(system, record, pulse)
    is_long = budget * len(system.timeline) * system.element_count > _CELLS_FOR_LONGER_STEPS
    return rough if is_long or any(each.is_sample for each in rough) else []


def shared_out(system: System, settings: SearchSettings, rough: Sequence[StandIn]) -> list[int]:
    """The simulations for each stand-in, and then for the whole system."""
    budget = most_evaluations(system, settings)
    if not rough:
        return [budget]
    if settings.evaluations:
        later = [int(budget * _LATER_SHARE_IF_STATED / len(rough))] * len(rough)
        return [budget - sum(later), *later]
    steps = [*(each.steps for each in rough), len(system.timeline)]
    affordable = [_MOST_CELLS / (count * system.element_count) for count in steps]
    first = min(_ROUGHEST_COST * budget * steps[-1] / steps[0], max(affordable[0], budget))
    count = parameters(system, settings)
    fewest = _FEWEST_LATER_FOR_A_PARAMETER * count
    share = _LATER_SHARE if rough[0].is_sample else _LATER_SHARE_AFTER_LONGER_STEPS
    later = [min(share * budget, max(each, fewest)) for each in affordable[1:]]
    if system.scenario.states_levels:
        later = [each * _FOR_LEVELS for each in later]
    elif rough[0].is_sample:
        pairs = max(count, _FEWEST_PARAMETERS) ** 2
        first = min(first, _ROUGHEST_FOR_A_PAIR * pairs)
        later = [min(each, _LATER_FOR_A_PAIR * pairs) for each in later]
    return [int(each) for each in (first, *later)]


def budget_warnings(system: System, settings: SearchSettings, budget: int) -> tuple[str, ...]:
    count = parameters(system, settings)
    usual = most_evaluations(system, settings.model_copy(update={"evaluations": None}))
    enough = max(usual * _SMALL_SHARE, _FEWEST_FOR_A_PARAMETER * count)
    if not count or budget >= enough:
        return ()
    return (
        f"The search was allowed only {budget:,} simulations for {count:,} parameters, so a "
        f"better rule may exist. Before you adopt this one, calibrate again with 'evaluations' at "
        f"{int(max(usual, enough)):,} or more.",
    )
