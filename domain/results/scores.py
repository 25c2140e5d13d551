"""How a rule fares on other inflows and demands than those that it was fitted to."""

from dataclasses import replace

import numpy as np

from domain.arrays import Flags, Json
from domain.droughts.traces import trace_steps
from domain.engine import Engine, Trace
from domain.model.system import System
from domain.progress import Pulse
from domain.results.figures import TOLERANCE, cuts, year_of_step
from domain.rules.policy import policy_of
from domain.rules.rule import Rule

INFLOW_FACTORS = (1.0, 0.9, 0.8, 0.7)
DEMAND_FACTORS = (1.0, 1.1, 1.2, 1.3)


def objective(system: System, rule: Rule) -> float:
    return float(Engine(system).objectives(policy_of(rule, system))[0])


def trace_of(system: System, rule: Rule) -> Trace:
    return Engine(system).trace(policy_of(rule, system))


def share_met(failed: float, whole: float) -> float:
    return 1.0 - float(failed) / float(whole) if whole > 0 else 1.0


def years_with(system: System, steps: Flags) -> int:
    return len(np.unique(year_of_step(system.timeline)[steps]))


def score(system: System, trace: Trace) -> Json:
    """J, and the reliability of all demands together: a step is met when every demand is."""
    cut = cuts(system, trace)
    short, wanted = cut.sum(axis=1) > 0, system.amount.sum(axis=1) > 0
    return {
        "objective": trace.objective,
        "reliability_by_step": share_met(short.sum(), wanted.sum()),
        "reliability_by_year": share_met(years_with(system, short), years_with(system, wanted)),
        "reliability_by_volume": share_met((cut * system.amount).sum(), system.amount.sum()),
        "steps_past_max_cut": int((cut > system.max_cut + TOLERANCE).any(axis=1).sum()),
    }


def score_by_trace(ensemble: System, rule: Rule, pulse: Pulse) -> Json:
    objectives = []
    for steps in trace_steps(ensemble):
        pulse()
        objectives.append(objective(ensemble.select(steps), rule))
    trace = trace_of(ensemble, rule)
    pulse()
    return score(ensemble, trace) | {"objectives": objectives}


def stress_table(system: System, rule: Rule, pulse: Pulse) -> Json:
    """The rule, unchanged, on the record with every inflow and every demand scaled."""
    cells = []
    for inflow in INFLOW_FACTORS:
        for demand in DEMAND_FACTORS:
            pulse()
            stressed = replace(system, inflow=system.inflow * inflow, amount=system.amount * demand)
            factors = {"inflow_factor": inflow, "demand_factor": demand}
            cells.append(factors | score(stressed, trace_of(stressed, rule)))
    return {
        "inflow_factors": list(INFLOW_FACTORS),
        "demand_factors": list(DEMAND_FACTORS),
        "cells": cells,
    }
