"""The simulation: one kernel that serves searches, traces, ensembles and dispatch."""

from domain.engine.cache import needs_compiling
from domain.engine.runner import Engine, Scores, available_cores, warm_up
from domain.engine.state import EXCESS_PRICE, SQUARE_PRICE
from domain.engine.trace import Limit, Trace

__all__ = [
    "EXCESS_PRICE",
    "SQUARE_PRICE",
    "Engine",
    "Limit",
    "Scores",
    "Trace",
    "available_cores",
    "needs_compiling",
    "warm_up",
]
