"""From PI series to the storages and volumes of a request."""

import pytest

from domain.errors import InputError
from domain.inputs.documents import parse
from domain.model.assembly import build_system
from domain.rules.rule import Rule
from formats.pi.answers import as_pi
from formats.pi.exchange import DispatchOptions, OutlookOptions, answer_dispatch, answer_outlook
from formats.pi.reading import read_pi_json
from tests.dispatching import RULE, pi_series, pi_storages, pi_today, today, valley

SYSTEM, DAY = build_system(valley()), 86_400
APRIL = [f"2003-04-{day:02}" for day in range(1, 31)]
MONTHS_IN_GMT = {"2003-04-30 19:00": 720, "2003-05-31 19:00": 2 * 744}
STEADY = {"2003-03-01": 1, "2003-07-01": 1}


def ask(document, **options):
    given = read_pi_json(document)
    return answer_dispatch(SYSTEM, parse(Rule, RULE), given, DispatchOptions(**options))


def look_ahead(*series, **options):
    given = read_pi_json({"timeSeries": [*pi_storages(), *series]})
    return answer_outlook(SYSTEM, parse(Rule, RULE), given, OutlookOptions(**options))


def with_east(*series, storages=None):
    """A file in which only the eastern inflow is of interest."""
    west = pi_series("west", "inflow", "m3/day", STEADY)
    return {"timeSeries": [*(storages or pi_storages()), west, *series]}


def east(unit, events, *more, **header):
    return pi_series("east", "inflow", unit, events, *more, **header)


def test_pi_gives_the_same_answer_as_json():
    _, from_json = answer_dispatch(SYSTEM, parse(Rule, RULE), today(), DispatchOptions())
    _, from_pi = ask(pi_today())
    assert from_pi.storage == pytest.approx(from_json.storage)
    assert (from_pi.starts_at.isoformat(), from_pi.notes) == ("2003-04-01T00:00:00+08:00", [])


@pytest.mark.parametrize(
    ("series", "volume"),
    [
        # A line from 0 on 22 March to 40 on 1 May.
        (east("m3/day", {"2003-03-22": 0, "2003-05-01": 40}), 25 * 30),
        (east("l/s", dict.fromkeys(APRIL, 1), seconds=DAY), 30 * 86.4),
        # The total stamped on 1 April belongs to March.
        (east("m3", dict.fromkeys(APRIL, 1) | {"2003-05-01": 7}, "accumulative", DAY), 36),
        (east("m3/day", {"2003-04-01": 9, "2003-04-11": 1, "2003-05-06": 2}, "mean"), 50),
        (east("ML", {"2003-05-01": 0.09}, "accumulative", timeStep={"unit": "month"}), 90),
        # Months of GMT, on a clock five hours behind it.
        (east("m3", MONTHS_IN_GMT, "accumulative", timeStep={"unit": "month"}), 715 + 5 * 2),
        (east("m3", {"2003-05-01": 61}, "accumulative", forecastDate={"date": "2003-03-01"}), 30),
    ],
)
def test_inflows_are_summed_over_the_period(series, volume):
    request, answer = ask(with_east(series))
    assert (request.inflow["east"], answer.notes) == (pytest.approx(volume), [])


def test_an_assumed_start_and_unused_series_are_noted():
    rain = pi_series("east", "P.obs", "mm", STEADY)
    request, answer = ask(with_east(east("m3", {"2003-05-01": 61}, "accumulative"), rain))
    assert request.inflow["east"] == pytest.approx(61)
    assert [note.code for note in answer.notes] == ["ignored_series", "assumed_start"]


