"""Compiled: values between the points of a grid."""

from typing import Any, NamedTuple

from domain.arrays import Floats, Ints
from domain.engine.compiler import entry_point, inlined
from domain.engine.references import in_place

_UNKNOWN = float("inf")


class Surface(NamedTuple):
    """Values on a grid. A state's number has a digit for each pool, the last changing fastest."""

    pool: Ints  # [reservoir]
    axes: Floats  # [pool, point]
    corners: Ints  # how far each corner of a cell is from its lowest; the last pool alternates
    values: Floats  # [state]
    # [pool, state]: four times the depth of a parabola below the straight line along that axis, in
    # the cell whose lowest corner is this state.
    sags: Floats
    scratch: Floats  # as long as `values` and `corners` together


@entry_point
def find_sags(surface: Surface) -> None:
    """The cost is convex, so straight lines alone would make any move off a grid point look dear.

    The least curvature at a cell's corners is taken, so that a kink is not mistaken for a curve.
    """
    grid, points = in_place(surface, False), surface.axes.shape[1]
    states, curvature = len(grid.values), grid.scratch
    stride = states
    for p in range(len(grid.axes)):
        stride //= points
        for state in range(states):
            curvature[state] = _curvature(grid, p, state, state // stride % points, points, stride)
        for cell in range(states - grid.corners[len(grid.corners) - 1]):
            least, point = _UNKNOWN, cell // stride % points
            for corner in grid.corners:
                least = curvature[cell + corner] if curvature[cell + corner] < least else least
            width = grid.axes[p, point + 1] - grid.axes[p, point] if point + 1 < points else 0.0
            grid.sags[p, cell] = least * width * width if 0.0 < least < _UNKNOWN else 0.0


@inlined
def _curvature(grid: Any, p: int, state: int, point: int, points: int, stride: int) -> float:
    if point == 0 or point == points - 1:
        return _UNKNOWN
    below = grid.axes[p, point] - grid.axes[p, point - 1]
    above = grid.axes[p, point + 1] - grid.axes[p, point]
    if below <= 0.0 or above <= 0.0:
        return _UNKNOWN
    rise = (grid.values[state + stride] - grid.values[state]) / above
    before = (grid.values[state] - grid.values[state - stride]) / below
    curvature: float = (rise - before) / (below + above)
    return curvature


@entry_point
def interpolate(surface: Surface, storage: Floats, found: Floats) -> None:
    """Fill `found` from as many rows of `storage`."""
    grid, points = in_place(surface, False), surface.axes.shape[1]
    pools, corners, scratch = len(grid.axes), len(grid.corners), grid.scratch
    for row in range(len(found)):
        cell = 0
        for p in range(pools):
            total = 0.0
            for r in range(len(grid.pool)):
                total += storage[row, r] if grid.pool[r] == p else 0.0
            point = _point_below(grid.axes, p, points, total)
            low, high = grid.axes[p, point], grid.axes[p, point + 1]
            share = 0.0 if total <= low else 1.0 if total >= high else (total - low) / (high - low)
            cell, scratch[corners + p] = cell * points + point, share
        least, sag, half = _UNKNOWN, 0.0, corners
        for n in range(corners):
            value = grid.values[cell + grid.corners[n]]
            scratch[n], least = value, value if value < least else least
        for p in range(pools):
            share, half = scratch[corners + p], half >> 1
            for n in range(half):
                scratch[n] += (scratch[half + n] - scratch[n]) * share
            sag += grid.sags[p, cell] * share * (1.0 - share)
        found[row] = scratch[0] - sag if scratch[0] - sag > least else least


@inlined
def _point_below(axes: Any, p: int, points: int, total: float) -> int:
    point = 0
    for n in range(1, points - 1):
        point += axes[p, n] < total
    return point
