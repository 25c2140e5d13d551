"""Arithmetic that gives the same bits on every processor.

Sums, products, quotients and square roots do. The libraries' exp, log, cos and power, and all of
BLAS and LAPACK, choose their code by the processor and differ in the last bit. A search makes a
different rule of that.
"""

import numpy as np
from numpy.typing import ArrayLike

from domain.arrays import Floats


def shortened(values: ArrayLike) -> Floats:
    """Rounded to 24 bits. A difference in the 53rd outlasts that once in 500 million times."""
    return np.asarray(values, np.float32).astype(np.float64)


def normal(random: np.random.Generator, shape: int | tuple[int, ...]) -> Floats:
    """Standard normal values. NumPy takes those in the tails from a logarithm."""
    return shortened(random.standard_normal(shape))


def solve(matrices: Floats, values: Floats) -> Floats:
    """[system, unknown], for small positive definite matrices, which need no pivoting."""
    rows = np.concatenate([matrices, values[..., None]], axis=-1)
    for n in range(rows.shape[1]):
        pivot = rows[:, n] / rows[:, n, n, None]
        rows -= rows[:, :, n, None] * pivot[:, None]
        rows[:, n] = pivot
    return rows[..., -1]
