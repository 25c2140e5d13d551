"""A reservoir's water at hand as a function of its storage, over every storage it can have."""

from dataclasses import dataclass

import numpy as np

from domain.arrays import Flags, Floats
from domain.inputs.units import DAYS_A_YEAR, unit_of
from domain.model.system import System

_MOST_SURFACE_POINTS = 12


@dataclass(frozen=True)
class AtHand:
    """A line through corners, [step, corner], from the lowest storage to the highest."""

    storage: Floats  # at the start of the step
    seepage: Floats
    evaporation: Floats
    water: Floats
    # [step]
    margin: Floats  # how far the true water can be from this line, as long tables are thinned
    lowest_end: Floats  # no rule ends the step with less

    @property
    def distinct(self) -> Flags:
        """The corners that do not repeat the one before."""
        return np.diff(self.storage, axis=1, prepend=-1.0) > 0


def at_hand(system: System, r: int) -> AtHand:
    inflow, depth = system.inflow[:, r, None], system.depth[:, r, None]
    seeps = system.scenario.reservoirs[r].seepage * system.timeline.days[:, None] / DAYS_A_YEAR
    table, area, error = surface_points(system, r)
    margin = np.abs(depth[:, 0]) * error

    def unclipped(storage: Floats, steps: int | slice = slice(None)) -> Floats:
        evaporation = depth[steps] * np.interp(storage, table, area)
        return np.asarray(storage * (1 - seeps[steps]) + inflow[steps] - evaporation)

    highest = start_of_steps(system, highest_end(system))[:, r]
    corners, lowest_end = np.empty((len(highest), len(table) + 2)), np.empty(len(highest))
    # Nothing is drawn from below dead storage, but losses can take a reservoir lower.
    kept = np.minimum(system.dead_storage[r], system.limit[:, r])
    padded = np.concatenate([[-np.inf], table, [np.inf]])
    for t, restart in enumerate(system.timeline.restart):
        corners[t] = padded.clip(highest[t] if restart else lowest_end[t - 1], highest[t])
        lowest_end[t] = min(kept[t], max(unclipped(corners[t], t).min() - margin[t], 0.0))

    storage = _with_zero_crossings(corners, unclipped(corners))
    evaporation = depth * np.interp(storage, table, area)
    water = np.maximum(unclipped(storage), 0.0)
    return AtHand(storage, storage * seeps, evaporation, water, margin, lowest_end)


def highest_end(system: System) -> Floats:
    """[step, reservoir]. Behind a release limit, water may wait above the flood limit."""
    reservoirs = system.scenario.reservoirs
    may_wait = [reservoir.max_release is not None for reservoir in reservoirs]
    return np.where(may_wait, [reservoir.capacity for reservoir in reservoirs], system.limit)


def start_of_steps(system: System, at_end: Floats) -> Floats:
    """[step, reservoir]: storages at the start of each step, given those at its end."""
    restart = system.timeline.restart[:, None]
    return np.where(restart, system.initial_storage, np.roll(at_end, 1, axis=0))


def surface_points(system: System, r: int) -> tuple[Floats, Floats, float]:
    """A few of the table's points, in volume for a metre of depth, and the most that they miss."""
    evaporation = system.scenario.reservoirs[r].evaporation
    if evaporation is None:
        return np.zeros(1), np.zeros(1), 0.0
    surface = evaporation.surface
    size = unit_of(surface.unit).size / unit_of(system.scenario.volume_unit).size
    storage, area = np.array(surface.storage), np.array(surface.area) * size
    kept = np.unique([0, len(storage) - 1])
    while True:
        missed = np.abs(area - np.interp(storage, storage[kept], area[kept]))
        if len(kept) == _MOST_SURFACE_POINTS or missed.max() == 0:
            return storage[kept], area[kept], float(missed.max())
        kept = np.union1d(kept, [missed.argmax()])


def _with_zero_crossings(storage: Floats, water: Floats) -> Floats:
    """Water at hand is never negative, so its line also bends wherever it meets zero."""
    left, right = water[:, :-1], water[:, 1:]
    crosses = np.sign(left) * np.sign(right) < 0
    along = np.divide(left, left - right, out=np.zeros_like(left), where=crosses)
    crossings = storage[:, :-1] + along * np.diff(storage, axis=1)
    return np.sort(np.hstack([storage, crossings]), axis=1)
