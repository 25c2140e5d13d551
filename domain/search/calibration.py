"""A whole calibration, from a system and settings to a rule."""

import time
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np

from domain.engine import Engine, warm_up
from domain.errors import InputError
from domain.model.system import System
from domain.progress import Progress, silent
from domain.rules.fixed_rules import ORDER_PREFIX, proportional
from domain.rules.policy import policy_of, rule_of
from domain.rules.rule import Rule
from domain.search.auto import Auto
from domain.search.baselines import Baseline
from domain.search.evaluator import Evaluator
from domain.search.iea_pso_runs import iea_pso_runs
from domain.search.ranking import Shortfalls
from domain.search.scorer import Scorer
from domain.search.settings import DEFAULT_KNOTS, SearchSettings
from domain.search.space import space_for
from domain.search.tuning import Tuner

# The default budget grows with the square of the parameters. Where simulations are cheap it is
# larger, and where they are dear it stops at a minute or two of a core. Cost is counted in cells
# (steps × parts), not in seconds, so that every computer finds the same rule.
_FOR_A_PAIR_OF_PARAMETERS = 100
_USUAL_EVALUATIONS = (100_000, 600_000)
_CHEAP_CELLS, _MOST_WHEN_CHEAP = 1e9, 300_000
_DEAR_CELLS, _FEWEST_WHEN_DEAR = 2.5e10, 30_000
_SMALL_SHARE, _FEWEST_FOR_A_PARAMETER = 0.25, 100  # below either, a budget is small
_MOST_POPULATION_VALUES = 20_000_000


@dataclass(frozen=True)
class HedgedRule:
    """A fixed rule with hedging charts and lines calibrated for it."""

    rule: Rule
    objective: float
    name: str  # of its curves alone: proportional, space or order:a,b,c
    shortfalls: Shortfalls = Shortfalls()  # noqa: RUF009 (a tuple)


@dataclass(frozen=True)
class Calibration:
    rule: Rule
    objective: float
    evaluations: int
    seconds: float
    history: list[tuple[int, float]]  # evaluations so far, and the best rule's J by then
    # By proportional, space and fixed-order: all three, or none if the search did not face them.
    fixed_rules: dict[str, HedgedRule]
    shortfalls: Shortfalls = Shortfalls()  # noqa: RUF009 (a tuple)
    warnings: tuple[str, ...] = ()


def check_settings(system: System, settings: SearchSettings, has_start: bool) -> None:
    if settings.hold == "curves" and not has_start:
        raise InputError.at(("hold",), "There are no curves to hold. Give a rule as 'start'.")
    largest = max(settings.iea_pso.population, settings.iea_pso.generations)
    if largest * (parameters := _parameters(system, settings)) > _MOST_POPULATION_VALUES:
        raise InputError.at(
            ("iea_pso",),
            f"{largest:,} rules of {parameters:,} parameters pass the limit of "
            f"{_MOST_POPULATION_VALUES:,} values. Use a smaller population or fewer knots.",
        )


def most_evaluations(system: System, settings: SearchSettings) -> int:
    if settings.evaluations:
        return settings.evaluations
    if settings.optimizer == "iea-pso":
        # One run for steady curves, and one to learn what they cost.
        return settings.iea_pso.evaluations * (1 + settings.prefers_steady_curves(system))
    cells = len(system.timeline) * system.element_count
    usual = np.clip(
        _FOR_A_PAIR_OF_PARAMETERS * _parameters(system, settings) ** 2, *_USUAL_EVALUATIONS
    )
    at_least = min(_CHEAP_CELLS / cells, _MOST_WHEN_CHEAP)
    at_most = max(_DEAR_CELLS / cells, _FEWEST_WHEN_DEAR)
    return int(min(max(usual, at_least), at_most))


def search(
    system: System,
    settings: SearchSettings,
    progress: Progress = silent,
    start: Rule | None = None,
    record: System | None = None,
) -> Calibration:
    """`start` must fit the system. Give `record` if `system` holds generated or supplied years."""
    warm_up()  # loading the kernel is no part of the search's time
    began = time.perf_counter()
    base = policy_of(start or proportional(system), system)
    tuner = Tuner(system, np.random.default_rng(settings.seed))
    baselines: dict[str, Baseline] = {}
    with ExitStack() as engines:
        engine = engines.enter_context(Engine(system, settings.threads))
        scorer = Scorer(engine, record and engines.enter_context(Engine(record, settings.threads)))
        tally = Evaluator(engine, most_evaluations(system, settings), progress, scorer)
        if settings.optimizer == "iea-pso":
            best = iea_pso_runs(tally, tuner, settings, base, start is not None)
        else:
            best, baselines = Auto(tally, tuner, settings, base).run(keep_to_base=start is not None)
    progress(1.0, best.objective)
    if not system.network.groups and settings.optimizer == "auto":  # no curves: all are one rule
        baselines = {key: Baseline(key, best) for key in ("proportional", "space")}
        baselines["fixed-order"] = Baseline(ORDER_PREFIX, best)
    all_faced = len(baselines) == 3 and all(
        np.isfinite(r.found.objective) for r in baselines.values()
    )
    fixed_rules = {
        key: HedgedRule(
            rule_of(each.found.policy, system),
            each.found.objective,
            each.name,
            each.found.shortfalls,
        )
        for key, each in baselines.items()
        if all_faced and settings.hold is None
    }
    seconds = time.perf_counter() - began
    rule = rule_of(best.policy, system)
    spent, history, warnings = tally.spent, tally.history(), _budget_warnings(system, settings)
    return Calibration(
        rule, best.objective, spent, seconds, history, fixed_rules, best.shortfalls, warnings
    )


def hedge_fixed_rules(
    system: System,
    settings: SearchSettings,
    progress: Progress = silent,
    record: System | None = None,
) -> dict[str, HedgedRule]:
    """The proportional, space and best fixed-order rules, each with its best charts and lines."""
    free = {"optimizer": "auto", "hold": None, "knots": None}
    # Fewer than this would not even score each of them once.
    evaluations = settings.evaluations and max(settings.evaluations, 100)
    settings = settings.model_copy(update=free | {"evaluations": evaluations})
    return search(system, settings, progress, record=record).fixed_rules


def _parameters(system: System, settings: SearchSettings) -> int:
    base = policy_of(proportional(system), system)
    return space_for(system, base, settings.knots or DEFAULT_KNOTS, settings.hold).size


def _budget_warnings(system: System, settings: SearchSettings) -> tuple[str, ...]:
    parameters, budget = _parameters(system, settings), most_evaluations(system, settings)
    usual = most_evaluations(system, settings.model_copy(update={"evaluations": None}))
    enough = max(usual * _SMALL_SHARE, _FEWEST_FOR_A_PARAMETER * parameters)
    if not parameters or budget >= enough:
        return ()
    return (
        f"The search was allowed only {budget:,} simulations for {parameters:,} parameters, so a "
        f"better rule may exist. Before you adopt this one, calibrate again with 'evaluations' at "
        f"{int(max(usual, enough)):,} or more.",
    )
