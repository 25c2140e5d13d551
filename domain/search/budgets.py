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
# for the whole, and the most cells for any. Longer steps mislead more than a sample of years.
_WITH_A_SAMPLE, _WITH_LONGER_STEPS = (0.11, 0.08, 4e9), (0.06, 0.27, 7e9)
_ROUGHEST_FOR_A_PAIR, _LATER_FOR_A_PAIR, _FEWEST_PARAMETERS = 36, 6.5, 30
_FEWEST_LATER_FOR_A_PARAMETER = 15
_FOR_TRUE_STEPS = 5  # times as many for a sample by its true steps as for the whole
_FOR_LEVELS = 3  # times as many: a sample cannot tell exactly where a level is just met
_LATER_SHARE_IF_STATED = 0.25
_FEWEST_FOR_STAND_INS, _CELLS_FOR_LONGER_STEPS = 5000, 6e9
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
        stated = [int(budget * _LATER_SHARE_IF_STATED / len(rough))] * len(rough)
        return [budget - sum(stated), *stated]
    steps, count = (
        [*(each.steps for each in rough), len(system.timeline)],
        parameters(system, settings),
    )
    cost, share, cells = _WITH_A_SAMPLE if rough[0].is_sample else _WITH_LONGER_STEPS
    affordable = [cells / (each * system.element_count) for each in steps]
    # On many years J is smooth, and a few parameters need no large budget.
    is_smooth = rough[0].is_sample and not system.scenario.states_levels
    pairs = max(count, _FEWEST_PARAMETERS) ** 2 if is_smooth else np.inf
    first = min(cost * budget * steps[-1] / steps[0], max(affordable[0], budget))
    each = min(share * budget, _LATER_FOR_A_PAIR * pairs)
    wanted = [each * _FOR_TRUE_STEPS] * (len(rough) - 1) + [each]
    fewest = _FEWEST_LATER_FOR_A_PARAMETER * count
    later = np.minimum(wanted, np.maximum(affordable[1:], fewest))
    if system.scenario.states_levels and rough[0].is_sample:
        later *= _FOR_LEVELS
    return [int(min(first, _ROUGHEST_FOR_A_PAIR * pairs)), *map(int, later)]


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
