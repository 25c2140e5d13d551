"""A system of parallel reservoirs as a Pywr model, drawn down in the order of their listing."""

import gc
import time
import warnings
from dataclasses import dataclass

import numpy as np
from pywr.core import Catchment, Link, Model, Output, Storage, Timestepper
from pywr.parameters import ArrayIndexedParameter
from pywr.recorders import NumpyArrayStorageRecorder

from domain.arrays import Floats
from domain.model.system import System

_COST = {"environmental": -1000.0, "domestic": -500.0}


@dataclass(frozen=True)
class PywrRun:
    storage: Floats
    seconds: float  # of `Model.run`, with the model already built and set up
    solver_seconds: float


def run_pywr(system: System, repeats: int = 7) -> PywrRun:
    """The quickest of several runs."""
    warnings.filterwarnings("ignore", category=FutureWarning, module="pywr")
    model, recorders = _model(system)
    model.setup()
    seconds, solver_seconds = [], []
    for _ in range(repeats):
        solved_before = model.solver.stats["lp_solve"]
        began = time.perf_counter()
        model.run()
        seconds.append(time.perf_counter() - began)
        solver_seconds.append(model.solver.stats["lp_solve"] - solved_before)
    storage = np.hstack([recorder.data for recorder in recorders])
    # GLPK aborts the process if a later collection frees its problem on another thread.
    del model, recorders
    gc.collect()
    return PywrRun(storage, min(seconds), min(solver_seconds))


def _model(system: System) -> tuple[Model, list[NumpyArrayStorageRecorder]]:
    scenario, model = system.scenario, Model()
    model.timestepper = Timestepper(str(scenario.time.start), str(scenario.time.end), "M")

    def daily(volumes: Floats) -> ArrayIndexedParameter | float | None:
        rates = volumes / system.timeline.days
        if np.isinf(rates).all():
            return None
        is_constant = np.allclose(rates, rates[0], rtol=1e-12)
        return float(rates[0]) if is_constant else ArrayIndexedParameter(model, rates)

    lakes = []
    for r, reservoir in enumerate(scenario.reservoirs):
        start = system.initial_storage[r]
        lake = Storage(
            model, reservoir.id, max_volume=reservoir.capacity, initial_volume=start, cost=-1.0 - r
        )
        Catchment(model, f"inflow {r}", flow=daily(system.inflow[:, r])).connect(lake)
        lake.connect(Output(model, f"spill {r}"))
        lakes.append(lake)
    users = [
        Output(model, demand.id, max_flow=daily(system.amount[:, d]), cost=_COST[demand.sector])
        for d, demand in enumerate(scenario.demands)
    ]
    for n, link in enumerate(system.network.links):
        if (capacity := daily(system.link_capacity[:, n])) is None:
            lakes[link.reservoir].connect(users[link.demand])
        else:
            tunnel = Link(model, f"link {n}", max_flow=capacity)
            lakes[link.reservoir].connect(tunnel)
            tunnel.connect(users[link.demand])
    return model, [NumpyArrayStorageRecorder(model, lake) for lake in lakes]
