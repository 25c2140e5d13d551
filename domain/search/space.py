"""Rules as points of the unit cube. Every point is a valid rule, so no search needs a repair."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from domain.arrays import Flags, Floats, Ints
from domain.model.system import System
from domain.rules.policy import Policies, with_knots
from domain.search.evaluator import Found, Moves, Trial, objectives


@dataclass(frozen=True)
class Space:
    """The parameters that a search may move. The rest keep their values in `base`."""

    base: Policies  # one candidate, with as many knots as the searched curves
    free_curves: Flags  # [season, member slot]
    free_charts: Flags  # [season, demand]

    @cached_property
    def inner_knots(self) -> int:
        return int(self.base.curves.shape[2]) - 2

    @cached_property
    def curve_size(self) -> int:
        return int(self.free_curves.sum()) * self.inner_knots

    @cached_property
    def size(self) -> int:
        return self.curve_size + 2 * int(self.free_charts.sum())

    @cached_property
    def seasons(self) -> Ints:
        """The season of each parameter."""
        of_curves = np.repeat(np.nonzero(self.free_curves)[0], self.inner_knots)
        return np.concatenate([of_curves, np.repeat(np.nonzero(self.free_charts)[0], 2)])

    def policies(self, points: Floats) -> Policies:
        count, split, points = len(points), self.curve_size, self.ordered(points)
        curves, charts = self.base.curves.repeat(count, 0), self.base.charts.repeat(count, 0)
        curve_cells, chart_cells = self._cells
        curves.reshape(count, -1)[:, curve_cells] = points[:, :split]
        charts.reshape(count, -1)[:, chart_cells] = points[:, split:]
        return Policies(curves, charts)

    @cached_property
    def _cells(self) -> tuple[Ints, Ints]:
        """Where each parameter lies in a candidate's curves or charts, once those are flattened."""
        curves, charts = (
            np.arange(a.size).reshape(a.shape) for a in (self.base.curves, self.base.charts)
        )
        by_member = curves[0, :, 1:-1].swapaxes(1, 2)
        return by_member[self.free_curves].ravel(), charts[0, self.free_charts].ravel()

    def points(self, policies: Policies) -> Floats:
        """The inverse of `policies`, for curves with no more knots than this space has."""
        count = len(policies)
        charts = policies.charts[:, self.free_charts].reshape(count, -1)
        if not self.curve_size:
            return charts
        by_member = with_knots(policies.curves, self.inner_knots + 2)[:, :, 1:-1].swapaxes(2, 3)
        return np.hstack([by_member[:, self.free_curves].reshape(count, -1), charts])

    def ordered(self, points: Floats) -> Floats:
        """The same rules, each as its one sorted point, so that points can be compared."""
        count, split = len(points), self.curve_size
        if not split or self.inner_knots == 2:  # all come in pairs
            return _sorted(points.reshape(count, self.size // 2, 2)).reshape(count, self.size)
        ordered = np.empty_like(points)
        fractions = points[:, :split].reshape(count, -1, self.inner_knots)
        ordered[:, :split] = _sorted(fractions).reshape(count, -1)
        lines = points[:, split:].reshape(count, (self.size - split) // 2, 2)
        ordered[:, split:] = _sorted(lines).reshape(count, -1)
        return ordered

    def trial(self, moves: Moves, best: Found) -> Trial[Found]:
        """Follow a search to its end or the budget's. Gives its best rule, if that beats `best`."""
        points = next(moves, None)
        while points is not None:
            policies = self.policies(points)
            values = yield from objectives(policies)
            if values.min() < best.objective:
                best = Found(policies.pick([int(values.argmin())]), float(values.min()))
            try:
                points = moves.send(values) if np.isfinite(values[-1]) else None
            except StopIteration:
                break
        return best


def _sorted(values: Floats) -> Floats:
    if values.shape[-1] != 2:
        return np.sort(values, axis=-1)
    pairs = np.empty(values.shape)  # this is many times quicker than sorting each pair
    np.minimum(values[..., 0], values[..., 1], out=pairs[..., 0])
    np.maximum(values[..., 0], values[..., 1], out=pairs[..., 1])
    return pairs


def space_around(system: System, base: Policies, *, curves: bool, charts: bool) -> Space:
    """All that can change J, which leaves out seasons with no demand and demands never cut."""
    wanted = wanted_by_season(system)
    free_curves = np.zeros((len(wanted), base.curves.shape[3]), dtype=np.bool_)
    for group, slots in zip(system.network.groups, system.network.member_slots, strict=True):
        free_curves[:, slots] = wanted[:, list(group.demands)].any(axis=1, keepdims=True)
    return Space(base, free_curves & curves, wanted & (system.max_cut > 0) & charts)


def wanted_by_season(system: System) -> Flags:
    """[season, demand]: whether it ever asks for water."""
    wanted, season = system.amount > 0, system.timeline.season
    return np.array([wanted[season == n].any(axis=0) for n in range(len(system.scenario.seasons))])


def space_for(system: System, policy: Policies, knots: int, hold: str | None) -> Space:
    """The space around a rule, with at least so many knots, less the half that is held."""
    if hold != "curves":
        curves = with_knots(policy.curves, max(knots, policy.curves.shape[2]))
        policy = Policies(curves, policy.charts)
    return space_around(system, policy, curves=hold != "curves", charts=hold != "charts")
