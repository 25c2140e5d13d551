"""What a calibration promises."""

from dataclasses import replace
from itertools import pairwise, permutations

import numpy as np
import pytest

from domain.engine import Engine
from domain.model.assembly import build_system
from domain.rules.fixed_rules import fixed_order, fixed_rule, proportional
from domain.rules.policy import policy_of
from domain.rules.rule import parse_rule
from domain.search.calibration import search
from domain.search.evaluator import Evaluator, Found
from domain.search.orders import best_orders
from domain.search.settings import SearchSettings
from domain.search.simplify import Simplifier
from formats.files import load_system
from tests.networks import random_system
from tests.support import LUAN, daily, demand, outside_data, rate, scenario


@pytest.fixture(scope="module")
def luan():
    return load_system(LUAN)


def objective(system, rule):
    return float(
        Engine(system).objectives(policy_of(parse_rule(rule.document(), system), system))[0]
    )


def calibrate(system, start=None, **settings):
    return search(system, SearchSettings(**{"evaluations": 6000} | settings), start=start)


def tally_for(system):
    return Evaluator(Engine(system), 10**6, lambda *_: None)


@pytest.mark.parametrize(
    ("name", "best_known"), [("luan", 1.861), ("delaware", 1.270), ("tuolumne", 0.515)]
)
@pytest.mark.slow
def test_the_default_search_reaches_the_best_known_rule(name, best_known):
    system = load_system(LUAN if name == "luan" else outside_data(f"{name}/scenario.json"))
    found = calibrate(system, seed=7, evaluations=None)
    assert objective(system, found.rule) == found.objective < 1.01 * best_known


@pytest.mark.parametrize("seed", range(12))
def test_on_any_network_the_rule_is_valid_and_no_worse_than_a_hedged_fixed_rule(seed):
    system = random_system(seed)
    found = calibrate(system, evaluations=3000)
    assert objective(system, found.rule) == found.objective
    assert list(found.fixed_rules) == ["proportional", "space", "fixed-order"]
    for hedged in found.fixed_rules.values():
        plain = fixed_rule(hedged.name, system)
        assert found.objective <= hedged.objective == objective(system, hedged.rule)
        assert hedged.objective <= objective(system, plain) * 1.001
        without_charts = hedged.rule.model_copy(update={"hedging": {}})
        assert objective(system, without_charts) == pytest.approx(
            objective(system, plain), rel=1e-3
        )


@pytest.mark.parametrize("optimizer", ["auto", "iea-pso"])
def test_the_seed_decides_the_result_and_the_threads_do_not(luan, optimizer):
    one, three, other = (
        replace(calibrate(luan, optimizer=optimizer, seed=seed, threads=threads), seconds=0)
        for seed, threads in [(1, 1), (1, 3), (2, 1)]
    )
    assert one == three
    assert one.rule != other.rule


@pytest.mark.parametrize("optimizer", ["auto", "iea-pso"])
@pytest.mark.parametrize("budget", [1, 2, 5, 40, 333, 12_000])
def test_the_budget_is_never_passed(luan, optimizer, budget):
    found = calibrate(luan, optimizer=optimizer, evaluations=budget)
    assert found.evaluations <= budget
    assert objective(luan, found.rule) == found.objective
    assert found.history[-1] == (found.evaluations, pytest.approx(found.objective, rel=1e-3))
    assert all(a[0] < b[0] and a[1] >= b[1] for a, b in pairwise(found.history))


def test_a_larger_budget_repeats_iea_pso_beside_its_first_run(luan):
    small = {"optimizer": "iea-pso", "iea_pso": {"generations": 2, "iterations": 5}}
    once = calibrate(luan, **small, evaluations=None)
    twice = calibrate(luan, **small, evaluations=once.evaluations + 1)
    assert twice.rule == once.rule
    one, three = (calibrate(luan, **small, evaluations=9001, threads=n) for n in (1, 3))
    assert (one.evaluations, one.rule) == (9001, three.rule)
    assert one.objective < once.objective


def test_even_a_small_budget_hedges_the_fixed_rules(luan):
    found = calibrate(luan, evaluations=500)
    assert found.rule.hedging
    assert all(hedged.objective < 2 * found.objective for hedged in found.fixed_rules.values())


def test_progress_rises_to_the_end_and_can_stop_the_search(luan):
    seen = []
    search(
        luan, SearchSettings(evaluations=3000, threads=1), lambda fraction, _: seen.append(fraction)
    )
    assert seen == sorted(seen)
    assert (len(seen) > 20, seen[-1]) == (True, 1)

    def stop(fraction, best):
        if fraction > 1e-6:  # by now, trials are running side by side
            raise TimeoutError

    with pytest.raises(TimeoutError):
        search(luan, SearchSettings(evaluations=10**9, threads=2), stop)


