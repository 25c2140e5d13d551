"""What the tests of dispatch share: a small system, requests in PI, and a replay."""

import numpy as np

from domain.dispatch.releases import dispatch
from domain.dispatch.requests import DispatchRequest
from domain.engine import Engine
from domain.inputs.documents import parse
from domain.rules.policy import policy_of
from tests.support import demand, rate

RULE = {
    "balancing": [
        {
            "members": ["west", "east"],
            "curves": {
                "dry": [[0, 0], [1, 1]],
                "wet": [[0, 0], [0.5, 0.1], [0.9, 0.6], [1, 1]],
            },
        }
    ],
    "hedging": {"town": {"dry": [0.2, 0.6]}},
}


def valley(step="month", start="2001-01-01", end="2005-12-31", **fields):
    """Two reservoirs that share a town, with five years of daily inflow from 2001."""
    random = np.random.default_rng(7)

    def inflow(mean):
        wetness = np.repeat(random.lognormal(-0.4, 0.9, 21), 90)
        values = (mean * wetness * random.random(len(wetness)) * 2).round(3).tolist()
        return {"start": "2001-01-01", "step": "day", "values": values, "unit": "m3"}

    levels = {"storage": [100, 600, 1200], "level": [50, 60, 65], "unit": "m"}
    flood_limit = {"monthly": [1000] * 6 + [800] * 6, "unit": "m3"}
    east = {"id": "east", "capacity": 1000, "dead_storage": 100, "inflow": inflow(6)}
    tunnel = {"reservoir": "east", "capacity": rate(8)}
    return {
        "name": "valley",
        "volume_unit": "m3",
        "time": {"start": start, "end": end, "step": step},
        "seasons": [
            {"id": "dry", "months": [11, 12, 1, 2, 3, 4, 5, 6]},
            {"id": "wet", "months": [7, 8, 9, 10]},
        ],
        "reservoirs": [
            east | {"levels": levels, "flood_limit": flood_limit},
            {"id": "west", "capacity": 500, "inflow": inflow(5)},
            {"id": "pond", "capacity": 50},
        ],
        "transfers": [{"from": "west", "to": "pond", "capacity": rate(2), "loss": 0.1}],
        "demands": [
            demand("town", 10, tunnel, "west", max_cut=0.4),
            demand("farm", 0.9, "pond", sector="agricultural"),
        ],
        **fields,
    }


def planned(step="month", hold_days=75, **fields):
    """The valley with a drought plan on its eastern reservoir, and a licence on the western one."""
    stages = [
        {"id": "watch", "cuts": {"town": 0.1}},
        {"id": "warning", "cuts": {"town": [0.3] * 6 + [0.4] * 6, "farm": 0.25}},
    ]
    plan = {"id": "city", "reservoirs": ["east"], "margin": 0.1, "hold_days": hold_days}
    document = valley(step, format=2, drought_plans=[plan | {"stages": stages}], **fields)
    licence = {"volume": 1500, "month": 3}
    document["demands"][0]["sources"][1] = {"reservoir": "west", "licence": licence}
    return document


PLANNED_RULE = {
    "format": 2,
    "balancing": RULE["balancing"],
    "drought_plans": {"city": {"watch": {"04-01": 0.6, "07-01": 0.75}, "warning": [0.3] * 12}},
}


def today(**changes):
    return {
        "date": "2003-04-01",
        "storage": {"east": 820, "west": 400, "pond": 50},
        "inflow": {"east": 90, "west": 50},
    } | changes


def pi_series(location, parameter, unit, events, kind="instantaneous", seconds=None, **header):
    """A series in PI-JSON. Events are {"2003-04-01 08:00": value}; the time may be left out."""
    step = {"unit": "second", "multiplier": seconds} if seconds else {"unit": "nonequidistant"}
    names = {"type": kind, "locationId": location, "parameterId": parameter}
    return {
        "header": names | {"timeStep": step, "missVal": "-999.0", "units": unit, **header},
        "events": [
            {"date": when[:10], "time": (when[11:] or "00:00") + ":00", "value": str(value)}
            for when, value in events.items()
        ],
    }


def pi_storages(when="2003-04-01"):
    return [pi_series(id, "storage", "m3", {when: v}) for id, v in today()["storage"].items()]


def pi_today(*more, zone="8.0"):
    """`today()` in PI-JSON."""
    inflows = [
        pi_series(id, "inflow", "m3", {"2003-04-01": 0, "2003-05-01": volume}, "accumulative")
        for id, volume in today()["inflow"].items()
    ]
    return {"timeZone": zone, "timeSeries": [*pi_storages(), *inflows, *more]}


def replay(system, rule, ask, carried=("stages", "licence_used"), same=list):
    """Feed each answer to the next request, and find the simulation's very numbers."""
    trace, scenario = Engine(system).trace(policy_of(rule, system)), system.scenario
    storage = zip(scenario.reservoir_ids, system.initial_storage.tolist(), strict=True)
    state, answers = {"storage": dict(storage)}, []
    for step, first in enumerate(system.timeline.starts):
        inflows = zip(scenario.reservoirs, system.inflow[step].tolist(), strict=True)
        inflow = {reservoir.id: volume for reservoir, volume in inflows if reservoir.inflow}
        answer = ask({"date": str(first), "inflow": inflow, **state})
        state = {key: answer[key] for key in ("storage", *carried)}
        stages = [plan["number"] for plan in answer["drought_plans"].values()]
        assert stages == trace.stage[step].tolist(), first
        assert list(answer["storage"].values()) == same(trace.storage[step].tolist()), first
        assert list(answer["supply"].values()) == same(trace.supply[step].tolist()), first
        sent = [link["volume"] for link in answer["links"].values()]
        assert sent == same(trace.sent[step].tolist()), first
        answers.append(answer)
    return answers


def asking(system, rule):
    """For `replay`, with no service."""
    return lambda r: dispatch(system, rule, parse(DispatchRequest, r)).model_dump(mode="json")
