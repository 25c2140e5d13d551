"""On random networks, each reason is checked against the numbers and by asking again."""

from dataclasses import dataclass

import numpy as np
import pytest

from domain.dispatch.answers import Dispatch
from domain.dispatch.releases import dispatch
from domain.dispatch.requests import DispatchRequest
from domain.model.system import System
from domain.rules.policy import rule_of
from domain.rules.rule import Rule
from tests.dispatching import asking, replay
from tests.networks import random_policies, random_system

NOISE = 1e-7


@dataclass
class Case:
    system: System
    rule: Rule
    request: dict
    answer: Dispatch

    def again(self, **changes):
        return dispatch(self.system, self.rule, DispatchRequest(**self.request | changes))

    def chain(self, id):
        ids = self.system.scenario.reservoir_ids
        return [
            self.system.scenario.reservoirs[r] for r in self.system.network.chains[ids.index(id)]
        ]

    def active(self, id):
        """Of a reservoir's chain, at the end."""
        return sum(max(self.answer.storage[r.id] - r.dead_storage, 0) for r in self.chain(id))

    @property
    def refills(self):
        """Whether a minimum release may refill a reservoir after it has run dry."""
        below = {r.id: r.downstream for r in self.system.scenario.reservoirs}
        releases = (d for d in self.system.scenario.demands if d.sector == "environmental")
        return any(below[demand.sources[0].reservoir] for demand in releases)


@pytest.fixture(scope="module")
def cases():
    found = []
    for seed in range(120):
        system, random = random_system(seed), np.random.default_rng(seed)
        rule, reservoirs = (
            rule_of(random_policies(system, seed), system),
            system.scenario.reservoirs,
        )
        for wetness in (0, 0, 3, 10, 40):
            request = {
                "date": str(np.datetime64("2001-01-01") + random.integers(1500)),
                "storage": {
                    r.id: r.capacity * random.choice([0.1, 0.3, 0.6, 1]) for r in reservoirs
                },
                "inflow": {r.id: wetness * random.uniform(-0.2, 1) for r in reservoirs},
            }
            answer = dispatch(system, rule, DispatchRequest(**request))
            found.append(Case(system, rule, request, answer))
    return found


def with_code(cases, kind, *codes):
    """Each code must come up, or its check would be empty."""
    found = [
        (case, id, part)
        for case in cases
        for id, part in getattr(case.answer, kind).items()
        if part.reason.code in codes
    ]
    assert {part.reason.code for _, _, part in found} == set(codes)
    return found


def test_replays_match_the_simulation():
    for seed in range(4):
        system = random_system(seed)
        rule = rule_of(random_policies(system, seed), system)
        replay(system, rule, asking(system, rule))


@pytest.mark.slow
def test_each_reservoirs_balance_closes(cases):
    for answer in (case.answer for case in cases):
        for id, r in answer.reservoirs.items():
            sent = sum(link.volume for link in answer.links.values() if link.reservoir == id)
            sent += sum(each.volume for each in answer.transfers.values() if each.origin == id)
            gone = sent + r.losses + r.river_release + r.spill
            assert r.start_storage + r.inflow + r.received - gone == pytest.approx(
                r.storage, abs=NOISE
            )


def test_the_zone_gives_the_target(cases):
    zones = set()
    for case in cases:
        for id, demand in case.answer.demands.items():
            chart, granted = demand.hedging, 1
            zones.add(chart.zone)
            if chart.zone != "unhedged":
                assert [chart.lower, chart.upper] == case.rule.hedging[id][case.answer.season]
            if chart.zone == "between":
                granted = (chart.fullness - chart.lower) / (chart.upper - chart.lower)
                assert 0 < granted < 1
            granted *= chart.zone != "below_lower"
            target = demand.floor + granted * (demand.amount - demand.floor)
            assert demand.target == pytest.approx(target, abs=NOISE)
    assert len(zones) == 4


def test_the_position_gives_the_members_targets(cases):
    curves = [(c, d.balancing) for c in cases for d in c.answer.demands.values() if d.balancing]
    assert len(curves) > 300
    for case, curve in curves:
        entry = next(e for e in case.rule.balancing if set(e.members) == set(curve.targets))
        knots = np.array(entry.curves[case.answer.season])
        assert 0 <= curve.position <= len(knots) - 1 == curve.knots - 1
        for member, fractions in zip(entry.members, knots.T, strict=True):
            fraction = np.interp(curve.position, range(len(knots)), fractions)
            chain = [
                (r.dead_storage, case.answer.reservoirs[r.id].limit) for r in case.chain(member)
            ]
            target = sum(dead + fraction * (limit - dead) for dead, limit in chain)
            assert curve.targets[member].storage == pytest.approx(target, abs=NOISE)


