"""The engine against Pywr and against figures from an independent implementation."""

import json

import numpy as np
import pytest

from domain.rules.fixed_rules import fixed_rule
from domain.rules.rule import parse_rule
from domain.studies.simulate import outcome_of
from formats.files import load_system
from tests.support import LUAN, outside_data


@pytest.mark.parametrize(
    ("name", "objective"), [("luan", 11.7568), ("delaware", 13.1761), ("tuolumne", 9.6198)]
)
def test_proportional_rule(name, objective):
    system = load_system(LUAN if name == "luan" else outside_data(f"{name}/scenario.json"))
    result = outcome_of(system, fixed_rule("proportional", system)).result
    assert result["objective"] == pytest.approx(objective, abs=5e-5)


def test_delaware_in_fixed_order_matches_pywr():
    system = load_system(outside_data("delaware/scenario.json"))
    steps = outcome_of(system, fixed_rule("order:cannonsville,pepacton,neversink", system)).steps
    table = outside_data("delaware/pywr_fixed_order_storage.csv")
    pywr = np.genfromtxt(table, delimiter=",", names=True)
    for name in system.scenario.reservoir_ids:
        np.testing.assert_allclose(steps.columns[f"storage:{name}"], pywr[name], atol=1e-3, rtol=0)


def test_montague_under_the_real_lines_stays_close_to_pywr():
    system = load_system(outside_data("delaware/montague.json"))
    rule = parse_rule(json.loads(outside_data("delaware/montague_rule.json").read_text()), system)
    columns = outcome_of(system, rule).steps.columns
    table = outside_data("delaware/pywr_montague_monthly.csv")
    pywr = np.genfromtxt(table, delimiter=",", names=True)
    month_ends = np.diff(system.timeline.months, append=0) != 0
    storage = sum(columns[f"storage:{id}"] for id in system.scenario.reservoir_ids)[month_ends]
    assert np.abs(storage - pywr["storage_end_mg"]).max() < 0.01 * system.plan_capacity[0]
    assert columns["supply:nyc"].sum() == pytest.approx(pywr["nyc_mg"].sum(), rel=0.002)


def test_powell_and_mead_fall_together():
    system = load_system(outside_data("colorado/scenario.json"))
    columns = outcome_of(system, fixed_rule("proportional", system)).steps.columns
    assert all(7e6 < columns[f"storage:{lake}"][-1] < 12e6 for lake in ("powell", "mead"))
