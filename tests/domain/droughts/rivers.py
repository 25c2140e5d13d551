"""Made records with known statistics, and scenarios around them."""

import numpy as np

from domain.inputs.documents import parse
from domain.model.assembly import build_system
from domain.studies import STUDIES
from domain.studies.base import Context
from tests.support import demand

SHAPE = 1 + 0.7 * np.sin(np.arange(12) * np.pi / 6)


def flows(years, sites=2, seed=0, persistence=0.5):
    """[site, month] in m3 a day, around 10: lognormal, with wet and dry years that all share."""
    random, wetness = np.random.default_rng(seed), [0.0]
    for shock in random.normal(0, 0.3, years):
        wetness.append(persistence * wetness[-1] + shock)
    noise = random.normal(0, 0.25, (sites, 12 * years))
    return 9 * np.tile(SHAPE, years) * np.exp(np.repeat(wetness[1:], 12) + noise)


def monthly(values, unit="m3/day", **fields):
    return {"start": "1961-01", "step": "month", "values": list(values), "unit": unit, **fields}


def basin(inflows, years=None, step="month", **fields):
    """Reservoirs r0, r1 and so on, which share one demand for most of their water."""
    series = [each if isinstance(each, dict) else monthly(each) for each in inflows]
    years = years or len(series[0]["values"]) // 12
    ids = [f"r{n}" for n in range(len(series))]
    return {
        "name": "basin",
        "volume_unit": "m3",
        "time": {"start": "1961-01-01", "end": f"{1960 + years}-12-31", "step": step},
        "reservoirs": [
            {"id": id, "capacity": 2500, "inflow": each}
            for id, each in zip(ids, series, strict=True)
        ],
        "demands": [demand("farms", 8 * len(ids), *ids, sector="agricultural")],
        **fields,
    }


def run(kind, document, context=None, **options):
    """A study's outcome, by way of the checks that a user's options meet."""
    study, context = STUDIES[kind], context or Context()
    system = build_system(document, context.tables) if isinstance(document, dict) else document
    threads = {"threads": 1} if "threads" in study.options.model_fields else {}
    chosen = parse(study.options, threads | options)
    study.validate(system, chosen, context.tables)
    return study.run(system, chosen, context)


def write_table(path, columns, first="2031-01"):
    months = np.datetime64(first) + np.arange(max(map(len, columns.values())))
    rows = [
        [str(month), *(f"{v[n]}" if n < len(v) else "" for v in columns.values())]
        for n, month in enumerate(months)
    ]
    path.write_text("\n".join(map(",".join, [["month", *columns], *rows])).replace("nan", ""))
