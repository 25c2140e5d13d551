"""Small rivers whose answers were worked from the method, not from the program."""

from itertools import permutations
from pathlib import Path

import pytest

from domain.engine import Engine, Limit
from domain.model.assembly import build_system
from domain.rules.fixed_rules import proportional
from domain.rules.policy import policy_of
from domain.studies.simulate import outcome_of
from formats.files import load_system
from tests.domain.engine.test_by_hand import lake, run
from tests.support import daily, demand, rate, scenario

CASES = Path(__file__).parent / "cases"


def flow(id, amount, point, **fields):
    return demand(id, amount, point, sector="environmental", **fields)


def farm(id, amount, *sources, **fields):
    return demand(id, amount, *sources, sector="agricultural", **fields)


def junction(id, inflow=0, **fields):
    return {"id": id, "capacity": 0, "inflow": rate(inflow), **fields}


def volume(value):
    return {"value": value, "unit": "m3"}


def first_step(reservoirs, demands=(), rule="proportional", format=2, **fields):
    steps = run(scenario(reservoirs, demands, format=format, **fields), rule).steps
    return {name: values[0] for name, values in steps.columns.items()}


def has(found, **expected):
    """`storage_a=3` stands for the column `storage:a`."""
    wanted = {":".join(name.rsplit("_", 1)): value for name, value in expected.items()}
    assert {name: found[name] for name in wanted} == pytest.approx(wanted, abs=1e-8)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("two-minimum-flows", {"storage:dam": [40, 30, 20], "supply:at-dam": [10] * 3}),
        ("shared-flow-target", {"storage:ash": [40, 30, 20], "storage:elm": [40, 30, 20]}),
        ("equal-districts", {"supply:east": [3], "supply:west": [3]}),
        ("annual-licence", {"supply:town": [2, 2, 2, 5, 10, 20, 20, 19, 0, 0, 0, 0]}),
    ],
)
def test_cases(name, expected):
    system = load_system(CASES / f"{name}.yaml")
    columns = outcome_of(system, proportional(system)).steps.columns
    for column, values in expected.items():
        assert columns[column] == pytest.approx(values)


@pytest.mark.parametrize("format", [1, 2])
@pytest.mark.parametrize("priorities", [(1, 1, 1), (1, 2, 3), (3, 1, 2)])
def test_minimum_flows_on_two_branches_count_toward_the_target_in_any_order(format, priorities):
    reservoirs = [
        lake("a", 50, downstream="gauge"),
        lake("b", 50, downstream="weir"),
        junction("weir", 1, downstream="gauge"),
        junction("gauge", 2),
    ]
    flows = [flow("target", 10, "gauge"), flow("fish", 3, "a"), flow("eels", 4, "b")]
    flows = [each | {"priority": n} for each, n in zip(flows, priorities, strict=True)]
    for listed in permutations(flows):
        found = first_step(reservoirs, listed, format=format)
        has(found, storage_a=47, storage_b=46, supply_target=10, spill_gauge=0)


def test_water_for_a_city_below_counts_toward_minimum_flows_that_add_up():
    reservoirs = [lake("dam", 50, downstream="intake"), junction("intake")]
    flows = [flow("fish", 4, "dam", priority=2), flow("boats", 5, "dam", priority=2)]
    found = first_step(reservoirs, [demand("city", 6, "intake"), *flows], format=1)
    has(found, storage_dam=41, supply_city=6, supply_fish=4, passing_boats=2, spill_intake=3)


def test_a_junior_minimum_flow_is_not_served_ahead_of_a_senior_city():
    reservoirs = [lake("a", 0, downstream="g"), lake("b", 12, downstream="g"), junction("g")]
    demands = [flow("target", 5, "g"), demand("city", 7, "b", max_cut=0)]
    demands.append(flow("fish", 10, "b", priority=2))
    has(first_step(reservoirs, demands), supply_target=5, supply_city=7, supply_fish=5)


def test_overflow_counts_toward_a_minimum_flow_past_its_outlet_in_format_2():
    reservoirs = [lake("dam", 100, inflow=rate(20))]
    fish = flow("fish", 10, {"reservoir": "dam", "capacity": rate(3)})
    has(first_step(reservoirs, [fish]), supply_fish=10, river_dam=20)
    has(first_step(reservoirs, [fish], format=1), supply_fish=3)


def test_a_junction_s_water_is_used_before_any_storage():
    reservoirs = [lake("a", 50), junction("river", 4)]
    has(first_step(reservoirs, [demand("city", 10, "a", "river")]), storage_a=44, spill_river=0)


