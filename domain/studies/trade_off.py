"""The study that finds the rules for which less spill can only be had with more shortage."""

from dataclasses import replace
from typing import cast

import numpy as np
from pydantic import Field

from domain.droughts.training import TrainingInflows
from domain.engine import Engine
from domain.model.system import System
from domain.progress import pulse_at, without_best
from domain.results.figures import figures
from domain.results.scores import score, trace_of
from domain.results.study_types import TradeOffPoint, WeightedRule
from domain.rules.fixed_rules import proportional
from domain.rules.policy import Policies, policy_of
from domain.rules.rule import Rule
from domain.search.calibration import most_evaluations
from domain.studies.base import Context, Outcome, Study, Tasks
from domain.studies.calibrate import SearchOptions, check_search, fitted_outcome, search_with

# The weights searched, as multiples of the usual price of spill.
_LOWEST, _HIGHEST = 0.1, 30.0
_PRICE_WITHOUT_HEDGING = 100.0
_ROUNDING = 1e-9


class TradeOffOptions(SearchOptions):
    points: int = Field(
        9, ge=3, le=99, description="Searches, each with its own weight on spill: the most rules."
    )


def _weighted(system: System, weight: float) -> System:
    return replace(system, scenario=system.scenario.model_copy(update={"spill_weight": weight}))


def _usual_price(system: System) -> float:
    """A weight at which spill begins to matter: the span of shortage over the span of spill.

    The spans are those of the proportional rule as it hedges more and more.
    """
    plain, levels = policy_of(proportional(system), system), np.linspace(0.0, 1.0, 11)
    charts = np.zeros((len(levels), *plain.charts.shape[1:]))
    charts[..., 1] = levels[:, None, None]
    terms = Engine(_weighted(system, 1.0)).terms(Policies(plain.curves, charts))
    shortage, spill = np.ptp(terms[:, 0] + terms[:, 1]), np.ptp(terms[:, 2])
    return float(shortage / spill) if min(shortage, spill) > _ROUNDING else _PRICE_WITHOUT_HEDGING


def _weights(system: System, points: int) -> list[float]:
    """The scenario's own comes first, so that the best point is a plain calibration or better."""
    own, price = system.scenario.spill_weight, _usual_price(system)
    fixed = [own] if own == 0 else [own, 0.0]
    # Reversed, so that a single one is the highest.
    spread = np.geomspace(_HIGHEST * price, _LOWEST * price, points - len(fixed))[::-1]
    return fixed + [float(f"{weight:.3g}") for weight in spread]


def _run(system: System, options: TradeOffOptions, part: int, context: Context) -> WeightedRule:
    weight = _weights(system, options.points)[part]
    context = replace(context, progress=without_best(context.progress))
    rule = search_with(_weighted(system, weight), options, context).rule
    trace = trace_of(system, rule)
    totals = figures(system, trace)["system"]
    return {
        "shortage": trace.shortage_index + trace.excess_cut,
        "spill_ratio": totals["spill_ratio"],
        "spill_weight": weight,
        **score(system, trace),
        "system": totals,
        "rule": rule.document(),
    }


def non_dominated(points: list[WeightedRule]) -> list[WeightedRule]:
    """By rising shortage. Of points that differ only by rounding, one is kept."""
    kept: list[WeightedRule] = []
    for point in sorted(points, key=lambda point: (point["shortage"], point["spill_ratio"])):
        if kept and point["spill_ratio"] > kept[-1]["spill_ratio"] - _ROUNDING:
            continue
        if kept and point["shortage"] < kept[-1]["shortage"] + _ROUNDING:
            kept.pop()
        kept.append(point)
    return kept


def _combine(
    system: System, options: TradeOffOptions, parts: list[WeightedRule], context: Context
) -> Outcome:
    kept = enumerate(non_dominated(parts), 1)
    points = [cast(TradeOffPoint, {"number": n, **point}) for n, point in kept]
    chosen = min(points, key=lambda point: point["objective"])
    training = TrainingInflows("record", system).training(system, chosen["objective"])
    rule = Rule.model_validate(chosen["rule"])
    outcome = fitted_outcome(system, rule, training, pulse_at(context.progress, 0.0))
    outcome.result["trade_off"] = {
        "points": points,
        "chosen": chosen["number"],
        "searches": len(parts),
    }
    return replace(outcome, rule_holders=[*outcome.rule_holders, *points])


def _work(system: System, options: TradeOffOptions) -> float:
    return options.points * len(system.timeline) * most_evaluations(system, options)


STUDY = Study(
    kind="trade-off",
    summary="Find the rules that trade shortage against spill, none worse than another in both.",
    options=TradeOffOptions,
    method=Tasks(lambda system, options: options.points, _run, _combine),
    work=_work,
    check=check_search,
    result_keys=("training", "stress", "trade_off"),
)
