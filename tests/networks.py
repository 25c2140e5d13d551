"""Seeded random networks and rules that use every feature of the engine."""

import numpy as np

from domain.inputs.scenario import DEFAULT_MAX_CUT
from domain.model.assembly import build_system
from domain.rules.policy import Policies

MONTHS = 36


def random_system(seed, most_reservoirs=7):
    return build_system(random_scenario(seed, most_reservoirs))


def random_scenario(seed, most_reservoirs=7):
    random = np.random.default_rng(seed)
    ids = [f"r{n}" for n in range(random.integers(1, most_reservoirs + 1))]
    reservoirs = [_reservoir(random, name, ids[n + 1 :]) for n, name in enumerate(ids)]
    transfers = []
    for _ in range(random.integers(0, len(ids) + 1) if len(ids) > 1 else 0):
        origin, to = sorted(random.choice(len(ids), 2, replace=False))
        transfers.append({"from": ids[origin], "to": ids[to], **_conveyance(random)})
    random.shuffle(reservoirs)  # so that the listing is not the order of the river
    return {
        "name": f"random {seed}",
        "volume_unit": "1e6 m3",
        "time": {
            "start": "2001-01-01",
            "end": "2003-12-31",
            "step": str(random.choice(["month", "month", "season"])),
        },
        "reservoirs": reservoirs,
        "transfers": transfers,
        "demands": [_demand(random, f"d{n}", ids) for n in range(random.integers(1, 7))],
        "spill_weight": float(random.uniform(0, 2)),
    }


def random_policies(system, seed, count=1):
    """Clipping puts many values at 0 and 1, which gives flat segments and repeated knots."""
    random = np.random.default_rng(seed)
    seasons, slots = (
        len(system.scenario.seasons),
        sum(len(g.members) for g in system.network.groups),
    )
    shape = (count, seasons, random.integers(2, 6), slots)
    curves = np.sort(random.uniform(-0.3, 1.3, shape).clip(0, 1), axis=2)
    curves[:, :, 0], curves[:, :, -1] = 0, 1
    charts = random.uniform(-0.3, 1.1, (count, seasons, len(system.scenario.demands), 2))
    return Policies(curves, np.sort(charts.clip(0, 1), axis=3))


def _monthly(values, unit="1e6 m3"):
    return {"monthly": values.tolist(), "unit": unit}


def _reservoir(random, name, below):
    capacity = float(random.uniform(10, 100)) * (random.random() > 0.05)
    dead = capacity * float(random.choice([0, 0.2]))
    inflow = random.lognormal(1.5, 1.2, MONTHS) - random.choice([0, 3])
    reservoir = {
        "id": name,
        "capacity": capacity,
        "dead_storage": dead,
        "initial_storage": capacity * float(random.random()),
        "inflow": {"start": "2001-01", "step": "month", "values": inflow.tolist(), "unit": "hm3"},
        "seepage": float(random.choice([0, 0.1])),
    }
    if below and random.random() < 0.5:
        reservoir["downstream"] = str(random.choice(below))
    if random.random() < 0.4:
        reservoir["flood_limit"] = _monthly(random.uniform(dead, 1.3 * capacity, 12))
    if random.random() < 0.4:
        points = random.integers(1, 7)
        reservoir["evaporation"] = {
            "depth": _monthly(random.uniform(-50, 200, 12), "mm"),
            "surface": {
                "storage": np.sort(random.uniform(0, 100, points)).tolist(),
                "area": np.sort(random.uniform(0, 10, points)).tolist(),
                "unit": "km2",
            },
        }
    return reservoir


def _conveyance(random):
    link = {"loss": float(random.choice([0, 0, 0.15]))}
    if random.random() < 0.5:
        link["capacity"] = _monthly(random.uniform(-2, 20, 12).clip(0))
    return link


def _demand(random, name, ids):
    sector = str(random.choice(list(DEFAULT_MAX_CUT)))
    count = 1 if sector == "environmental" else random.integers(1, min(len(ids), 4) + 1)
    sources = random.choice(ids, count, replace=False)
    return {
        "id": name,
        "sector": sector,
        "amount": _monthly(random.uniform(-2, 16, 12).clip(0)),
        "priority": int(random.choice([1, 1, 2])),
        "max_cut": random.choice([None, None, 0.5, 1.0]),
        "sources": [{"reservoir": str(source), **_conveyance(random)} for source in sources],
    }
