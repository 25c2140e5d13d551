"""Values that do not belong to their record are kept and warned of. True ones raise no alarm."""

import json
from datetime import date, timedelta

import numpy as np
import pytest

from domain.model.assembly import build_system
from formats.files import load_system
from formats.tables import describe_table
from tests.formats.tables.samples import case, lines, read
from tests.support import daily, demand, outside_data, scenario

DAYS = [date(2001, 1, 1) + timedelta(n) for n in range(730)]
WANDER = np.convolve(np.random.default_rng(1).normal(size=749), np.ones(20) / 5, "valid")
RIVER = (50 * np.exp(WANDER)).round(2)


def changed(values, first, *new):
    return [*values[:first], *new, *values[first + len(new) :]]


def warnings_of(values, days=DAYS):
    table = read("date,flow\n" + lines("{d},{q}", days, values))
    (column,) = describe_table(table)["columns"]
    assert column["mean"] == pytest.approx(np.mean(values))
    return column["warnings"]


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (changed(RIVER, 40, -777), "-777 on 2001-02-10"),
        (changed(RIVER * 1000, 40, -777), "-777 on 2001-02-10"),
        (changed(RIVER / 100, 40, -1), "-1 on 2001-02-10"),
        (changed(RIVER - 30, 40, -777), "-777 on 2001-02-10"),
        (changed(RIVER, 40, -777, 5, -888), "-777 on 2001-02-10, -888 on 2001-02-12"),
        (changed(RIVER, 40, 8888, 8888), "8888 on 2001-02-10, 8888 on 2001-02-11"),
        (changed([4] * 12, 0, 402), "402 on 2001-01-01"),
        (changed([4] * 12, 11, -55), "-55 on 2001-01-12"),
        (changed(changed([0] * 700, 9, 35, 2), 40, 1e6), "1000000 on 2001-02-10"),
        (changed(RIVER / 50 + 400, 729, 0), "0 on 2002-12-31"),
        (changed(RIVER, 31, *[47.5] * 59), "47.5 from 2001-02-01 to 2001-03-31"),
        (changed([1, 2] * 200, 31, *[2] * 200), "2 from 2001-02-01 to 2001-08-20"),
        (changed([40, 90, 60] * 200, 31, *[0] * 59), "0 from 2001-02-01 to 2001-03-31"),
    ],
)
def test_each_warning_gives_the_value_and_its_date(values, words):
    (warning,) = warnings_of(values)
    assert words in warning


def test_a_first_or_last_value_that_is_cut_off_by_years():
    first, last = warnings_of(RIVER[:60], [date(1961, 5, 3), *DAYS[:58], date(2010, 3, 1)])
    assert f"39.7 years cuts the first value off from the rest: {RIVER[0]} on 1961-05-03" in first
    assert f"last value off from the rest: {RIVER[59]} on 2010-03-01" in last


def test_a_lone_reading_is_not_hidden_in_the_mean_of_its_day():
    hours = [f"{day} {hour:02}:00" for day in DAYS[:9] for hour in range(24)]
    (warning,) = warnings_of(changed(RIVER[:216] + 900, 30, -777), hours)
    assert "-777 on 2001-01-02" in warning


@pytest.mark.parametrize(
    "values",
    [
        changed(RIVER, 300, 900, 9000, 2100, 700),  # a flood with its recession
        changed(changed(changed([0] * 700, 9, 35, 2), 40, 420, 6), 300, 80),  # flash floods
        RIVER - 30,  # a net inflow
        changed(RIVER, 40, -1.2),
        (RIVER - np.quantile(RIVER, 0.6)).clip(min=0),  # a river that runs dry
        changed(changed(RIVER, 100, *[0] * 150), 465, *[0] * 20),
        (RIVER / 100).round(0),  # coarsely rounded
        np.repeat(RIVER[:24], 30),  # monthly values, written by the day
        [5] * 400,
    ],
)
def test_true_values_raise_no_alarm(values):
    assert warnings_of(values) == []


def test_no_real_record_raises_an_alarm():
    folder = outside_data("exports").parent
    files = [f for f in folder.glob("*/*") if f.suffix in (".csv", ".rdb", ".xlsx")]
    columns = [c for f in files for c in describe_table(read(f.read_bytes()))["columns"]]
    assert len(columns) >= 50
    warnings = [warning for column in columns for warning in column["warnings"]]
    assert warnings == ["2 daily means lack some of the day's readings."]  # which is so
    assert not load_system(folder / "colorado" / "scenario.json").warnings


def test_a_scenario_warns_of_its_inflow_but_lets_a_demand_stay_at_one_value():
    stuck = changed(RIVER.tolist(), 31, *[47.5] * 59)
    reservoirs = [{"id": "a", "capacity": 5000, "inflow": daily(changed(stuck, 9, -777))}]
    time = {"start": "2001-01-01", "end": "2002-12-31", "step": "month"}
    document = scenario(reservoirs, [demand("town", daily(stuck), "a")], time=time)
    lone, run = build_system(document).warnings
    assert lone.startswith("reservoirs[0].inflow (a): Far below") and "2001-01-10" in lone
    assert run.startswith("reservoirs[0].inflow (a): The value stays at 47.5")


def surface_warnings(**tables):
    document = json.loads(case("area-contradicts-levels.json"))
    (reservoir,) = document["reservoirs"]
    reservoir["evaporation"]["surface"] |= tables.get("surface", {})
    reservoir["levels"] |= tables.get("levels", {})
    return " ".join(build_system(document).warnings)


def test_a_surface_that_contradicts_the_levels_or_shrinks():
    assert "of 2.5 km2, but its surface table gives 25 km2" in surface_warnings()
    shrinking = {"storage": [0, 50, 100], "area": [2, 3, 2.5]}
    assert "shrinks from 3 to 2.5 km2" in surface_warnings(surface=shrinking)


@pytest.mark.parametrize("level_points", [2, 3, 12])
@pytest.mark.parametrize("area_points", [2, 3, 12])
def test_tables_of_one_valley_agree_unless_a_unit_is_wrong(level_points, area_points):
    depths, wetted = np.linspace(0, 40, level_points), np.linspace(0, 40, area_points)
    levels = {"storage": (depths**3 / 640).tolist(), "level": (200 + depths).tolist()}
    surface = {"storage": (wetted**3 / 640).tolist(), "area": (3 * wetted**2 / 640).tolist()}
    assert surface_warnings(surface=surface, levels=levels) == ""
    assert "imply" in surface_warnings(surface=surface | {"unit": "ha"}, levels=levels)
    if min(level_points, area_points) > 2:
        assert "imply" in surface_warnings(surface=surface, levels=levels | {"unit": "ft"})
