"""Gaps are filled only as the scenario says, and unlikely units are warned of."""

import pytest

from domain.errors import InputError
from domain.model.assembly import build_system
from formats.tables import read_table
from tests.support import daily, demand, rate, scenario

YEAR = {"start": "2001-01-01", "end": "2001-12-31", "step": "month"}


def with_inflow(inflow, days, table=""):
    document = scenario([{"id": "a", "capacity": 100, "inflow": inflow}], days=days)
    return build_system(document, lambda reference: read_table(table.encode(), "t", reference))


@pytest.mark.parametrize(
    ("fill", "values"),
    [("linear", [3, 5]), ("previous", [1, 1]), ("monthly-mean", [4, 4]), ("zero", [0, 0])],
)
def test_filling(fill, values):
    system = with_inflow(daily([1, None, -999, 7]) | {"fill": fill}, 4)
    assert system.inflow[1:3, 0].tolist() == values
    (filled,) = system.filled
    assert (filled["field"], filled["id"], filled["method"]) == ("reservoirs[0].inflow", "a", fill)
    assert filled["dates"] == [{"start": "2001-01-02", "end": "2001-01-03"}]
    assert "2001-01-02 to 2001-01-03" in filled["message"]


@pytest.mark.parametrize(
    ("series", "words"),
    [
        (daily([1, None, None, 7]), "no value for 2001-01-02 to 2001-01-03.*'fill'"),
        (daily([1, 2, 3, None, 5]) | {"fill": "linear"}, "2001-01-04 cannot be filled"),
        (daily([1, None, None, 7]) | {"fill": "zero", "longest_gap": 1}, "the 2 days"),
        (rate(1) | {"fill": "zero"}, "does not go with"),
    ],
)
def test_gaps_that_stay(series, words):
    with pytest.raises(InputError, match=words):
        with_inflow(series, 4)


def test_a_gap_outside_the_period_is_none():
    system = with_inflow(daily([1, -2, None]) | {"fill": "zero"}, 2)
    assert (system.inflow[:, 0].tolist(), system.filled) == ([1, -2], ())


def test_volumes_finer_than_a_day_are_summed_and_rates_averaged():
    table = "time,q\n" + "".join(f"2001-01-01 {hour:02}:00,2\n" for hour in range(24))
    series = {"file": "t", "column": "q"}
    assert with_inflow(series | {"unit": "m3"}, 1, table).inflow.tolist() == [[48]]
    assert with_inflow(series | {"unit": "m3/day"}, 1, table).inflow.tolist() == [[2]]
    with pytest.raises(InputError, match="no value for 2001-01-01"):
        with_inflow(series | {"unit": "m3"}, 1, table.replace("05:00,2", "05:00,"))


@pytest.mark.parametrize(
    ("name", "stated", "warns"),
    [
        ("q (cfs)", {"unit": "m3/s"}, True),
        ("q_cfs", {"unit": "m3/s", "scale": 0.0283}, False),
        ("q (ML)", {"unit": "ML/d", "scale": 1.2}, False),
        ("q [m]", {"unit": "m3/s"}, True),
        ("q (万m³)", {"unit": "1e8 m3"}, True),
    ],
)
def test_a_header_that_contradicts_the_unit(name, stated, warns):
    system = with_inflow({"file": "t", "column": "q"} | stated, 1, f"date,{name}\n2001-01-01,1\n")
    assert any("The table gives" in warning for warning in system.warnings) == warns


def evaporation(unit, area):
    surface = {"storage": [0, 100], "area": [0, area], "unit": "m2"}
    return {"evaporation": {"depth": {"monthly": [90] * 12, "unit": unit}, "surface": surface}}


@pytest.mark.parametrize(
    ("fields", "amount", "words"),
    [
        (evaporation("mm", 10), 1, None),
        ({}, 100, "Demand is 100 times the inflow"),
        ({}, 0.001, "Inflow is 1,000 times the demand"),
        ({"capacity": 1e6}, 1, "years to fill"),
        ({"capacity": 0.01}, 1, "times a year"),
        ({"flood_limit": {"value": 0.5, "unit": "m3"}}, 1, "flood limit"),
        (evaporation("ft", 10), 1, "evaporates"),
        (evaporation("mm", 1e5), 1, "mean depth"),
    ],
)
def test_warnings(fields, amount, words):
    reservoir = {"id": "a", "capacity": 100, "inflow": rate(1)} | fields
    warnings = build_system(scenario([reservoir], [demand("d", amount, "a")], time=YEAR)).warnings
    assert [words in warning for warning in warnings] == ([True] if words else [])
