"""Drought stages and levels of service, worked from the method."""

from itertools import pairwise

import pytest

from domain.rules.lines import line_on
from formats.steps_csv import read_steps, write_steps
from tests.domain.engine.test_by_hand import lake, run
from tests.support import daily, demand, rate, scenario

STAGES = [{"id": "watch", "cuts": {"d": 0.1}}, {"id": "ban", "cuts": {"d": 0.3}}]
LINES = {"drought_plans": {"p": {"watch": [0.5] * 12, "ban": [0.3] * 12}}}


def through(storages, rule=LINES, reservoir=(), stages=STAGES, **plan):
    """A run whose steps start at these storages, as the demand draws on another lake."""
    inflow = [after - before for before, after in pairwise(storages)]
    watched = lake("a", storages[0], inflow=daily([*inflow, 0]), **dict(reservoir))
    town = demand("d", 10, "b", max_cut=0.3, reliability=[{"at_least": 0.5, "by": "step"}])
    plans = [{"id": "p", "reservoirs": ["a"], "stages": stages, **plan}]
    reservoirs = [watched, lake("b", 500, capacity=1000)]
    return run(scenario(reservoirs, [town], len(storages), drought_plans=plans), rule)


def stages_of(outcome):
    return " ".join(outcome.steps.texts["stage:p"])


def test_a_stage_starts_below_its_line_and_cuts_the_target():
    outcome = through([50, 49, 30, 29, 60])
    assert stages_of(outcome) == "normal watch watch ban normal"
    assert outcome.steps.columns["supply:d"] == pytest.approx([10, 9, 9, 7, 10])


def test_the_margin_counts_only_for_the_stage_in_force_and_milder_ones():
    outcome = through([54, 49, 34, 29, 34, 35, 54, 55], margin=0.05)
    assert stages_of(outcome) == "normal watch watch ban ban watch watch normal"


def test_a_stage_deepens_at_once_but_eases_only_after_its_hold():
    outcome = through([49, 29, 90, 90, 90, 49, 90], hold_days=3)
    assert stages_of(outcome) == "watch ban ban ban normal watch watch"


def test_lines_are_of_the_whole_active_capacity_and_never_above_the_flood_limit():
    works = {"dead_storage": 20, "flood_limit": {"value": 55, "unit": "m3"}}
    assert stages_of(through([55, 54, 44, 43], reservoir=works)) == "normal watch watch ban"


def test_a_rule_with_no_lines_never_starts_a_stage():
    assert stages_of(through([0, 0], rule="proportional", margin=1)) == "normal normal"


def test_a_line_runs_straight_between_its_dates_and_around_the_year():
    line = {"03-01": 0.2, "12-01": 0.65}
    dates = ["03-01", "12-01", "12-31", "01-30", "02-28", "02-29"]
    assert line_on(line, dates) == pytest.approx([0.2, 0.65, 0.5, 0.35, 0.205, 0.2025])
    assert line_on([0.1, 0.41, *[0.5] * 10], ["01-11"]) == pytest.approx([0.2])


def test_the_deepest_cut_of_several_plans_holds_by_month():
    plans = [
        {"id": "p", "stages": [{"id": "s", "cuts": {"d": [0.3, 0.1, *[0] * 10]}}]},
        {"id": "q", "stages": [{"id": "s", "cuts": {"d": 0.2}}]},
    ]
    document = scenario([lake("a", 50)], [demand("d", 10, "a", max_cut=0.3)], drought_plans=plans)
    document["time"] = {"start": "2001-01-31", "end": "2001-02-01", "step": "day"}
    rule = {"drought_plans": {id: {"s": {"01-01": 0.9}} for id in "pq"}}
    assert run(document, rule).steps.columns["supply:d"] == pytest.approx([7, 8])


def test_a_declared_cut_counts_although_surplus_made_it_good():
    town = demand("d", 10, "a", max_cut=0.3, reliability=0.9)
    plans = [{"id": "p", "stages": STAGES}]
    document = scenario([lake("a", 40, inflow=rate(200))], [town], drought_plans=plans)
    result = run(document, LINES).result
    assert result["demands"][0]["deepest_cut"] == 0
    assert result["restrictions"][0]["deepest_cut"] == 0.1
    assert result["service"] == [
        {"demand": "d", "cut": 0, "by": "year", "at_least": 0.9, "achieved": 0, "met": False},
        {"demand": "d", "cut": 0.3, "by": "year", "at_least": 1, "achieved": 1, "met": True},
    ]
    assert result["service_met"] is False


def test_figures_of_each_stage():
    result = through([50, 49, 29, 49, 60, 49, 60, 60]).result
    assert result["service"][0]["achieved"] == 0.5
    assert result["service_met"] is True
    watch, ban = result["drought_plans"][0]["stages"]
    assert (watch["share_of_time"], watch["times_started"], watch["longest_days"]) == (3 / 8, 2, 3)
    assert (ban["share_of_time"], ban["times_started"], ban["longest_days"]) == (1 / 8, 1, 1)


def test_a_level_at_max_cut_replaces_the_promise_never_to_pass_it():
    town = demand("d", 10, "a", reliability=[{"at_least": 0.5, "cut": 0.05, "by": "step"}])
    result = run(scenario([lake("a", 10)], [town], days=2)).result
    assert [(level["achieved"], level["met"]) for level in result["service"]] == [(0.5, True)]


@pytest.mark.parametrize("id", ["=1+1", 'a, "b"', "-10%", "一级"])
def test_a_stage_s_id_stays_text_in_the_steps(id):
    rule = {"drought_plans": {"p": {id: [0.5] * 12}}}
    steps = through([60, 40], rule, stages=[{"id": id}]).steps
    written = write_steps(steps)
    assert read_steps(written).texts == {"stage:p": ["normal", id]}
    assert not any(start in written for start in (b",=", b'"=', b",-1", b'"-'))