@pytest.mark.parametrize("optimizer", ["auto", "iea-pso"])
def test_a_start_is_never_lost_and_either_half_can_be_held(luan, optimizer):
    start = calibrate(luan, evaluations=1500)
    again = calibrate(luan, start.rule, optimizer=optimizer, evaluations=200)
    assert again.objective <= start.objective
    curves = calibrate(luan, start.rule, optimizer=optimizer, hold="curves")
    assert curves.rule.balancing == start.rule.balancing
    assert curves.objective < start.objective
    charts = calibrate(luan, start.rule, optimizer=optimizer, hold="charts")
    assert charts.rule.hedging == start.rule.hedging
    assert charts.objective < start.objective


@pytest.mark.parametrize("knots", [2, 3, 6])
def test_a_chosen_number_of_knots_is_the_most_that_a_curve_gets(luan, knots):
    curves = calibrate(luan, knots=knots).rule.balancing[0].curves
    assert max(map(len, curves.values())) <= knots


def test_with_water_to_spare_the_rule_is_the_plain_one():
    lakes = [{"id": id, "capacity": 500, "inflow": daily([9, 0, 0, 7] * 5)} for id in "ab"]
    users = [demand("city", 5, "a", "b"), demand("farms", 5, "a", "b", sector="agricultural")]
    system = build_system(scenario(lakes, users, days=20))
    assert calibrate(system).rule == proportional(system)


def test_simplifying_puts_farms_first_where_that_costs_nothing():
    # The reservoir falls from full to 40% on the first day, so any line between acts alike.
    lake = {"id": "a", "capacity": 100, "inflow": daily([-40, 0, -10])}
    users = [demand("city", 10, "a", max_cut=0.2), demand("farms", 10, "a", sector="agricultural")]
    system = build_system(scenario([lake], users, days=3))
    noisy = {"city": {"q1": [0.7123, 0.9345], "q3": [0.1, 0.2]}, "farms": {"q1": [0.4567, 0.5678]}}
    policy = policy_of(parse_rule({"hedging": noisy}, system), system)
    tally = tally_for(system)
    before = Found(policy, float(tally.score(policy)[0]))
    [after] = tally.run([Simplifier(system, curves=True, charts=True).simplify(before)])
    city, farms = after.policy.charts[0, 0]
    assert after.objective == before.objective
    assert (city > 0.4).all()
    assert (city <= farms).all()
    assert not after.policy.charts[0, 2].any()
    assert (after.policy.charts == after.policy.charts.round(2)).all()


def test_simplifying_never_rounds_a_rule_past_max_cut():
    # A first day's supply above 9.9987 leaves less than the floor of 5 for the second.
    lake = {"id": "a", "capacity": 30, "initial_storage": 14.9987}
    other = {"id": "b", "capacity": 0, "inflow": rate(1)}  # its spill makes J large
    users = [demand("town", 10, "a", max_cut=0.5)]
    system = build_system(scenario([lake, other], users, days=2, spill_weight=100_000))
    policy = policy_of(parse_rule({"hedging": {"town": {"q1": [0.3, 0.6]}}}, system), system)
    plain = policy_of(proportional(system), system)
    tally = tally_for(system)
    before = Found(policy, float(tally.score(policy)[0]))
    assert tally.score(plain)[0] < before.objective * 1.0005
    [after] = tally.run([Simplifier(system, curves=True, charts=True).simplify(before)])
    assert Engine(system).trace(plain).excess_cut > 0.05
    assert Engine(system).trace(after.policy).excess_cut == pytest.approx(0, abs=1e-9)


def test_simplifying_moves_j_by_less_than_a_thousandth(luan):
    noisy = calibrate(luan, optimizer="iea-pso")
    before = Found(policy_of(noisy.rule, luan), noisy.objective)
    [after] = tally_for(luan).run([Simplifier(luan, curves=True, charts=True).simplify(before)])
    assert Engine(luan).objectives(after.policy)[0] == after.objective < before.objective * 1.001
    assert (after.policy.charts == after.policy.charts.round(3)).mean() > 0.8


@pytest.mark.parametrize("budget", [120, 100])
def test_the_best_order_is_found_by_listing_or_by_local_search(budget):
    lakes = [
        {"id": id, "capacity": 20, "inflow": daily([0, 0, flow] * 4)}
        for id, flow in zip("abcde", [3, 12, 0, 7, 20], strict=True)
    ]
    links = [{"reservoir": id, "capacity": rate(9)} for id in "abcde"]
    system = build_system(scenario(lakes, [demand("city", 17, *links)], days=12))
    charts = policy_of(proportional(system), system).charts
    [best] = tally_for(system).run(
        [best_orders(system, charts, 1, budget, np.random.default_rng(1))]
    )
    every = [objective(system, fixed_order(system, order)) for order in permutations("abcde")]
    assert [found.objective for found in best.values()] == [min(every)]
    assert min(every) < np.median(every)
