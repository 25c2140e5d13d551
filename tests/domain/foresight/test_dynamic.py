from dataclasses import replace

import numpy as np
import pytest

from domain.engine import Engine
from domain.foresight.bound import foresight_bound
from domain.foresight.dynamic import best_schedule, too_large_for_schedule
from domain.foresight.pools import pools_of
from domain.model.assembly import build_system
from domain.results.step_table import balance_residual
from domain.rules.fixed_rules import proportional
from domain.rules.policy import policy_of
from formats.files import load_system
from tests.networks import random_system
from tests.support import LUAN, daily, demand, outside_data, scenario

ROUNDING = 1e-9


def unhedged(system):
    return Engine(system).trace(policy_of(proportional(system), system))


def assert_feasible(system, trace):
    network, follows = system.network, ~system.timeline.restart
    assert np.abs(balance_residual(system, trace)).max() < ROUNDING
    assert np.all(trace.start_storage[follows] == np.roll(trace.storage, 1, axis=0)[follows])
    assert np.all(trace.start_storage[~follows] == system.initial_storage)
    for flow in (trace.sent, trace.transferred, trace.release, trace.overflow, trace.storage):
        assert np.all(flow >= -ROUNDING)
    assert np.all(trace.storage <= system.limit + ROUNDING)
    assert np.all(trace.sent <= system.link_capacity + ROUNDING)
    assert np.all(trace.transferred <= system.transfer_capacity + ROUNDING)
    assert np.all(trace.supply <= system.amount + ROUNDING)
    left = trace.start_storage + system.inflow - trace.seepage - trace.evaporation
    assert trace.unmet_loss == pytest.approx(np.maximum(-left, 0), abs=ROUNDING)
    kept = np.minimum(np.minimum(left, system.dead_storage), system.limit)
    assert np.all(trace.storage >= kept - ROUNDING)
    arrived = np.zeros_like(trace.supply)
    for n, link in enumerate(network.links):
        arrived[:, link.demand] += trace.sent[:, n] * (1 - link.loss) + trace.counted[:, n]
    assert arrived == pytest.approx(trace.supply)


@pytest.mark.parametrize("seed", range(12))
def test_the_schedule_is_feasible_and_lies_between_the_bound_and_a_rule(seed):
    system = random_system(seed, most_reservoirs=4).select(np.array([0, 1, 2, 3, 4, 6, 7, 8]))
    rule = unhedged(system)
    # Against a rule that seems hopeless, the trace is sure to be the programme's own.
    schedule = best_schedule(system, replace(rule, spill_term=1e6))
    assert schedule.improved
    assert_feasible(system, schedule.trace)
    assert foresight_bound(system).objective <= schedule.trace.objective + ROUNDING
    assert schedule.trace.objective <= rule.objective * 1.01 + ROUNDING


def test_a_known_shortage_is_spread_evenly():
    lake = {"id": "lake", "capacity": 100, "initial_storage": 32}
    system = build_system(scenario([lake], [demand("town", 10, "lake", max_cut=0.5)], days=4))
    trace = best_schedule(system, unhedged(system)).trace
    assert trace.supply.ravel() == pytest.approx([8, 8, 8, 8], abs=0.1)
    assert trace.objective == pytest.approx(100 * 0.2**2, rel=0.002)


def test_a_cut_goes_past_max_cut_where_that_spares_a_dearer_one():
    lake = {"id": "lake", "capacity": 100}
    town = demand("town", daily([100, 10]), "lake", max_cut=0)
    system = build_system(scenario([lake], [town], days=2))
    trace = best_schedule(system, unhedged(system)).trace
    assert trace.supply.ravel() == pytest.approx([90, 10], rel=0.002)
    assert trace.objective == pytest.approx((100 * 0.1**2 + 1000 * 0.1) / 2, rel=0.01)


def test_the_member_that_is_about_to_refill_is_drawn_first():
    lakes = [{"id": "a", "capacity": 10, "inflow": daily([0, 20])}, {"id": "b", "capacity": 10}]
    system = build_system(scenario(lakes, [demand("town", 10, "a", "b")], days=2))
    trace = best_schedule(system, unhedged(system)).trace
    assert trace.storage[0] == pytest.approx([0, 10], abs=0.01)


def test_a_rule_that_cannot_be_bettered_is_kept():
    system = build_system(scenario([{"id": "lake", "capacity": 9}], [demand("town", 10, "lake")]))
    rule = unhedged(system)
    assert best_schedule(system, rule).trace.objective == pytest.approx(rule.objective)
    flattered = replace(rule, excess_cut=0.0)
    schedule = best_schedule(system, flattered)
    assert schedule.trace is flattered
    assert not schedule.improved


@pytest.mark.slow
def test_delaware_through_its_worst_drought_comes_near_the_bound():
    system = load_system(outside_data("delaware/scenario.json")).select(np.arange(138, 198))
    schedule = best_schedule(system, unhedged(system))
    assert 1 <= schedule.trace.objective / foresight_bound(system).objective < 1.15


def test_pools_keep_a_groups_members_apart():
    system = load_system(LUAN)
    ids = system.scenario.reservoir_ids
    pools = [{ids[r] for r in pool} for pool in pools_of(system, 1)]
    assert pools == [set(ids) - {"taolinkou"}, {"taolinkou"}]


def test_five_members_are_too_many():
    lakes = [{"id": name, "capacity": 9} for name in "abcde"]
    system = build_system(scenario(lakes, [demand("town", 1, *"abcde")]))
    assert "5 storages" in too_large_for_schedule(system)
