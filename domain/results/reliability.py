"""Reliability by step, by year and by volume.

`cut` and `amount` are [step] for one demand, or [step, demand] for several together. A step then
counts as met only when every demand is met.
"""

import numpy as np

from domain.arrays import Flags, Floats, Ints
from domain.inputs.timeline import Timeline
from domain.model.system import System
from domain.results.run_types import Reliability
from domain.results.study_types import Measure


def reliability(system: System, cut: Floats, amount: Floats, measure: Measure) -> float:
    if measure == "volume":
        return share_met(
            float(cut @ amount if cut.ndim == 1 else (cut * amount).sum()), amount.sum()
        )
    short, wanted = (each.reshape(len(each), -1).sum(axis=1) > 0 for each in (cut, amount))
    if measure == "year":
        return share_met(years_with(system, short), years_with(system, wanted))
    return share_met(short.sum(), wanted.sum())


def reliabilities(system: System, cut: Floats, amount: Floats) -> Reliability:
    return {
        "reliability_by_step": reliability(system, cut, amount, "step"),
        "reliability_by_year": reliability(system, cut, amount, "year"),
        "reliability_by_volume": reliability(system, cut, amount, "volume"),
    }


def share_met(failed: float, whole: float) -> float:
    return 1.0 - float(failed) / float(whole) if whole > 0 else 1.0


def years_with(system: System, steps: Flags) -> int:
    return len(np.unique(system.timeline.year[steps]))


def year_of_step(timeline: Timeline) -> Ints:
    return timeline.year
