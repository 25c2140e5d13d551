"""Names and numbers as the reasons and notes print them."""

import numpy as np

from domain.inputs.drought_plans import DroughtPlan, Stage
from domain.inputs.scenario import Demand, Reservoir, Scenario


def name_of(part: Reservoir | Demand | DroughtPlan | Stage) -> str:
    return part.name or part.id


def reservoir_name(scenario: Scenario, id: str) -> str:
    return next(name_of(each) for each in scenario.reservoirs if each.id == id)


def volume_text(volume: float, scenario: Scenario) -> str:
    digits = np.format_float_positional(volume, 4, fractional=False, trim="-")
    unit = scenario.volume_unit
    figure = f"{volume:,.0f}" if volume >= 1000 else digits
    return f"{figure} × {unit}" if unit[0].isdigit() else f"{figure} {unit}"


def days_text(days: int) -> str:
    return f"{days:,} day{'s' * (days != 1)}"