def test_a_dam_that_would_overflow_supplies_the_target_before_its_neighbour():
    reservoirs = [
        lake("top", 0, downstream="a"),
        lake("a", 100, inflow=rate(6), downstream="g"),
        lake("b", 100, downstream="g"),
        junction("g"),
    ]
    has(first_step(reservoirs, [flow("target", 10, "g")]), storage_b=96, spill_g=0)


def test_a_balanced_series_falls_together_and_a_plain_one_from_the_bottom():
    for balanced, upper in [(True, 70), (None, 80)]:
        reservoirs = [lake("up", 80, downstream="low", balanced=balanced), lake("low", 80)]
        found = first_step(reservoirs, [demand("city", 20, "low")])
        has(found, storage_up=upper, storage_low=140 - upper)


def test_members_behind_one_link_share_its_capacity_along_the_curve():
    reservoirs = [
        lake("a", 90, downstream="g"),
        lake("b", 86, downstream="g"),
        junction("g"),
        lake("c", 40),
    ]
    city = demand("city", 30, {"reservoir": "g", "capacity": rate(10)}, "c")
    has(first_step(reservoirs, [city]), storage_a=83, storage_b=83, storage_c=20)


def test_balanced_reservoirs_behind_a_transfer_give_in_proportion():
    reservoirs = [lake("a", 60, downstream="g"), lake("b", 20, downstream="g"), junction("g", 2)]
    transfers = [{"from": "g", "to": "town"}]
    found = first_step(
        [*reservoirs, lake("town", 0)], [demand("d", 10, "town")], transfers=transfers
    )
    has(found, storage_a=54, storage_b=18)


def test_a_reserve_is_drawn_on_last():
    reservoirs = [lake("up", 5, downstream="low"), lake("low", 42, reserve=volume(40))]
    has(first_step(reservoirs, [demand("city", 6, "low")]), storage_up=1, storage_low=40)
    has(first_step(reservoirs, [demand("city", 10, "low")]), storage_up=0, storage_low=37)


@pytest.mark.parametrize(
    ("giver", "canal", "left", "reached"),
    [
        ({"initial_storage": 900}, {}, 860, 50),
        ({"initial_storage": 320}, {}, 300, 30),  # both end 30% full
        ({"initial_storage": 340}, {"loss": 0.5}, 300, 30),
        ({"initial_storage": 900, "reserve": volume(895)}, {}, 895, 15),
        ({"initial_storage": 900}, {"capacity": rate(7)}, 893, 17),
        ({"initial_storage": 50}, {}, 50, 10),
    ],
)
def test_a_reserve_is_refilled_while_the_giver_stays_as_full(giver, canal, left, reached):
    reservoirs = [{"id": "big", "capacity": 1000, **giver}, lake("town", 10, reserve=volume(50))]
    found = first_step(reservoirs, transfers=[{"from": "big", "to": "town", **canal}])
    has(found, storage_big=left, storage_town=reached)


def test_a_flood_waits_for_the_outlets_until_the_reservoir_is_full():
    works = {"flood_limit": volume(60), "max_release": rate(10)}
    dam = lake("dam", 60, inflow=daily([40, 40, 0, 0]), **works)
    outcome = run(scenario([dam], [flow("fish", 2, "dam"), demand("city", 5, "dam")], days=4))
    assert outcome.steps.columns["river:dam"] == pytest.approx([10, 20, 10, 10])
    assert outcome.steps.columns["storage:dam"] == pytest.approx([85, 100, 85, 70])
    figures = outcome.result["reservoirs"][0]
    assert (figures["steps_above_flood_limit"], figures["steps_past_max_release"]) == (4, 1)


def test_a_release_limit_shifts_a_target_to_the_neighbour_and_is_recorded():
    reservoirs = [
        lake("a", 90, downstream="g", max_release=rate(4)),
        lake("b", 30, downstream="g"),
        junction("g"),
    ]
    system = build_system(scenario(reservoirs, [flow("target", 10, "g")], format=2))
    trace = Engine(system).trace(policy_of(proportional(system), system))
    assert trace.storage[0] == pytest.approx([86, 24, 0])
    assert trace.reservoir_limit[0].tolist() == [Limit.MAX_RELEASE, Limit.NONE, Limit.NONE]


def test_the_kernel_records_what_stopped_each_link_and_transfer():
    sources = [
        {"reservoir": "a", "capacity": rate(1)},
        {"reservoir": "b", "licence": {"volume": 2}},
        {"reservoir": "c"},
    ]
    transfers = [{"from": "a", "to": "c", "capacity": rate(3)}, {"from": "d", "to": "c"}]
    reservoirs = [lake("a", 50), lake("b", 50), lake("c", 1), lake("d", 1)]
    demands = [demand("city", 30, *sources), demand("town", 1, "a")]
    system = build_system(scenario(reservoirs, demands, transfers=transfers))
    trace = Engine(system).trace(policy_of(proportional(system), system))
    assert trace.link_limit[0].tolist() == [Limit.CAPACITY, Limit.LICENCE, Limit.RAN_DRY, 0]
    assert trace.transfer_limit[0].tolist() == [Limit.CAPACITY, Limit.RAN_DRY]


