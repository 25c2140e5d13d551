"""What must hold on any network under any rule."""

from functools import cache

import numpy as np
import pytest

from domain.engine import Engine
from domain.model.assembly import build_system
from domain.results.step_table import balance_residual, spill
from domain.rules.policy import rule_of
from tests.domain.engine.reference import Reference
from tests.networks import random_policies, random_system
from tests.support import daily, demand, rate, scenario

SEEDS = range(150)
TINY = 1e-9


@cache
def case(seed):
    system = random_system(seed)
    policy = random_policies(system, seed)
    return system, policy, Engine(system).trace(policy)


@pytest.mark.parametrize("seed", range(60))
def test_kernel_agrees_with_plain_python(seed):
    system, policy, trace = case(seed)
    storage, supply, objective = Reference(system, rule_of(policy, system)).run()
    np.testing.assert_allclose(trace.storage, storage, atol=1e-8)
    np.testing.assert_allclose(trace.supply, supply, atol=1e-8)
    assert trace.objective == pytest.approx(objective, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_a_group_of_many_members_agrees_with_plain_python(seed):
    random = np.random.default_rng(seed)
    lakes = [
        {"id": f"r{n}", "capacity": 9 + n, "inflow": daily(random.uniform(0, 4, 8).tolist())}
        for n in range(20)
    ]
    links = [{"reservoir": lake["id"], "capacity": rate(6), "loss": 0.1} for lake in lakes]
    system = build_system(scenario(lakes, [demand("city", 70, *links)], days=8))
    policy = random_policies(system, seed)
    storage, _, _ = Reference(system, rule_of(policy, system)).run()
    np.testing.assert_allclose(Engine(system).trace(policy).storage, storage, atol=1e-8)


def test_water_balances_at_each_reservoir_and_step():
    for seed in SEEDS:
        system, _, trace = case(seed)
        assert np.abs(balance_residual(system, trace)).max() < TINY, seed


def test_no_limit_or_capacity_is_passed():
    for seed in SEEDS:
        system, _, trace = case(seed)
        for flow, most in [
            (trace.storage, system.limit),
            (trace.supply, system.amount),
            (trace.sent, system.link_capacity),
            (trace.transferred, system.transfer_capacity),
            (trace.release, np.inf),
            (trace.overflow, np.inf),
        ]:
            assert ((flow >= -TINY) & (flow <= most + TINY)).all(), seed
        at_hand = trace.start_storage + system.inflow - trace.seepage - trace.evaporation
        assert (trace.storage >= np.minimum(at_hand, system.dead_storage) - TINY).all(), seed


def test_nothing_overflows_past_a_short_demand_that_could_take_it():
    chances = 0
    for seed in SEEDS:
        system, _, trace = case(seed)
        for n, link in enumerate(system.network.links):
            short = trace.supply[:, link.demand] < system.amount[:, link.demand] - TINY
            could_take = short & (trace.sent[:, n] < system.link_capacity[:, n] - TINY)
            assert not (could_take & (trace.overflow[:, link.reservoir] > TINY)).any(), seed
            chances += could_take.sum()
            for k, canal in enumerate(system.network.transfers):
                if canal.to == link.reservoir:
                    is_open = trace.transferred[:, k] < system.transfer_capacity[:, k] - TINY
                    spilt = spill(system, trace)[:, canal.origin] > TINY
                    assert not (could_take & is_open & spilt).any(), seed
    assert chances > 1000


def test_unclipped_members_end_on_their_curve():
    checked = 0
    for seed in range(400):
        system, policy, trace = case(seed)
        network, last = system.network, system.network.serving_order[-1]
        members = tuple(sorted(network.members[last]))
        if len(members) < 2:
            continue
        slots = network.member_slots[[g.members for g in network.groups].index(members)]
        column = {link.reservoir: n for n, link in enumerate(network.links) if link.demand == last}
        links = [column[member] for member in members]
        active = system.by_chain(np.maximum(trace.storage - system.dead_storage, 0), members)
        room, sent = system.by_chain(system.active_capacity, members), trace.sent[:, links]
        unclipped = (sent > TINY) & (sent < system.link_capacity[:, links] - TINY) & (active > TINY)
        no_surplus = (trace.storage < system.limit - TINY).all(axis=1)
        one_pass = trace.floors_first[:, 0] == 0  # of two, either may have been clipped
        for t in np.flatnonzero(unclipped.all(axis=1) & no_surplus & one_pass):
            totals = policy.curves[0, system.timeline.season[t], :, slots] * room[t]
            on_curve = [np.interp(active[t].sum(), totals.sum(axis=1), each) for each in totals.T]
            np.testing.assert_allclose(active[t], on_curve, atol=1e-8, err_msg=f"{seed} {t}")
            checked += 1
    assert checked > 30


@pytest.mark.parametrize("seed", range(20))
def test_a_candidate_scores_the_same_in_any_company_on_any_threads(seed):
    system = random_system(seed)
    policies = random_policies(system, seed, count=1001)
    with Engine(system, threads=3) as engine:
        together = engine.objectives(policies)
    engine = Engine(system)
    assert together.tolist() == engine.objectives(policies).tolist()
    for n in (0, 17, 500, 1000):
        assert engine.objectives(policies.pick([n]))[0] == together[n]
        assert engine.trace(policies.pick([n])).objective == together[n]


@pytest.mark.parametrize("seed", range(10))
def test_advancing_step_by_step_repeats_the_run(seed):
    system, policy, trace = case(seed)
    engine, storage, total = Engine(system), system.initial_storage[None], 0.0
    for step in range(len(system.timeline)):
        storage, cost = engine.advance(step, policy, storage)
        assert storage[0].tolist() == trace.storage[step].tolist()
        total += cost[0]
    assert total == pytest.approx(trace.objective)


def test_each_stretch_of_a_selection_starts_afresh():
    system, policy, _ = case(3)
    joined = Engine(system.select(np.r_[0:4, 8:12])).trace(policy)
    second = Engine(system.select(np.r_[8:12])).trace(policy)
    assert joined.storage[4:].tolist() == second.storage.tolist()
    assert joined.start_storage[4].tolist() == system.initial_storage.tolist()


def test_policies_of_another_system_never_reach_the_kernel():
    system, policy, _ = case(3)
    other = next(case(s)[0] for s in SEEDS if case(s)[0].amount.shape[1] != system.amount.shape[1])
    with pytest.raises(ValueError, match="expected"):
        Engine(other).objectives(policy)
    with pytest.raises(IndexError):
        Engine(system).advance(len(system.timeline), policy, system.initial_storage[None])
