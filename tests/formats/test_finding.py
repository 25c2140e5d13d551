"""The finding claims no more than the numbers show."""

import copy

import pytest

from tests.formats.studied import finding_of, luan, page_of, stored, text_of
from tests.support import daily, demand, scenario


def rescored(calibrated, hedged, unhedged):
    """A real comparison whose objectives are replaced, to reach each wording."""
    outcome = copy.deepcopy(luan("compare"))
    for method in outcome.result["methods"]:
        best = unhedged if method["id"].endswith("unhedged") else hedged
        rival = best if method["id"].startswith("space") else best + 1
        method["objective"] = calibrated if method["id"] == "calibrated" else rival
    return finding_of(outcome)


@pytest.mark.parametrize(
    ("scores", "said", "unsaid"),
    [
        (
            (1.96, 2, 12),
            ["a little better", "2.0% lower than the 2.000 of the space rule", "gives 99.6%"],
            "is the curves'",
        ),
        (
            (1, 2, 2.5),
            ["does better", "Most of the gain is the curves'", "gives 33.3%"],
            "little better",
        ),
        ((2, 2.001, 12), ["no better than the space rule", "All of the gain"], "does better"),
        ((2.2, 2, 12), ["loses to", "10.0% higher", "brings that to 2.000"], "of the gain"),
        ((1, 2, 2), ["does not show what the curves gain", "search was limited"], "does better"),
        ((0, 0, 0), ["no better than"], "does better"),
    ],
)
def test_the_verdict_follows_the_scores(scores, said, unsaid):
    finding = rescored(*scores)
    for words in said:
        assert words in finding
    assert unsaid not in finding


def test_a_given_rule_and_the_fixed_order_are_set_beside_the_calibrated_one():
    outcome = luan("compare")
    methods = {method["id"]: method for method in outcome.result["methods"]}
    ours, today = (methods[key]["objective"] for key in ("calibrated", "rule-1"))
    spill, other = (
        methods[key]["system"]["mean_annual_spill"] for key in ("calibrated", "fixed-order")
    )
    finding = finding_of(outcome)
    assert f"{1 - ours / today:.1%} lower than that of “Today”, which is {today:.3f}" in finding
    assert f"spills {abs(spill / other - 1):.1%} {'less' if spill < other else 'more'}" in finding


def test_foresight_is_shown_or_its_absence_explained():
    lake = {"id": "a", "capacity": 5}
    outcome = stored(scenario([lake], [demand("city", 2, "a")], days=3), "compare", evaluations=100)
    bound = outcome.result["methods"][-1]
    assert bound["id"] == "foresight-bound"
    assert f"perfect foresight{bound['objective']:.3f}" in finding_of(outcome)
    assert "no curves to compare" in finding_of(outcome)
    for method in (omitted := luan("compare").result["omitted"]):
        assert f"{method['label']}. {method['reason']}" in text_of(page_of(luan("compare")))
    assert len(omitted) == 2


@pytest.mark.parametrize(
    ("inflow", "words"),
    [
        (3, "can serve a demand of 1,096 m³ a year from city. That is 150.0%"),
        (1, "50.0% of the demand as it stands, and so not enough"),
        (0, "The yield is nothing"),
    ],
)
def test_the_yield_is_set_against_the_demand(inflow, words):
    lake = {"id": "a", "capacity": 9, "initial_storage": 0, "inflow": daily([inflow] * 5)}
    assert words in finding_of(stored(scenario([lake], [demand("city", 2, "a")], days=5), "yield"))


def test_fresh_scores_and_the_advice_are_in_the_finding():
    fresh = luan("synthetic").result["fresh"]["objective"]
    assert f"never saw, the rule scores J = {fresh:.3f}" in finding_of(luan("synthetic"))
    advice = luan("cross-validate").result["cross_validation"]["advice"]
    assert advice in finding_of(luan("cross-validate"))
