"""A local search that moves a few parameters at a time, by steps of every size.

J is full of kinks and small cliffs, where one drought crosses one line. Large single steps hop
between those, and small ones settle into a kink.
"""

import numpy as np

from domain.arrays import Floats
from domain.engine.lanes import WIDTH
from domain.repeatable import normal, shortened
from domain.search.evaluator import Moves
from domain.search.space import Space

_STEPS = shortened(np.logspace(-3.0, -0.3, 64))
_CHANCES = np.array([1.0, 0.6, 0.4, 0.2])  # that a first, second, third and fourth parameter moves
_MOST_COMBINED = WIDTH


def polish(space: Space, budget: int, random: np.random.Generator, start: Floats) -> Moves:
    # Small batches follow each gain sooner, but the smallest leave the cores waiting for Python.
    fewest = 1 + (budget >= 16 * WIDTH)
    count = WIDTH * int(
        np.clip(max(budget // (100 * WIDTH), min(budget // (20 * WIDTH), 4)), fewest, 8)
    )
    best, best_value = start, np.inf
    combined = start[None]
    for _ in range(budget // count):
        changes = _changes(count - len(combined), space.size, random)
        points = space.ordered(np.concatenate([combined, best + changes]).clip(0.0, 1.0))
        values = yield points
        order = np.argsort(values, kind="stable")
        gainers = order[values[order] < best_value][: min(_MOST_COMBINED, count // 2)]
        # Gains in different parameters often add up: the next batch tries them together.
        combined = (best + np.cumsum(points[gainers] - best, axis=0))[1:]
        if values[order[0]] <= best_value:
            best, best_value = points[order[0]], values[order[0]]


def _changes(count: int, size: int, random: np.random.Generator) -> Floats:
    shape = (count, len(_CHANCES))
    step = _STEPS[random.integers(len(_STEPS), size=(count, 1))]
    change = step * normal(random, shape) * (random.random(shape) < _CHANCES)
    column = random.integers(size, size=shape)
    # Neighbours are a chart's two lines, or a member's knots, and often belong together.
    columns = np.concatenate([column, np.minimum(column ^ 1, size - 1)], axis=1)
    changes = np.concatenate([change, change * (random.random(shape) < 0.3)], axis=1)
    cells = columns + size * np.arange(count)[:, None]
    summed = np.bincount(cells.ravel(), changes.ravel(), count * size)
    return np.asarray(summed, np.float64).reshape(count, size)