def test_a_licence_is_renewed_on_the_first_of_its_month():
    source = {"reservoir": "a", "licence": {"volume": 25, "month": 4}}
    document = scenario([lake("a", 100)], [demand("d", {"value": 10, "unit": "m3/month"}, source)])
    document["time"] = {"start": "2001-01-01", "end": "2001-07-31", "step": "month"}
    assert run(document).steps.columns["supply:d"] == pytest.approx([10, 10, 5, 10, 10, 5, 0])


def test_return_flow_serves_later_demands_but_never_its_own():
    reservoirs = [lake("a", 10), lake("b", 0)]
    city = demand("city", 20, "a", returns={"to": "b", "fraction": 0.5})
    has(first_step(reservoirs, [city, farm("f", 4, "b")]), supply_city=10, supply_f=4, storage_b=1)
    city["returns"]["to"] = "a"
    has(first_step(reservoirs, [city]), supply_city=10, storage_a=5, received_a=5)


@pytest.mark.parametrize(
    ("stored", "east", "west"),
    [(8.5, 3.5, 5), (17, 7, 10), (23.5, 8.5, 15)],  # the floors are 7 and 10
)
def test_equal_demands_share_their_floors_and_then_the_rest(stored, east, west):
    farms = [farm("east", 10, "a"), farm("west", 20, "a", max_cut=0.5)]
    has(first_step([lake("a", stored)], farms), supply_east=east, supply_west=west)


def test_equal_demands_get_equal_supply_after_losses_and_within_their_links():
    farms = [
        farm("east", 10, {"reservoir": "a", "loss": 0.5}),
        farm("west", 10, "a"),
        farm("north", 10, {"reservoir": "a", "capacity": rate(1)}),
    ]
    has(first_step([lake("a", 10)], farms), supply_east=3, supply_west=3, supply_north=1)
    has(first_step([lake("a", 10)], farms, sharing="listed"), supply_east=5, supply_west=0)


def test_equal_demands_share_a_surplus():
    reservoirs = [lake("a", 0, capacity=10, inflow=rate(26))]
    rule = {"hedging": {id: {"q1": [1, 1]} for id in ("east", "west")}}
    found = first_step(reservoirs, [farm("east", 10, "a"), farm("west", 10, "a")], rule)
    has(found, target_east=7, supply_east=8, supply_west=8)


def test_spill_keeps_a_dam_s_overflow_apart_from_side_inflow():
    reservoirs = [lake("a", 100, inflow=rate(3), downstream="g"), junction("g", 50)]
    figures = run(scenario(reservoirs, format=2)).result["system"]
    assert figures["mean_annual_reservoir_spill"] == pytest.approx(3 * 365.25)
    assert figures["mean_annual_side_inflow_spill"] == pytest.approx(50 * 365.25)


@pytest.mark.parametrize(("min_level", "flow_used"), [(None, 8), (200, 0)])
def test_a_turbine_uses_the_river_release_at_the_mean_head(min_level, flow_used):
    turbine = {"capacity": rate(8), "tailwater": 50, "efficiency": 0.9, "min_level": min_level}
    levels = {"storage": [0, 100], "level": [100, 300], "unit": "ft"}
    reservoirs = [lake("a", 55, levels=levels, turbine=turbine)]
    found = first_step(reservoirs, [flow("fish", 10, "a"), demand("city", 10, "a")])
    joules = 1000 * 9.81 * 0.9 * flow_used * (190 - 50) * 0.3048
    assert found["energy:a"] == pytest.approx(joules / 3.6e9)


@pytest.mark.parametrize(
    "series",
    [
        {"value": 62},
        {"monthly": [62] * 12},
        {"start": "2004-01", "step": "month", "values": [62, 62]},
        {"start": "2004-01", "step": "year", "values": [62]},
        {"start": "2004-01-01", "step": "week", "values": [62] * 9},
    ],
)
def test_a_volume_a_month_is_for_each_calendar_month(series):
    document = scenario([lake("a", 0, inflow=series | {"unit": "m3/month"})])
    document["time"] = {"start": "2004-01-01", "end": "2004-02-29", "step": "month"}
    assert build_system(document).inflow[:, 0] == pytest.approx([62, 62])
