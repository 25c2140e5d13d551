import numpy as np
import pytest

from domain.errors import InputError
from domain.model.assembly import build_system
from tests.domain.droughts.rivers import SHAPE, basin, flows, run
from tests.support import daily, demand, scenario

ALWAYS_HEDGES = {"hedging": {"farms": {f"q{n}": [1, 1] for n in (1, 2, 3, 4)}}}


def sequent_peak(inflow, draft):
    """The storage that a draft needs, from a full start."""
    deficit = needed = 0.0
    for arriving, leaving in zip(inflow, draft, strict=True):
        deficit = max(0.0, deficit + leaving - arriving)
        needed = max(needed, deficit)
    return needed


def find(document, **options):
    return run("yield", document, **options).result["yield"]


@pytest.mark.parametrize("seed", range(4))
def test_firm_yield_agrees_with_the_sequent_peak_method(seed):
    document = basin(flows(40, sites=1, seed=seed))
    if seed % 2:
        document["demands"][0]["amount"] = {"monthly": list(9 / SHAPE), "unit": "m3/day"}
    system, multiple = build_system(document), [0.3, 0.2, 1.0, 2.5][seed]
    needed = sequent_peak(system.inflow[:, 0], multiple * system.amount[:, 0])
    document["reservoirs"][0] |= {"capacity": needed + 100, "dead_storage": 100}

    found = find(document)
    assert found["multiple"] == pytest.approx(multiple, rel=1e-6)
    assert found["mean_annual_yield"] == pytest.approx(multiple * found["mean_annual_demand"])


@pytest.mark.parametrize("measure", ["step", "year", "volume"])
def test_the_yield_holds_and_a_little_more_does_not(measure):
    document = basin(flows(20))
    found = find(document, reliability=0.9, measure=measure)

    def reliability(multiple):
        document["demands"][0]["amount"]["scale"] = multiple
        return run("simulate", document).result["demands"][0][f"reliability_by_{measure}"]

    assert reliability(found["multiple"]) == pytest.approx(found["achieved"])
    assert found["achieved"] >= 0.9 > reliability(found["multiple"] * 1.00001)
    assert np.all(np.diff([point["multiple"] for point in found["curve"]]) > 0)


def test_only_the_chosen_demands_are_multiplied():
    lake = {"id": "lake", "capacity": 100, "inflow": daily([0] * 10)}
    river = demand("river", 2, "lake", sector="environmental")
    document = scenario([lake], [river, demand("city", 1, "lake"), demand("town", 3, "lake")], 10)
    assert find(document)["multiple"] == pytest.approx(2)
    assert find(document, demands=["town"])["multiple"] == pytest.approx(7 / 3)


def test_a_rule_that_always_hedges_yields_only_at_the_floor():
    document = basin(flows(20, sites=1))
    document["reservoirs"][0]["initial_storage"] = 1000  # a full one would top the demand up
    assert find(document, rule=ALWAYS_HEDGES)["multiple"] == 0
    assert find(document, rule=ALWAYS_HEDGES, met="floor")["multiple"] > find(document)["multiple"]


@pytest.mark.parametrize(
    ("demands", "options", "message"),
    [
        ([demand("city", 1, "r0")], {"demands": ["cty"]}, "Did you mean 'city'"),
        ([demand("city", 0, "r0")], {}, "No water is asked for by city"),
        ([demand("city", 1, "r0", max_cut=1)], {"met": "floor"}, "any multiple passes"),
        ([demand("city", 1, "r0")], {"reliability": 95}, "less than or equal to 1"),
        ([], {}, "no demand to multiply"),
    ],
)
def test_a_yield_without_meaning_is_refused(demands, options, message):
    with pytest.raises(InputError, match=message):
        find(basin(flows(2), demands=demands), **options)
