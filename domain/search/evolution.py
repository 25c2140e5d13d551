"""Differential evolution that learns its own step sizes and shrinks its population (L-SHADE).

It is written out here because the engine scores a whole generation in about the time that the
libraries take to hand over a few points one by one.
"""

import numpy as np

from domain.arrays import Floats
from domain.engine.lanes import WIDTH
from domain.repeatable import normal, shortened
from domain.search.evaluator import Moves
from domain.search.space import Space

# Generations at the starting size; there are more as the population shrinks. A small population
# settles in the first valley it meets, so a small budget gives up generations before individuals.
_GENERATIONS, _FEWEST_GENERATIONS = 120, 30
_LARGEST, _DIVERSE, _SMALLEST = 16 * WIDTH, 5 * WIDTH, 3 * WIDTH
_ELITE = 0.11  # the share of the population that others are pulled towards
_MEMORY = 6  # generations whose successful settings are drawn from
_SETTLED = 1e-5  # a population whose J agree this closely has nothing more to find


def evolve(
    space: Space, budget: int, random: np.random.Generator, starts: Floats | None = None
) -> Moves:
    """From random points or, given `starts`, from those and points scattered around them."""
    diverse = min(_DIVERSE, budget / _FEWEST_GENERATIONS)
    first_count = _in_blocks(min(max(budget / _GENERATIONS, diverse), _LARGEST))
    if budget < first_count:
        return
    points = random.random((first_count, space.size))
    if starts is not None:
        around = starts[random.integers(len(starts), size=first_count)]
        points = np.where(
            random.random(points.shape) < random.random((first_count, 1)) ** 2, points, around
        )
        points[: len(starts)] = starts[:first_count]
    points = space.ordered(points)
    values = (yield points).copy()
    spent, retired = first_count, points[:0]
    scales, rates, slot = np.full(_MEMORY, 0.5), np.full(_MEMORY, 0.8), 0

    while spent + len(points) <= budget and np.ptp(values) > _SETTLED * min(values.min(), 1.0):
        remembered = random.integers(_MEMORY, size=len(points))
        scale = scales[remembered] + 0.1 * shortened(random.standard_cauchy(len(points)))
        scale = np.where(scale > 0, scale, scales[remembered]).clip(max=1.0)
        rate = (rates[remembered] + 0.1 * normal(random, len(points))).clip(0.0, 1.0)
        children = space.ordered(_breed(points, values, retired, scale, rate, random))
        child_values = yield children
        spent += len(children)

        # Meeting one more level is a leap in merit, which must not drown all other gains.
        gain = (values - child_values).clip(0.0, 1.0)
        if gain.any():
            scales[slot] = _weighted_to_large(scale, gain)
            rates[slot] = _weighted_to_large(rate, gain)
            slot = (slot + 1) % _MEMORY
            retired = np.concatenate([points[gain > 0], retired])[: 2 * len(points)]
        kept = child_values <= values  # drifting across flat ground is how a search gets off it
        points[kept], values[kept] = children[kept], child_values[kept]

        count = _in_blocks(first_count + (_SMALLEST - first_count) * spent / budget)
        if count < len(points):
            fittest = np.argsort(values, kind="stable")[:count]
            points, values = points[fittest], values[fittest]


def _breed(
    points: Floats,
    values: Floats,
    retired: Floats,
    scale: Floats,
    rate: Floats,
    random: np.random.Generator,
) -> Floats:
    count, size = points.shape
    elite = np.argsort(values, kind="stable")[: max(2, int(_ELITE * count))]
    everyone = np.concatenate([points, retired])
    step = points[elite[random.integers(len(elite), size=count)]] - points
    step += points[random.integers(count, size=count)]
    step -= everyone[random.integers(len(everyone), size=count)]
    crossed = random.random((count, size)) < rate[:, None]
    crossed[np.arange(count), random.integers(size, size=count)] = True
    # Clipping, not reflecting: good rules often lie on the cube's faces.
    children: Floats = (points + step * crossed * scale[:, None]).clip(0.0, 1.0)
    return children


def _weighted_to_large(values: Floats, weights: Floats) -> float:
    return float((weights * values**2).sum() / max((weights * values).sum(), 1e-300))


def _in_blocks(count: float) -> int:
    """The engine scores a part of a block in the time of a whole one."""
    return max(1, round(count / WIDTH)) * WIDTH