def test_the_latest_storages_begin_the_day_unless_a_date_is_given():
    events = {"2003-04-01": 10, "2003-04-10 08:00": 20, "2003-04-11": -999}
    storages = [pi_series(id, "storage", "m3", events) for id in ("east", "west", "pond")]
    document = with_east(east("m3/day", STEADY), storages=storages)
    request, answer = ask(document)
    assert (request.storage["west"], request.inflow["east"]) == (20, pytest.approx(21))
    assert str(as_pi(answer).series[0].times[0]) == "2003-05-01T08:00:00"
    assert ask(document, date="2003-04-01")[0].storage["west"] == 10


def test_days_are_those_of_the_time_zone():
    document = with_east(east("m3/day", STEADY), storages=pi_storages("2003-03-31 16:00"))
    assert ask(document)[1].days == 1
    _, answer = ask(document, time_zone=8)
    assert (answer.days, as_pi(answer).time_zone) == (30, 8)


def test_levels_units_changes_and_other_names():
    storages = [
        pi_series("E1", "H.obs", "ft AD", {"2003-04-01": 55 / 0.3048}),
        pi_series("east", "storage", "m3", {"2003-04-01": -999}),
        pi_series("west", "storage", "ML", {"2003-04-01": 0.50000006}),
        pi_series("pond", "storage", "m3", {"2003-04-01": 0}),
    ]
    closed = pi_series("east:town", "link_capacity", "m3/s", dict.fromkeys(STEADY, 0))
    unchanged = pi_series("town", "demand", "m3/s", dict.fromkeys(STEADY, -999))
    document = with_east(east("m3/day", STEADY), closed, unchanged, storages=storages)
    request, answer = ask(document, map=["E1=east", "H.obs=level"])
    assert answer.reservoirs["east"].start_storage == pytest.approx(350)
    assert (request.storage["west"], request.link_capacity, request.demand) == (
        500,
        {"east:town": 0},
        {},
    )


DAILY = dict.fromkeys([*APRIL, "2003-05-01"], 1)
WITHOUT_THE_TENTH = {day: 1 for day in DAILY if day != "2003-04-10"}
LATE = pi_series("east", "storage", "m3", {"2003-04-02": 1})


@pytest.mark.parametrize(
    ("document", "words"),
    [
        (with_east(), "inflow.east: The file has no inflow here"),
        (with_east(east("m3/s", {"2003-04-01": 1, "2003-04-20": 1})), "from 2003-04-20 00:00 to"),
        (with_east(east("m3/s", DAILY | {"2003-04-10": -999})), "04-09 00:00 to 2003-04-11 00:00"),
        (with_east(east("m3/s", WITHOUT_THE_TENTH, seconds=DAY)), "04-09 00:00 to 2003-04-11"),
        (
            with_east(east("m3", WITHOUT_THE_TENTH, "accumulative", DAY)),
            "04-09 00:00 to 2003-04-10",
        ),
        (with_east(east("m3/s", {"2003-04-01": 1})), "no value from 2003-04-01"),
        (with_east(east("m3", STEADY)), "instantaneous flow cannot be in m3"),
        (with_east(east("mm", STEADY)), "'mm' is not a unit of flow"),
        (with_east(*(east("m3/s", STEADY, ensembleMemberIndex=n) for n in (0, 1))), "an outlook"),
        (with_east(storages=[LATE, *pi_storages()[1:]]), "west: The file has no storage or level"),
        (pi_today(pi_series("east:twon", "link_capacity", "m3/s", STEADY)), "'east:town'"),
        ({"timeSeries": [pi_series("east", "V", "m3", STEADY)]}, "other parameters are V"),
    ],
)
def test_a_gap_or_a_doubt_is_refused(document, words):
    with pytest.raises(InputError, match=words):
        ask(document)


