"""How a rule fares on other inflows and demands than those that it was fitted to."""

from dataclasses import replace

import numpy as np

from domain.arrays import Floats
from domain.droughts.traces import trace_steps
from domain.engine import Engine, Trace
from domain.model.system import System
from domain.progress import Pulse
from domain.results.figures import TOLERANCE, cuts
from domain.results.inflow_types import TraceScores
from domain.results.reliability import reliabilities
from domain.results.run_types import Score
from domain.results.study_types import Stress, StressCell
from domain.rules.policy import policy_of
from domain.rules.rule import Rule

INFLOW_FACTORS = (1.0, 0.9, 0.8, 0.7)
DEMAND_FACTORS = (1.0, 1.1, 1.2, 1.3)


def objective(system: System, rule: Rule) -> float:
    return float(Engine(system).objectives(policy_of(rule, system))[0])


def trace_of(system: System, rule: Rule) -> Trace:
    return Engine(system).trace(policy_of(rule, system))


def score(system: System, trace: Trace) -> Score:
    """J, and the reliability of all demands together: a step is met when every demand is."""
    return _score(system, cuts(system, trace), trace.objective)


def _score(system: System, cut: Floats, objective: float) -> Score:
    return {
        "objective": objective,
        **reliabilities(system, cut, system.amount),
        "steps_past_max_cut": int((cut > system.max_cut + TOLERANCE).any(axis=1).sum()),
    }


def score_by_trace(ensemble: System, rule: Rule, pulse: Pulse) -> TraceScores:
    """One trace at a time, as all the flows of a thousand years by days would fill the memory."""
    objectives, cut = [], np.empty_like(ensemble.amount)
    for steps in trace_steps(ensemble):
        pulse()
        system = ensemble.select(steps)
        trace = trace_of(system, rule)
        objectives.append(trace.objective)
        cut[steps] = cuts(system, trace)
    pulse()
    return {**_score(ensemble, cut, objective(ensemble, rule)), "objectives": objectives}


def stress_table(system: System, rule: Rule, pulse: Pulse) -> Stress:
    """The rule, unchanged, on the record with every inflow and every demand scaled."""
    cells: list[StressCell] = []
    for inflow in INFLOW_FACTORS:
        for demand in DEMAND_FACTORS:
            pulse()
            stressed = replace(system, inflow=system.inflow * inflow, amount=system.amount * demand)
            scored = score(stressed, trace_of(stressed, rule))
            cells.append({"inflow_factor": inflow, "demand_factor": demand, **scored})
    return {
        "inflow_factors": list(INFLOW_FACTORS),
        "demand_factors": list(DEMAND_FACTORS),
        "cells": cells,
    }
