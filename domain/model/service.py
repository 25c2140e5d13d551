"""The levels of service by which a scenario's rules are judged."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from domain.arrays import Floats
from domain.inputs.scenario import Demand, Scenario
from domain.model.system import System

# A cut this close to a bound is on it: the rest is rounding.
TOLERANCE = 1e-9


@dataclass(frozen=True)
class Level:
    """At least this share of a demand's years, or steps, are to have no cut deeper than `cut`."""

    demand: int
    cut: float
    by: Literal["year", "step"]
    at_least: float
    is_stated: bool = True  # or else it is the demand's max_cut, which is to hold in every year


def levels_of_service(scenario: Scenario) -> list[Level]:
    """Demand by demand: the levels that it states, and then keeping within its max_cut."""
    levels: list[Level] = []
    for d, demand in enumerate(scenario.demands):
        levels += [Level(d, each.cut, each.by, each.at_least) for each in demand.reliability or []]
        if not accepts_deeper_cuts(demand):
            levels.append(Level(d, demand.allowed_cut, "year", 1.0, is_stated=False))
    return levels


def level_totals(system: System) -> Floats:
    """For each of `levels_of_service`: the years or steps in which its demand wants water."""
    year, wanted = system.timeline.year, system.amount > 0
    steps, years = wanted.sum(axis=0), [len(np.unique(year[each])) for each in wanted.T]
    levels = levels_of_service(system.scenario)
    return np.array([(years if k.by == "year" else steps)[k.demand] for k in levels], np.float64)


def accepts_deeper_cuts(demand: Demand) -> bool:
    """A level at or past max_cut says how often that may be passed."""
    return any(level.cut >= demand.allowed_cut for level in demand.reliability or [])
