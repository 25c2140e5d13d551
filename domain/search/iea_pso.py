"""IEA-PSO: immune evolution, whose generations' best then fly as a particle swarm."""

import numpy as np

from domain.arrays import Floats
from domain.repeatable import normal, shortened
from domain.search.evaluator import Moves
from domain.search.settings import IeaPsoSettings


def iea_pso(
    size: int, settings: IeaPsoSettings, random: np.random.Generator, starts: Floats | None = None
) -> Moves:
    """`starts` take the place of some of the random individuals."""
    points = random.random((settings.population, size))
    if starts is not None:
        points[: len(starts)] = starts[: len(points)]
    values = yield points
    best, best_value = points[values.argmin()], float(values.min())

    particles = np.empty((settings.generations, size))
    particle_values = np.empty(settings.generations)
    for k in range(settings.generations):
        shrink = shortened(np.exp(-settings.decay * k / settings.generations))
        sigma = settings.sigma_end + settings.sigma_start * shrink
        points = (best + sigma * normal(random, points.shape)).clip(0.0, 1.0)
        values = yield points
        particles[k], particle_values[k] = points[values.argmin()], values.min()
        if particle_values[k] < best_value:
            best, best_value = particles[k].copy(), float(particle_values[k])

    velocity = random.random(particles.shape) * (best - particles)
    yield from fly(particles, particle_values, velocity, (best, best_value), settings, random)


def fly(
    points: Floats,
    values: Floats,
    velocity: Floats,
    leader: tuple[Floats, float],
    settings: IeaPsoSettings,
    random: np.random.Generator,
) -> Moves:
    """Move a particle swarm, whose best so far is `leader`."""
    own_best, own_values = points.copy(), values.copy()
    best, best_value = leader
    for _ in range(settings.iterations):
        velocity = (
            settings.inertia * velocity
            + settings.cognitive * random.random(points.shape) * (own_best - points)
            + settings.social * random.random(points.shape) * (best - points)
        ).clip(-1e100, 1e100)  # an inertia above 1 would overflow
        points = (points + velocity).clip(0.0, 1.0)
        values = yield points
        better = values < own_values
        own_best[better], own_values[better] = points[better], values[better]
        if values.min() < best_value:
            best, best_value = points[values.argmin()], float(values.min())
