"""Rules as arrays, many candidates at once: the form that the engine runs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from domain.arrays import Floats, Ints
from domain.model.system import System
from domain.rules.lines import FIRSTS_OF_MONTHS, Line, line_on, points_of, read_lines
from domain.rules.rule import Balancing, Rule, group_ids

NO_LINE = -2.0  # so far down that no margin lifts it to an empty reservoir


@dataclass(frozen=True)
class Policies:
    # [candidate, season, knot, member slot]; a shorter curve repeats its top knot.
    curves: Floats
    # [candidate, season, demand, (lower, upper)]; (0, 0) is no hedging.
    charts: Floats
    # [candidate, stage, date], the stages of all plans side by side. None starts no stage.
    lines: Floats | None = None
    line_dates: tuple[str, ...] = FIRSTS_OF_MONTHS

    def __len__(self) -> int:
        return len(self.curves)

    def pick(self, candidates: Ints | Sequence[int] | slice) -> "Policies":
        lines = None if self.lines is None else self.lines[candidates]
        return Policies(self.curves[candidates], self.charts[candidates], lines, self.line_dates)

    def lines_on(self, dates: Sequence[str]) -> Floats | None:
        """[candidate, stage, date]: the same lines, read on other dates."""
        if self.lines is None or tuple(dates) == self.line_dates:
            return self.lines
        return read_lines(self.lines, self.line_dates, dates)


def with_knots(curves: Floats, knots: int) -> Floats:
    """The same curves with their top knot repeated up to this number of knots."""
    padded = np.ones((*curves.shape[:-2], knots, curves.shape[-1]))
    padded[..., : curves.shape[-2], :] = curves
    return padded


def stack(each: Sequence[Policies]) -> Policies:
    knots = max(policies.curves.shape[2] for policies in each)
    return Policies(
        np.concatenate([with_knots(policies.curves, knots) for policies in each]),
        np.concatenate([policies.charts for policies in each]),
        *_stacked_lines(each),
    )


def _stacked_lines(each: Sequence[Policies]) -> tuple[Floats | None, tuple[str, ...]]:
    with_lines = [policies for policies in each if policies.lines is not None]
    dates = tuple(sorted({day for policies in with_lines for day in policies.line_dates}))
    read = [policies.lines_on(dates) for policies in each]
    shape = next((lines.shape[1:] for lines in read if lines is not None), None)
    if shape is None:
        return None, FIRSTS_OF_MONTHS
    pairs = zip(each, read, strict=True)
    tables = [np.full((len(p), *shape), NO_LINE) if lines is None else lines for p, lines in pairs]
    return np.concatenate(tables), dates


def policy_of(rule: Rule, system: System) -> Policies:
    """A rule that fits the system, as a population of one."""
    seasons, demands = system.scenario.season_ids, system.scenario.demand_ids
    groups = group_ids(system)
    curves = np.ones((1, len(seasons), rule.most_knots, sum(map(len, groups))))
    entries = {frozenset(entry.members): entry for entry in rule.balancing}
    for ids, slots in zip(groups, system.network.member_slots, strict=True):
        entry = entries[frozenset(ids)]
        columns = [entry.members.index(member) for member in ids]
        for position, season in enumerate(seasons):
            curve = np.array(entry.curves[season])
            curves[0, position, : len(curve), slots] = curve[:, columns]
    charts = np.zeros((1, len(seasons), len(demands), 2))
    for demand, by_season in rule.hedging.items():
        for season, chart in by_season.items():
            charts[0, seasons.index(season), demands.index(demand)] = chart
    return Policies(curves, charts, *_lines_of(rule, system))


def _lines_of(rule: Rule, system: System) -> tuple[Floats | None, tuple[str, ...]]:
    given = [
        rule.drought_plans.get(plan.id, {}).get(stage)
        for plan in system.scenario.drought_plans
        for stage in plan.stage_ids
    ]
    dates = tuple(sorted({day for line in given if line for day in points_of(line)}))
    if not dates:
        return None, FIRSTS_OF_MONTHS
    lines = [line_on(line, dates) if line else np.full(len(dates), NO_LINE) for line in given]
    return np.array([lines]), dates


def rule_of(policies: Policies, system: System) -> Rule:
    """The first candidate as a document, without repeated knots or charts that never cut."""
    seasons = list(enumerate(system.scenario.season_ids))
    curves, charts = policies.curves[0], policies.charts[0]
    planned = system.scenario.planned_demands
    balancing = [
        Balancing(members=ids, curves={id: _distinct(curves[n, :, slots]) for n, id in seasons})
        for ids, slots in zip(group_ids(system), system.network.member_slots, strict=True)
    ]
    hedging = {
        demand: {id: charts[n, d].tolist() for n, id in seasons if charts[n, d, 1] > 0}
        for d, demand in enumerate(system.scenario.demand_ids)
        if charts[:, d, 1].any() and demand not in planned
    }
    lines = _plans_of(policies, system)
    return Rule(format=2 if lines else 1, balancing=balancing, hedging=hedging, drought_plans=lines)


def _plans_of(policies: Policies, system: System) -> dict[str, dict[str, Line]]:
    if policies.lines is None:
        return {}
    dates, rows = policies.line_dates, iter(policies.lines[0].tolist())
    plans: dict[str, dict[str, Line]] = {}
    for plan in system.scenario.drought_plans:
        lines = {stage: next(rows) for stage in plan.stage_ids}
        if all(min(line) >= 0 for line in lines.values()):
            plans[plan.id] = {
                stage: line if dates == FIRSTS_OF_MONTHS else dict(zip(dates, line, strict=True))
                for stage, line in lines.items()
            }
    return plans


def _distinct(knots: Floats) -> list[list[float]]:
    moved = np.diff(knots, axis=0, prepend=-1.0).any(axis=1)
    return [knot.tolist() for knot in knots[moved]]
