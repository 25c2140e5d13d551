"""A small basin that uses every field of plans and rivers, and rules for it."""

import numpy as np

from tests.support import demand

WINTER = [10, 11, 12, 1, 2, 3]
LINES = {
    "watch": [0.5, 0.55, 0.62, 0.7, 0.74, 0.74, 0.66, 0.58, 0.5, 0.46, 0.44, 0.46],
    "warning": {"01-15": 1 / 3, "02-29": 0.4, "06-15": 0.52, "10-20": 0.3},
    "emergency": {"03-01": 0.2},
}
CURVES = {"wet": [[0, 0], [0.2, 0.5], [1, 1]], "dry": [[0, 0], [1, 1]]}
RULE = {
    "format": 2,
    "balancing": [{"members": ["upper", "side"], "curves": CURVES}],
    "hedging": {"works": {"dry": [0.2, 0.6], "wet": [0.1, 0.4]}},
    "drought_plans": {"city": LINES},
}


def basin(step="month", years=20, **plan):
    """Its winter flood limit lies below the first stage's line plus the margin."""
    random = np.random.default_rng(3)
    wetness = np.repeat(random.lognormal(-0.1, 0.5, years), 12)
    season = np.tile([2, 2, 1.8, 1.2, 0.7, 0.4, 0.3, 0.3, 0.4, 0.7, 1, 1.6], years)

    def inflow(mean):
        values = (mean * wetness * season * random.lognormal(0, 0.2, len(season))).round(3)
        return {"start": "1991-01", "step": "month", "values": values.tolist(), "unit": "hm3"}

    def flow(value):
        return {"value": value, "unit": "m3/s"}

    limits = [61.7 if month in WINTER else 120 for month in range(1, 13)]
    upper = {
        "id": "upper",
        "name": "Upper Dam",
        "capacity": 120,
        "dead_storage": 12.3,
        "inflow": inflow(9),
        "downstream": "gauge",
        "flood_limit": {"monthly": limits, "unit": "hm3"},
        "levels": {"storage": [0, 20, 120], "level": [100, 120, 150], "unit": "m"},
        "max_release": flow(12),
        "turbine": {"capacity": flow(6), "tailwater": 95, "efficiency": 0.88},
    }
    side = {"id": "side", "name": "Side Lake", "capacity": 45, "dead_storage": 3}
    side |= {"inflow": inflow(3), "downstream": "gauge", "reserve": {"value": 8, "unit": "hm3"}}
    gauge = {"id": "gauge", "name": "Bridge gauge", "capacity": 0, "inflow": inflow(1.5)}
    tunnel = {"reservoir": "upper", "capacity": flow(2), "loss": 0.03}
    licensed = {"reservoir": "side", "licence": {"volume": 25, "month": 4}}
    summer = {"monthly": [0, 0, 0, 1, 3, 4, 4, 3, 1, 0, 0, 0], "unit": "hm3"}
    farms = {"sector": "agricultural", "max_cut": 0.5, "reliability": 0.6}
    levels = [{"at_least": 0.9}, {"at_least": 0.98, "cut": 0.1, "by": "step"}]
    seasonal = [0.3] * 5 + [0.5] * 3 + [0.3] * 4
    stages = [
        {"id": "watch", "name": "Watch", "cuts": {"east": 0.2, "west": 0.2}},
        {"id": "warning", "name": "Warning", "cuts": {"east": 0.3, "west": 0.3, "town": 0.05}},
        {
            "id": "emergency",
            "name": "Emergency",
            "cuts": {"east": seasonal, "west": 0.5, "town": 0.2, "target": 0.25},
        },
    ]
    town = {"max_cut": 0.2, "reliability": levels, "returns": {"to": "gauge", "fraction": 0.3}}
    return {
        "format": 2,
        "name": "Two dams above a gauge",
        "volume_unit": "hm3",
        "time": {"start": "1991-01-01", "end": f"{1990 + years}-12-31", "step": step},
        "seasons": [{"id": "wet", "months": WINTER}, {"id": "dry", "months": list(range(4, 10))}],
        "reservoirs": [upper, side, gauge],
        "demands": [
            demand("town", flow(2.1), tunnel, licensed, **town),
            demand("works", flow(0.3), "upper", sector="industrial"),
            demand("east", summer, "gauge", **farms),
            demand("west", summer, "gauge", **farms),
            demand("river", flow(0.2), "upper", sector="environmental"),
            demand("target", flow(1.2), "gauge", sector="environmental", max_cut=0.25),
        ],
        "drought_plans": [{"id": "city", "margin": 0.06, "hold_days": 45, "stages": stages} | plan],
    }
