"""The rulecurve command."""

import os

# Our threads are the engine's. BLAS's own would spin beside them, slow the start of every command,
# and let sums depend on the number of cores. This must come before NumPy is imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import domain.aliases  # noqa: F401 (released names that have moved)
