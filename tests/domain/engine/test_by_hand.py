"""Small cases whose answers were worked from the method, not from the program."""

import pytest

from domain.model.assembly import build_system
from domain.rules.rule import parse_rule
from domain.studies.base import chosen_rule
from domain.studies.simulate import outcome_of
from tests.support import daily, demand, rate, scenario


def lake(id, stored, capacity=100, **fields):
    return {"id": id, "capacity": capacity, "initial_storage": stored, **fields}


def run(document, rule="proportional"):
    system = build_system(document)
    rule = chosen_rule(rule, system) if isinstance(rule, str) else parse_rule(rule, system)
    return outcome_of(system, rule)


def hedged(lower, upper):
    return {"hedging": {"d": {"q1": [lower, upper]}}}


BENT = {
    "balancing": [
        {"members": ["b", "a"], "curves": {f"q{n}": [[0, 0], [0.2, 0.8], [1, 1]] for n in "1234"}}
    ]
}
TOWN = [demand("d", 10, "a", max_cut=0.5)]
BOTH = [demand("d", 60, "a", "b")]
POND = {"storage": [20, 60], "area": [1000, 3000], "unit": "m2"}

CASES = {
    "fills, spills and runs down to dead storage": (
        scenario(
            [lake("a", 50, dead_storage=10, inflow=daily([120, 0, 0]))], [demand("d", 60, "a")], 3
        ),
        "proportional",
        {"storage:a": [100, 40, 10], "supply:d": [60, 60, 30], "spill:a": [10, 0, 0]},
    ),
    "losses use the starting storage, and the area is held at the table's ends": (
        scenario(
            [
                lake(
                    "a",
                    40,
                    inflow=daily([42, -75, 0]),
                    evaporation={"depth": daily([1, -1, 1], "mm"), "surface": POND},
                )
            ],
            days=3,
        ),
        "proportional",
        {"evaporation:a": [2, -3, 1], "storage:a": [80, 8, 7]},
    ),
    "seepage is a fraction a year": (
        scenario([lake("a", 100, seepage=0.36525)]),
        "proportional",
        {"storage:a": [99.9]},
    ),
    "an empty reservoir cannot go below nothing": (
        scenario([lake("a", 3, inflow=daily([-5]))], TOWN),
        "proportional",
        {"storage:a": [0], "unmet_loss:a": [2], "supply:d": [0]},
    ),
    "hedging reads the storage before inflow": (
        scenario([lake("a", 40, inflow=daily([7.5, -22.5, 55, 0]))], TOWN, 4),
        hedged(0.2, 0.6),
        {"supply:d": [7.5, 7.5, 5, 10]},
    ),
    "one line cuts only below it": (
        scenario([lake("a", 50)], TOWN, 2),
        hedged(0.5, 0.5),
        {"supply:d": [10, 5]},
    ),
    "surplus tops up a hedged demand before it spills": (
        scenario([lake("a", 10, inflow=daily([102]))], TOWN),
        hedged(0.5, 0.5),
        {"target:d": [5], "supply:d": [10], "spill:a": [2]},
    ),
    "proportional leaves members equally full": (
        scenario([lake("a", 80), lake("b", 280, 300)], BOTH),
        "proportional",
        {"storage:a": [75], "storage:b": [225]},
    ),
    "a member below its target gives nothing": (
        scenario([lake("a", 10), lake("b", 90)], BOTH),
        "proportional",
        {"storage:a": [10], "storage:b": [30]},
    ),
    "fixed order empties one member first": (
        scenario([lake("a", 100), lake("b", 100)], BOTH, 2),
        "order:b,a",
        {"storage:a": [100, 80], "storage:b": [40, 0]},
    ),
    "a bent curve, its members listed the other way round": (
        scenario([lake("a", 100), lake("b", 100)], BOTH, 2),
        BENT,
        {"storage:a": [88, 64], "storage:b": [52, 16]},
    ),
    "the other member makes up for a narrow link": (
        scenario(
            [lake("a", 100), lake("b", 100)],
            [demand("d", 60, {"reservoir": "a", "capacity": rate(20), "loss": 0.5}, "b")],
        ),
        "proportional",
        {"storage:a": [80], "storage:b": [50], "supply:d": [60]},
    ),
    "above the top knot, releases are scaled alike": (
        scenario([lake("a", 100, inflow=daily([90])), lake("b", 100, inflow=daily([30]))], BOTH),
        "proportional",
        {"link:a:d": [45], "link:b:d": [15], "spill:a": [45], "spill:b": [15]},
    ),
    "a series gives from the bottom up": (
        scenario([lake("up", 50, downstream="a"), lake("a", 4)], TOWN),
        "proportional",
        {"storage:a": [0], "storage:up": [44], "release:up": [6]},
    ),
    "a transfer is drawn last, within its capacity and less its loss": (
        scenario(
            [lake("far", 50), lake("up", 3, downstream="a"), lake("a", 4)],
            TOWN,
            2,
            transfers=[{"from": "far", "to": "up", "capacity": rate(8), "loss": 0.25}],
        ),
        "proportional",
        {"transfer:far:up": [4, 8], "supply:d": [10, 6], "release:up": [6, 6]},
    ),
    "a minimum release goes on downstream": (
        scenario(
            [lake("up", 50, downstream="a"), lake("a", 0)],
            [*TOWN, demand("river", 12, "up", sector="environmental")],
        ),
        "proportional",
        {"storage:up": [38], "storage:a": [2], "supply:d": [10]},
    ),
    "floors come before any target": (
        scenario([lake("a", 16.8)], [demand("farms", 10, "a", sector="agricultural"), *TOWN]),
        "proportional",
        {"supply:farms": [7], "supply:d": [9.8]},
    ),
    "priority comes before sector": (
        scenario(
            [lake("a", 19.6)],
            [demand("d", 10, "a", priority=2), demand("farms", 10, "a", sector="agricultural")],
        ),
        "proportional",
        {"supply:farms": [10], "supply:d": [9.6]},
    ),
    "surplus is transferred only as far as it can be absorbed": (
        scenario(
            [lake("a", 100, flood_limit=daily([50])), lake("b", 95, downstream="c"), lake("c", 90)],
            transfers=[{"from": "a", "to": "b", "loss": 0.5}],
        ),
        "proportional",
        {"transfer:a:b": [30], "spill:a": [20], "overflow:b": [10], "spill:c": [0]},
    ),
}


