"""Rules as arrays, many candidates at once: the form that the engine runs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from domain.arrays import Floats, Ints
from domain.model.system import System
from domain.rules.rule import Balancing, Rule, group_ids


@dataclass(frozen=True)
class Policies:
    # [candidate, season, knot, member slot]; a shorter curve repeats its top knot.
    curves: Floats
    # [candidate, season, demand, (lower, upper)]; (0, 0) is no hedging.
    charts: Floats

    def __len__(self) -> int:
        return len(self.curves)

    def pick(self, candidates: Ints | Sequence[int] | slice) -> "Policies":
        return Policies(self.curves[candidates], self.charts[candidates])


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
    )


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
    return Policies(curves, charts)


def rule_of(policies: Policies, system: System) -> Rule:
    """The first candidate as a document, without repeated knots or charts that never cut."""
    seasons = list(enumerate(system.scenario.season_ids))
    curves, charts = policies.curves[0], policies.charts[0]
    balancing = [
        Balancing(members=ids, curves={id: _distinct(curves[n, :, slots]) for n, id in seasons})
        for ids, slots in zip(group_ids(system), system.network.member_slots, strict=True)
    ]
    hedging = {
        demand: {id: charts[n, d].tolist() for n, id in seasons if charts[n, d, 1] > 0}
        for d, demand in enumerate(system.scenario.demand_ids)
        if charts[:, d, 1].any()
    }
    return Rule(balancing=balancing, hedging=hedging)


def _distinct(knots: Floats) -> list[list[float]]:
    moved = np.diff(knots, axis=0, prepend=-1.0).any(axis=1)
    return [knot.tolist() for knot in knots[moved]]
