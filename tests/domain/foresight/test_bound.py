from dataclasses import replace

import numpy as np
import pytest

from domain.engine import Engine
from domain.foresight import programme
from domain.foresight.bound import cut_pieces, foresight_bound, too_large_for_bound
from domain.model.assembly import build_system
from domain.results.figures import figures
from formats.files import load_system
from tests.networks import random_policies, random_scenario, random_system
from tests.river_networks import random_river_system, random_rules
from tests.support import LUAN, daily, demand, outside_data, rate, scenario


def best_of_many_rules(system, seed):
    return Engine(system).objectives(random_policies(system, seed, 200)).min()


@pytest.mark.parametrize("seed", range(60))
def test_no_rule_beats_the_bound(seed):
    system = random_system(seed)
    if seed % 4 == 0:  # two stretches, each from the initial storage
        system = system.select(np.delete(np.arange(len(system.timeline)), 5))
    bound = foresight_bound(system)
    assert bound.objective <= best_of_many_rules(system, seed) + 1e-9
    assert bound.trace.objective == pytest.approx(bound.objective, abs=1e-6)
    assert figures(system, bound.trace)["system"]["balance_residual"] < 1e-5


@pytest.mark.parametrize("seed", range(60))
def test_no_rule_beats_the_bound_on_rivers_with_works_and_licences(seed):
    system = random_river_system(seed)
    if seed % 4 == 0:
        system = system.select(np.delete(np.arange(len(system.timeline)), 5))
    bound = foresight_bound(system)
    best = Engine(system).objectives(random_rules(system, seed, 100)).min()
    assert bound.objective <= best + 1e-9
    assert figures(system, bound.trace)["system"]["balance_residual"] < 1e-5


@pytest.mark.parametrize("seed", range(8))
def test_the_size_limit_counts_the_columns_for_rivers(seed, monkeypatch):
    system, columns = random_river_system(seed), []
    loaded = programme._loaded
    monkeypatch.setattr(programme, "_loaded", lambda *a: columns.append(len(a[0])) or loaded(*a))
    foresight_bound(system)
    monkeypatch.setattr("domain.foresight.bound.MOST_VARIABLES", int(0.98 * columns[0]))
    assert "variables" in too_large_for_bound(system)


def test_the_bound_knows_licences_and_release_limits():
    lake = {"id": "lake", "capacity": 100, "max_release": rate(8)}
    town = demand("town", 10, {"reservoir": "lake", "licence": {"volume": 32}}, max_cut=1)
    fish = demand("fish", 10, "lake", sector="environmental", max_cut=1)
    bound = foresight_bound(build_system(scenario([lake], [town, fish], days=4)))
    assert bound.objective == pytest.approx(100 * 0.2**2, rel=0.003)


@pytest.mark.parametrize("seed", range(40))
def test_the_bound_holds_where_losses_alone_decide(seed):
    """One reservoir that only spills leaves a rule no slack in which a false bound could hide."""
    random, document = np.random.default_rng(seed), random_scenario(seed, most_reservoirs=1)
    points = random.choice([2, 5, 200])
    document["demands"] = []
    document["reservoirs"][0]["evaporation"] = {
        "depth": {"monthly": random.uniform(-600, 1200, 12).tolist(), "unit": "mm"},
        "surface": {
            "storage": np.sort(random.uniform(0, 100, points)).tolist(),
            "area": np.sort(random.uniform(0, 3, points) ** 3).tolist(),
            "unit": "km2",
        },
    }
    system = build_system(document)
    assert foresight_bound(system).objective <= best_of_many_rules(system, seed) + 1e-9


def test_a_known_shortage_is_spread_evenly():
    lake = {"id": "lake", "capacity": 100, "dead_storage": 20, "initial_storage": 52}
    system = build_system(scenario([lake], [demand("town", 10, "lake", max_cut=0.15)], days=4))
    bound = foresight_bound(system)
    exact = 100 * 0.2**2 + 1000 * 0.05
    assert exact * 0.998 - 0.0002 <= bound.objective <= exact
    assert bound.trace.supply.sum() == pytest.approx(32)


def test_a_minimum_release_serves_again_downstream_after_its_loss():
    lakes = [
        {"id": "upper", "capacity": 20, "downstream": "lower"},
        {"id": "lower", "capacity": 50, "initial_storage": 0},
    ]
    river = demand("river", 10, {"reservoir": "upper", "loss": 0.5}, sector="environmental")
    system = build_system(scenario(lakes, [river, demand("town", 10, "lower")]))
    assert foresight_bound(system).objective == pytest.approx(0, abs=1e-9)


def test_an_empty_reservoir_owes_nothing_to_negative_inflow():
    lake = {"id": "lake", "capacity": 50, "initial_storage": 0, "inflow": daily([-30, 10])}
    system = build_system(scenario([lake], [demand("town", daily([0, 10]), "lake")], days=2))
    assert foresight_bound(system).objective == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("max_cut", [0.0, 0.05, 0.3, 1.0])
def test_tangents_lie_just_below_the_cost_of_a_cut(max_cut):
    widths, slopes = cut_pieces(max_cut)
    cut = np.linspace(0, 1, 20001)
    line = np.interp(cut, np.cumsum([0, *widths]), np.cumsum([0, *(widths * slopes)]))
    cost = 100 * cut**2 + 1000 * np.maximum(cut - max_cut, 0)
    assert np.all(line <= cost + 1e-9)
    assert np.all(line >= cost * 0.998 - 0.0002 - 1e-9)


@pytest.mark.parametrize("factor", [1e-6, 1e9])
def test_the_bound_does_not_depend_on_the_size_of_the_unit(factor):
    system = load_system(LUAN).select(np.arange(60, 100))
    volumes = ("initial_storage", "inflow", "limit", "amount", "transfer_capacity")
    scaled = replace(system, **{name: getattr(system, name) * factor for name in volumes})
    assert foresight_bound(scaled).objective == pytest.approx(foresight_bound(system).objective)


def test_luan():
    assert foresight_bound(load_system(LUAN)).objective == pytest.approx(1.033, rel=0.01)


def test_delaware():
    system = load_system(outside_data("delaware/scenario.json"))
    assert foresight_bound(system).objective == pytest.approx(0.531, rel=0.01)


def test_the_solver_can_be_stopped(monkeypatch):
    monkeypatch.setattr(programme, "_PULSE_SECONDS", 0.001)

    def stop_once_solving(fraction, best):
        if fraction > 0:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        foresight_bound(load_system(LUAN), stop_once_solving)
