"""A grid of the pools' totals, and values interpolated on it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import product
from typing import Any

import numpy as np

from domain.arrays import Floats, Ints
from domain.engine.forcing import plain
from domain.repeatable import shortened


@dataclass(frozen=True)
class Grid:
    """The states at the start of one step."""

    pool: Ints  # [reservoir]
    axes: Floats  # [pool, point]: the pools' totals
    storage: Floats  # [point, reservoir]: each reservoir at each point of its pool's axis

    def states(self) -> Floats:
        """[state, reservoir], the last pool's point changing fastest."""
        pools, points = self.axes.shape
        at = np.indices((points,) * pools).reshape(pools, -1)
        return self.storage[at[self.pool].T, np.arange(len(self.pool))]

    def distinct_states(self) -> tuple[Floats, Ints, Ints]:
        """Points coincide where a pool is near full or empty, and then need working out only once.

        Returns the states that differ, their numbers, and for every state its place among them.
        """
        repeats = self.axes[:, 1:] == self.axes[:, :-1]
        cells, numbers, places = _distinct(tuple(self.pool), len(self.axes), repeats.tobytes())
        return self.storage.take(cells), numbers, places


@lru_cache(maxsize=1024)
def _distinct(pool: tuple[int, ...], pools: int, repeats: bytes) -> tuple[Ints, Ints, Ints]:
    is_new = np.pad(~np.frombuffer(repeats, np.bool_).reshape(pools, -1), ((0, 0), (1, 0)))
    points = is_new.shape[1]
    first = np.maximum.accumulate(is_new * np.arange(points), axis=1)
    same = np.ravel_multi_index(np.ix_(*first), (points,) * pools).ravel()
    numbers, places = np.unique(same, return_inverse=True)
    at = np.array(np.unravel_index(numbers, (points,) * pools))
    return plain(at[list(pool)].T * len(pool) + np.arange(len(pool)), np.int64), numbers, places


def grid_along(pool: Ints, path: Floats, points: int, spacing: float | None) -> Grid:
    """`path` is [(lowest, known, highest), reservoir]: a pool's reservoirs fill along it.

    With a `spacing` the points gather at the known storages, where they lie that share of an even
    grid's spacing apart. Without, they are denser near empty.
    """
    return grids_along(pool, path[:, None], points, spacing)[0]


def grids_along(pool: Ints, paths: Floats, points: int, spacing: float | None) -> list[Grid]:
    """As `grid_along`, where `paths` is [(lowest, known, highest), step, reservoir]."""
    totals = np.zeros((*paths.shape[:2], pool.max() + 1, 1))
    for r, p in enumerate(pool):
        totals[:, :, p, 0] += paths[:, :, r]
    lowest, known, highest = totals
    if spacing is None:
        even = np.linspace(0, 1, points)
        axes = lowest + (highest - lowest) * (even * np.sqrt(even))
    else:
        nearest, side = spacing / (points - 1), points // 2
        away = shortened(nearest ** np.linspace(1, 0, side))
        axes = known + (highest - lowest) * np.concatenate([-away[::-1], [0.0], away])
    axes = axes.clip(lowest, highest)
    is_above = axes > known
    span = np.where(is_above, highest, lowest) - known
    share = np.divide(axes - known, span, out=np.zeros_like(axes), where=span != 0)
    bottom, middle, top = paths[..., None]
    storage = middle + share[:, pool] * (np.where(is_above[:, pool], top, bottom) - middle)
    return [Grid(pool, *each) for each in zip(axes, plain(storage.swapaxes(1, 2)), strict=True)]


class CostToCome:
    """The least J from a step to the end, known on a grid and interpolated between."""

    def __init__(self, grid: Grid, values: Floats) -> None:
        pools, points = grid.axes.shape
        if points < 2 or values.shape != (points**pools,):
            raise ValueError(f"expected a value for each of {points}^{pools} states")
        surface_of, find_sags, self._interpolate = compiled_interpolation()
        corners = _corners(pools, points)
        self._reservoirs = len(grid.pool)
        self._surface = surface_of(
            plain(grid.pool, np.int64),
            plain(grid.axes),
            corners,
            plain(values),
            np.zeros((pools, len(values))),
            np.empty(len(values) + len(corners)),
        )
        find_sags(self._surface)

    def __call__(self, storage: Floats) -> Floats:
        if storage.shape[1:] != (self._reservoirs,):
            raise ValueError(f"expected rows of {self._reservoirs} storages, not {storage.shape}")
        found = np.empty(len(storage))
        self._interpolate(self._surface, np.ascontiguousarray(storage, np.float64), found)
        return found


@cache
def _corners(pools: int, points: int) -> Ints:
    strides = points ** np.arange(pools, dtype=np.int64)[::-1]
    return np.array([strides[list(up)].sum() for up in product((False, True), repeat=pools)])


@cache
def compiled_interpolation() -> tuple[Callable[..., Any], Callable[..., Any], Callable[..., Any]]:
    from domain.engine.compiler import machine_code
    from domain.foresight.interpolation import Surface, find_sags, interpolate

    numbers, row, table = np.zeros(1, np.int64), np.zeros(1), np.zeros((1, 1))
    surface = Surface(numbers, table, numbers, row, table, row)
    return (
        Surface,
        machine_code(find_sags, (surface,)),
        machine_code(interpolate, (surface, table, row)),
    )