def test_an_ensemble_runs_as_far_as_all_its_members_go():
    members = [
        east("m3/day", {"2003-04-01": flow, last: flow}, ensembleMemberIndex=n)
        for n, (flow, last) in enumerate([(0, "2003-06-15"), (90, "2003-09-01")])
    ]
    shared = pi_series("west", "inflow", "m3/day", STEADY)
    answer = look_ahead(*members, shared)
    assert (answer.members, str(answer.end)) == (["0", "1"], "2003-05-31")
    assert answer.reservoirs["east"].spill_chance == [0.5, 0.5]
    with pytest.raises(InputError, match="Member 0: The series has no value from 2003-06-15"):
        look_ahead(*members, shared, months=3)
    with pytest.raises(InputError, match="0 series here for member 1"):
        look_ahead(*members, pi_series("west", "inflow", "m3/s", STEADY, ensembleMemberIndex=0))


def test_storages_alone_give_an_outlook_on_the_record():
    answer = look_ahead()
    assert (answer.source, len(answer.steps)) == ("record", 12)


def late_may(last_good, missing=(), issued="2003-06-03", **header):
    """Storages with gaps after the last good one, and a forecast issued on some day."""
    events = dict.fromkeys(missing, -999)
    storages = [
        pi_series(id, "storage", "m3", {last_good: value} | events, **header)
        for id, value in today()["storage"].items()
    ]
    forecast = {"forecastDate": {"date": issued[:10], "time": issued[11:]}} if issued else {}
    return with_east(east("m3/day", STEADY, **forecast), storages=storages)


SIX_DAYS = ["2003-05-29", "2003-05-30", "2003-05-31", "2003-06-01", "2003-06-02", "2003-06-03"]
MONTHLY = {"timeStep": {"unit": "month"}}


@pytest.mark.parametrize(
    ("day", "document"),
    [
        ("2003-05-28", late_may("2003-05-28", SIX_DAYS, seconds=DAY)),
        ("2003-05-28", late_may("2003-05-28")),  # the gaps are left out
        ("2003-05-28", late_may("2003-05-28", SIX_DAYS, issued=None)),
        ("2003-05-28", late_may("2003-05-28", seconds=7 * DAY)),  # not due, but May is over
        ("2003-06-02", late_may("2003-06-02", ["2003-06-03"], seconds=DAY)),
        ("2003-05-01", late_may("2003-05-01", **MONTHLY)),
    ],
)
def test_old_storages_are_refused_unless_their_date_is_given(day, document):
    with pytest.raises(InputError, match=f"last good reading .* {day} 00:00.* --date {day}"):
        ask(document)
    _, answer = ask(document, date=day)
    assert (str(answer.date), answer.notes[-1].code) == (day, "old_storage")


def test_an_outlook_refuses_old_storages_too():
    given = read_pi_json(late_may("2003-05-28", SIX_DAYS))
    with pytest.raises(InputError, match="--date 2003-05-28"):
        answer_outlook(SYSTEM, parse(Rule, RULE), given, OutlookOptions())


def test_one_silent_gauge_or_a_day_without_readings_names_the_last_good_reading():
    document = late_may("2003-05-28", issued=None)
    with pytest.raises(InputError, match=r"no storage or level on 2003-06-03.*--date 2003-05-28"):
        ask(document, date="2003-06-03")
    document["timeSeries"][0]["events"].append({"date": "2003-06-03", "value": "20"})
    with pytest.raises(InputError, match=r"west: .* at 2003-06-03 00:00.*--date 2003-05-28"):
        ask(document)


@pytest.mark.parametrize(
    ("document", "codes"),
    [
        (late_may("2003-06-01", ["2003-06-02", "2003-06-09"], "2003-06-01 09:00"), []),
        (late_may("2003-06-01", ["2999-01-01"], issued=None), []),
        (late_may("2003-06-01", ["2003-06-01 06:00"], "2003-06-01 09:00"), ["old_storage"]),
        (late_may("2003-06-01", **MONTHLY), ["old_storage"]),
        (late_may("2003-06-01", issued="2003-05-20"), ["old_forecast"]),
    ],
)
def test_the_newest_storages_that_could_be_had_are_accepted(document, codes):
    assert [note.code for note in ask(document)[1].notes] == codes