def test_demands(cases):
    for _, _, d in with_code(cases, "demands", "no_demand"):
        assert d.amount == d.supply == d.cut == 0
    for _, _, d in with_code(cases, "demands", "met"):
        assert d.supply == pytest.approx(d.amount) == d.target
    for _, _, d in with_code(cases, "demands", "hedged"):
        assert d.supply == pytest.approx(d.target, abs=NOISE) and d.cut > 0
    for case, id, d in with_code(cases, "demands", "topped_up"):
        assert d.supply > d.target
        links = [link for link in case.answer.links.values() if link.demand == id]
        assert any(link.surplus or link.passing for link in links)
    short = {"water": {True}, "capacity": {False}, "water_and_capacity": {True, False}}
    for case, id, d in with_code(cases, "demands", *short):
        codes = {link.reason.code for link in case.answer.links.values() if link.demand == id}
        assert d.supply < d.target
        assert codes <= {"water", "capacity", "transfer_capacity"}
        assert {code == "water" for code in codes} == short[d.reason.code]


def test_links(cases):
    for _, _, link in with_code(cases, "links", "capacity"):
        assert link.volume == pytest.approx(link.capacity)
    for case, _, link in with_code(cases, "links", "water", "transfer_capacity"):
        assert link.capacity is None or link.volume < link.capacity
        assert case.refills or case.active(link.reservoir) < NOISE
    for case, _, link in with_code(cases, "links", "transfer_capacity"):
        named = [t for id, t in case.answer.transfers.items() if id in link.reason.text]
        assert any(transfer.reason.code == "capacity" for transfer in named)
    for case, _, link in with_code(cases, "links", "surplus"):
        source = case.answer.reservoirs[link.reservoir]
        assert link.surplus > 0 and source.storage == source.limit
    for case, _, link in with_code(cases, "links", "target", "not_needed"):
        demand = case.answer.demands[link.demand]
        assert demand.supply >= demand.target - NOISE
        assert (link.volume > NOISE) == (link.reason.code == "target")


def test_a_member_whose_release_the_curve_set_ends_on_its_target(cases):
    checked = 0
    for case, _, link in with_code(cases, "links", "curve"):
        scenario, answer = case.system.scenario, case.answer
        curve = answer.demands[link.demand].balancing
        is_last = scenario.demand_ids[case.system.network.serving_order[-1]] == link.demand
        is_undisturbed = not any(
            r.storage >= r.limit or r.storage < dead
            for r, dead in zip(answer.reservoirs.values(), case.system.dead_storage, strict=True)
        )
        if is_last and is_undisturbed and not answer.floors_first and curve.position > 0:
            end = sum(answer.storage[r.id] for r in case.chain(link.reservoir))
            target = curve.targets[link.reservoir].storage
            assert end == pytest.approx(target) if link.volume else end <= target + NOISE
            checked += 1
    assert checked > 20


def test_a_capacity_that_is_not_blamed_makes_no_difference(cases):
    for case in cases[::2]:
        # Above the top knot, shares are scaled down from what each link could carry.
        curves = [demand.balancing for demand in case.answer.demands.values() if demand.balancing]
        if case.answer.floors_first or any(c.position == c.knots - 1 for c in curves):
            continue
        lifted = {
            f"{kind}_capacity": {
                id: 1e9
                for id, part in getattr(case.answer, f"{kind}s").items()
                if part.reason.code != "capacity"
            }
            for kind in ("link", "transfer")
        }
        # Where surplus goes does depend on what unused links could take.
        before, after = (
            [link.volume - link.surplus for link in answer.links.values()]
            for answer in (case.answer, case.again(**lifted))
        )
        assert after == pytest.approx(before, abs=NOISE)


def test_transfers(cases):
    for _, _, transfer in with_code(cases, "transfers", "capacity"):
        assert transfer.volume == pytest.approx(transfer.capacity)
    for case, _, transfer in with_code(cases, "transfers", "receiver_full"):
        origin, receiver = (case.answer.reservoirs[id] for id in (transfer.origin, transfer.to))
        assert origin.spill + origin.river_release > 0
        assert receiver.storage == pytest.approx(receiver.limit, abs=NOISE) or case.refills
    for case, _, transfer in with_code(cases, "transfers", "water"):
        assert case.refills or case.active(transfer.origin) < NOISE
    for case, _, transfer in with_code(cases, "transfers", "drawn"):
        has_surplus = any(r.storage == r.limit for r in case.answer.reservoirs.values())
        assert transfer.volume > 0
        assert case.refills or has_surplus or case.active(transfer.to) < NOISE
    for case, _, transfer in with_code(cases, "transfers", "surplus"):
        origin = case.answer.reservoirs[transfer.origin]
        assert transfer.volume > 0 and origin.storage == origin.limit
    for _, _, transfer in with_code(cases, "transfers", "not_needed"):
        assert transfer.volume == 0


def test_reservoirs(cases):
    for _, _, r in with_code(cases, "reservoirs", "spill", "overflow", "full"):
        assert r.storage == pytest.approx(r.limit)
        assert (r.spill > NOISE) == (r.reason.code == "spill")
    sides = {"below_dead_storage": -1, "empty": 0, "within_limits": 1}
    for case, id, r in with_code(cases, "reservoirs", *sides):
        assert np.sign(round(r.storage - case.chain(id)[0].dead_storage, 7)) == sides[r.reason.code]
        assert r.storage < r.limit
