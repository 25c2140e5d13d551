"""Shorter runs that rank rules nearly as the whole one does: longer steps, and fewer years.

A search finds its way on these, and ends on the whole. No figure from them is ever reported.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from domain.arrays import Flags, Floats, Ints
from domain.engine import Engine
from domain.engine.runner import Scores
from domain.inputs.timeline import Timeline
from domain.model.service import TOLERANCE
from domain.model.system import System
from domain.progress import Pulse
from domain.rules.fixed_rules import proportional
from domain.rules.policy import Policies, policy_of
from domain.search.scorer import Scorer
from domain.search.space import space_for

_FEWEST_STEPS, _FEWEST_YEARS = 1000, 400  # below these, the whole is quick enough
_AT_STEPS_END = ("limit", "reserve")  # the other series are totals over a step
# A sample has the driest stretches, which decide most of J, and some of the others.
_DRIEST_SHARE, _OTHERS_SHARE = 0.14, 0.1
# A stretch starts in one of the years that start fullest, and lasts at least so many.
_FULLEST_SHARE, _SHORTEST_STRETCH = 0.45, 2
# Which droughts are worst depends on the rule: these are shares of the most hedging.
_HEDGING = (0.0, 0.6, 1.0)


@dataclass(frozen=True)
class Stratum:
    """Some years, and the shares of all years and of all inflow that they stand for."""

    system: System
    years: float = 1.0
    inflow: float = 1.0


@dataclass(frozen=True)
class StandIn:
    strata: list[Stratum]
    record: System | None

    @property
    def is_sample(self) -> bool:
        return len(self.strata) > 1

    @property
    def steps(self) -> int:
        return sum(len(stratum.system.timeline) for stratum in self.strata)


@dataclass(frozen=True)
class _Sample:
    driest: Flags  # [year]: those of the driest stretches
    others: Flags  # those of stretches evenly spread from dry to wet among the rest
    start_storage: Floats  # [year, reservoir], under a middling rule
    end_storage: Floats


class SampleScorer(Scorer):
    """An estimate from several samples of the years, each with its own engine."""

    def __init__(
        self, engines: Sequence[Engine], strata: Sequence[Stratum], record: Engine | None
    ) -> None:
        super().__init__(engines[0], record)
        self._parts = [
            (engine, stratum.years, np.array([stratum.years, stratum.years, stratum.inflow]))
            for engine, stratum in zip(engines, strata, strict=True)
        ]

    def _trained(self, policies: Policies, pulse: Pulse | None, alone: bool) -> Scores:
        terms = failed = excess = np.zeros(1)
        for engine, share, of_terms in self._parts:
            part = engine.scores(policies, pulse, alone=alone)
            terms, excess = terms + part.terms * of_terms, excess + part.guarded_excess * share
            failed = failed + (1 - part.achieved) * share
        return Scores(terms, 1 - failed, excess)


def stand_ins(system: System, record: System | None, pulse: Pulse = lambda: None) -> list[StandIn]:
    """The roughest first. There are none for a system that is quick to simulate."""
    coarse = with_longer_steps(system)
    coarse_record = record and (with_longer_steps(record) or record)
    sample = _sample_of(coarse or system, pulse)
    if sample is None:
        return [StandIn([Stratum(coarse)], coarse_record)] if coarse else []
    fewer = StandIn(_strata(system, sample), record)
    return [StandIn(_strata(coarse, sample), coarse_record), fewer] if coarse else [fewer]


def with_longer_steps(system: System) -> System | None:
    """Days joined to dekads, and weeks or dekads to months."""
    timeline, step = system.timeline, system.scenario.time.step
    if step not in ("day", "week", "dekad") or len(timeline) < _FEWEST_STEPS:
        return None
    period = timeline.months
    if step == "day":
        day = (timeline.starts - timeline.starts.astype("datetime64[M]")).astype(np.int64)
        period = 3 * period + np.minimum(day // 10, 2)
    first = np.flatnonzero(timeline.restart | (np.diff(period, prepend=period[0]) != 0))
    last = np.append(first[1:], len(timeline)) - 1
    arrays = {
        name: array[last] if name in _AT_STEPS_END else np.add.reduceat(array, first)
        for name, array in system.by_step.items()
    }
    days = np.add.reduceat(timeline.days, first)
    joined = Timeline(timeline.starts[first], days, timeline.season[first], timeline.restart[first])
    return replace(system, timeline=joined, **arrays)  # type: ignore[arg-type]


def _sample_of(system: System, pulse: Pulse) -> _Sample | None:
    timeline = system.timeline
    if timeline.year[-1] + 1 < _FEWEST_YEARS:
        return None
    engine, first_steps = Engine(system), np.flatnonzero(np.diff(timeline.year, prepend=-1))
    space = space_for(system, policy_of(proportional(system), system), 2, "curves")
    last_steps = np.append(first_steps[1:], len(timeline)) - 1
    storages, excesses, ends = [], [], []
    for share in _HEDGING:
        pulse()
        trace = engine.trace(space.hedging(share))
        cut = 1 - trace.supply / np.where(system.amount > 0, system.amount, np.nan)
        past = np.where(cut > system.max_cut + TOLERANCE, cut - system.max_cut, 0.0)
        ends.append((trace.start_storage[first_steps], trace.storage[last_steps]))
        storages.append(trace.start_storage.sum(axis=1))
        excesses.append((past * system.demand_share).sum(axis=1) * timeline.days)
    starts = _stretch_starts(storages[1][first_steps], timeline.restart[first_steps])
    lengths, bounds = np.diff(starts, append=len(first_steps)), first_steps[starts]
    places = [
        np.lexsort((np.minimum.reduceat(low, bounds), -np.add.reduceat(excess, bounds))).argsort()
        for low, excess in zip(storages, excesses, strict=True)
    ]
    by_dryness = np.lexsort((np.sum(places, axis=0), np.min(places, axis=0)))
    is_driest = np.cumsum(lengths[by_dryness]) <= _DRIEST_SHARE * lengths.sum()
    is_driest[0] = True
    others = by_dryness[~is_driest]
    count = round(len(others) * _OTHERS_SHARE / (1 - _DRIEST_SHARE))
    if count < 5:  # a system that seldom refills has a few long stretches
        return None
    spread = others[((np.arange(count) + 0.5) * len(others) / count).astype(np.int64)]
    stretch = np.repeat(np.arange(len(starts)), lengths)
    return _Sample(np.isin(stretch, by_dryness[is_driest]), np.isin(stretch, spread), *ends[1])


def _stretch_starts(storage: Floats, restart: Flags) -> Ints:
    """Years that start with so much water that it matters little which years came before."""
    full = np.sort(storage)[int(len(storage) * (1 - _FULLEST_SHARE))]
    starts = [0]
    for year in range(1, len(storage)):
        if restart[year] or (storage[year] >= full and year - starts[-1] >= _SHORTEST_STRETCH):
            starts.append(year)
    return np.array(starts)


def _strata(system: System, sample: _Sample) -> list[Stratum]:
    year, inflow = system.timeline.year, np.maximum(system.inflow, 0.0).sum(axis=1)
    of_years = float(sample.driest.mean())
    of_inflow = float(inflow[sample.driest[year]].sum()) * system.spill_price
    shares = [(of_years, of_inflow), (1 - of_years, 1 - of_inflow)]
    strata = []
    for years, share in zip((sample.driest, sample.others), shares, strict=True):
        joined = _end_to_end(system, years, sample)
        # The water added between stretches is no part of the inflow that spill is set against.
        own = float(inflow[years[year]].sum()) * joined.spill_price
        strata.append(Stratum(joined, share[0], share[1] / own if own else 0.0))
    return strata


def _end_to_end(system: System, years: Flags, sample: _Sample) -> System:
    """Storage passes from one stretch to the next, so that a rule pays for what it leaves.

    Water is added or taken in between, so that a middling rule starts each as in the whole run.
    """
    timeline = system.timeline
    steps, numbers = np.flatnonzero(years[timeline.year]), np.flatnonzero(years)
    chosen, restart = system.select(steps), timeline.restart[steps]
    first_steps = np.flatnonzero(np.diff(timeline.year[steps], prepend=-1))
    left = np.vstack([system.initial_storage, sample.end_storage[numbers[:-1]]])
    inflow = chosen.inflow.copy()
    inflow[first_steps] += (sample.start_storage[numbers] - left) * ~restart[first_steps, None]
    restart[0] = True
    return replace(chosen, timeline=replace(chosen.timeline, restart=restart), inflow=inflow)
