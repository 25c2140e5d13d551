import numpy as np
import pytest

from domain.foresight.grid import CostToCome, grid_along

POOL = np.array([0, 1, 1, 2])
PATH = np.array([[0.0, 1, 0, 2], [4, 3, 5, 9], [10, 8, 6, 9]])  # the last reservoir is full


def totals(storage):
    return np.column_stack([storage[:, p == POOL].sum(axis=1) for p in range(3)])


@pytest.mark.parametrize("spacing", [None, 0.3])
def test_a_convex_quadratic_is_found_exactly_between_the_points(spacing):
    def cost(storage):
        x, y, z = totals(storage).T
        return (40 - x - y - z) ** 2 + 3 * (12 - x) ** 2

    grid = grid_along(POOL, PATH, 5, spacing)
    between = np.random.default_rng(0).uniform(PATH[0], PATH[2], (200, 4))
    assert CostToCome(grid, cost(grid.states()))(between) == pytest.approx(cost(between))


def test_points_that_coincide_are_worked_out_once():
    grid = grid_along(POOL, PATH, 5, 0.3)
    states, numbers, places = grid.distinct_states()
    assert len(states) == 5 * 5 * 3
    assert np.array_equal(states[places], grid.states())
    assert np.array_equal(states, grid.states()[numbers])
    assert PATH[1].tolist() in states.tolist()


def test_arrays_of_the_wrong_shape_are_refused():
    grid = grid_along(POOL, PATH, 5, None)
    with pytest.raises(ValueError, match="each of"):
        CostToCome(grid, np.zeros(7))
    with pytest.raises(ValueError, match="4 storages"):
        CostToCome(grid, np.zeros(125))(np.zeros((2, 3)))
