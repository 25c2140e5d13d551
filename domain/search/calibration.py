"""A whole calibration, from a system and settings to a rule."""

import time
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from domain.engine import Engine, warm_up
from domain.errors import InputError
from domain.model.system import System
from domain.progress import Progress, portion, pulse_at, silent, without_best
from domain.rules.fixed_rules import ORDER_PREFIX, proportional
from domain.rules.policy import policy_of, rule_of
from domain.rules.rule import Rule
from domain.search.auto import Auto
from domain.search.baselines import Baseline
from domain.search.budgets import (
    budget_warnings,
    most_evaluations,
    parameters,
    shared_out,
    useful_stand_ins,
)
from domain.search.evaluator import Evaluator
from domain.search.iea_pso_runs import iea_pso_runs
from domain.search.ranking import Shortfalls
from domain.search.scorer import Scorer
from domain.search.settings import SearchSettings
from domain.search.space import space_for
from domain.search.stand_ins import SampleScorer, StandIn, Stratum
from domain.search.tuning import Tuner

__all__ = [
    "Calibration",
    "HedgedRule",
    "check_settings",
    "hedge_fixed_rules",
    "most_evaluations",
    "search",
]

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
    if largest * (count := parameters(system, settings)) > _MOST_POPULATION_VALUES:
        raise InputError.at(
            ("iea_pso",),
            f"{largest:,} rules of {count:,} parameters pass the limit of "
            f"{_MOST_POPULATION_VALUES:,} values. Use a smaller population or fewer knots.",
        )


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
    if start is None and system.scenario.drought_plans and settings.hold is None:
        base = space_for(system, base, 2, "curves").hedging(
            0.0
        )  # even the least budget gives lines
    tuner = Tuner(system, np.random.default_rng(settings.seed))
    baselines: dict[str, Baseline] = {}
    with ExitStack() as engines:
        *rough, evaluator = _evaluators(system, record, settings, progress, engines)
        if settings.optimizer == "iea-pso":
            best = iea_pso_runs(evaluator, tuner, settings, base, start is not None)
        else:
            auto = Auto(evaluator, tuner, settings, base, rough)
            best, baselines = auto.run(keep_to_base=start is not None)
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
    before = sum(each.spent for each in rough)
    spent, history = (
        before + evaluator.spent,
        [(before + n, best) for n, best in evaluator.history()],
    )
    warnings = budget_warnings(system, settings, sum(each.budget for each in (*rough, evaluator)))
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


def _evaluators(
    system: System,
    record: System | None,
    settings: SearchSettings,
    progress: Progress,
    engines: ExitStack,
) -> list[Evaluator]:
    """One for each stand-in, and last the one for the whole system."""

    def engine_for(system: System) -> Engine:
        return engines.enter_context(Engine(system, settings.threads))

    rough = useful_stand_ins(system, record, settings, pulse_at(progress, 0.0))
    runs = [*rough, StandIn([Stratum(system)], record)]
    budgets = shared_out(system, settings, rough)
    costs = np.cumsum([0, *(n * run.steps for n, run in zip(budgets, runs, strict=True))])
    evaluators = []
    for run, budget, (start, end) in zip(runs, budgets, pairwise(costs / costs[-1]), strict=True):
        on_record = engine_for(run.record) if run.record and system.scenario.states_levels else None
        own = [engine_for(stratum.system) for stratum in run.strata]
        scorer = (
            SampleScorer(own, run.strata, on_record) if run.is_sample else Scorer(own[0], on_record)
        )
        report = portion(progress, float(start), float(end))
        report = report if run is runs[-1] else without_best(report)
        evaluators.append(Evaluator(own[0], budget, report, scorer))
    return evaluators