@pytest.mark.parametrize(("document", "rule", "expected"), CASES.values(), ids=CASES)
def test_steps(document, rule, expected):
    columns = run(document, rule).steps.columns
    for name, values in expected.items():
        assert columns[name].tolist() == pytest.approx(values, abs=1e-9), name


def test_objective_and_figures():
    inflow = daily([10, 8, 4, 10, 9, 19])
    town = demand("d", 10, "a", max_cut=0.5)
    result = run(scenario([lake("a", 0, 3, inflow=inflow)], [town], 6, spill_weight=2)).result
    # The cuts are 0, 0.2, 0.6, 0, 0.1 and 0; the last day stores 3 and spills 6 of the 60.
    assert result["objective"] == pytest.approx((4 + 36 + 1) / 6 + 100 / 6 + 2 * 0.1)
    assert result["system"]["shortage_rate"] == pytest.approx(9 / 60)
    assert result["system"]["mean_annual_spill"] == pytest.approx(365.25)
    assert result["demands"][0] == pytest.approx(
        {
            "id": "d",
            "mean_annual_demand": 3652.5,
            "mean_annual_supply": 51 / 6 * 365.25,
            "reliability_by_step": 0.5,
            "reliability_by_year": 0,
            "reliability_by_volume": 0.85,
            "resilience": 2 / 3,
            "vulnerability": 0.35,
            "deepest_cut": 0.6,
            "steps_past_max_cut": 1,
            "longest_shortage_steps": 2,
            "longest_shortage_days": 2,
        }
    )
    reservoir = result["reservoirs"][0]
    assert (reservoir["steps_empty"], reservoir["steps_full"]) == (5, 1)
    assert reservoir["mean_storage_rate"] == pytest.approx(1 / 6)
    assert reservoir["overflow_share_of_room"] == pytest.approx(365.25 / 3)


def test_group_figures():
    document = scenario([lake("a", 100), lake("b", 300, 300)], BOTH, 3)
    group = run(document).result["groups"][0]
    assert group["correlation"] == pytest.approx(1)
    assert group["mean_storage_rate"] == pytest.approx([0.7, 0.7])
    assert group["supply_share"] == pytest.approx([0.25, 0.75])
    assert group["room_share"] == pytest.approx([0.25, 0.75])
    assert run(document, "order:b,a").result["groups"][0]["correlation"] is None


def test_space_rule_leaves_space_in_proportion_to_net_inflow():
    document = scenario(
        [lake("a", 100, inflow=rate(40)), lake("b", 100, inflow=rate(10))],
        [demand("d", 80, "a", "b"), demand("own", 10, "a")],
    )
    columns = run(document, "space").steps.columns
    assert (columns["storage:a"][0], columns["storage:b"][0]) == pytest.approx((70, 90))


def test_a_cascade_with_a_tunnel_beside_each_river_does_not_take_exponential_time():
    lakes = [lake(f"r{n}", 0, downstream=f"r{n + 1}") for n in range(59)] + [lake("r59", 0)]
    tunnels = [{"from": f"r{n}", "to": f"r{n + 1}"} for n in range(59)]
    document = scenario(lakes, [demand("d", 10, "r59")], transfers=tunnels)
    assert run(document).steps.columns["supply:d"].tolist() == [0]
