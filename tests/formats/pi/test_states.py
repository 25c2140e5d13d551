"""Stages, licence use, dams' limits and monthly volumes in PI files."""

import pytest

from domain.errors import InputError
from domain.inputs.documents import parse
from domain.model.assembly import build_system
from domain.rules.fixed_rules import proportional
from domain.rules.rule import Rule
from formats.pi.answers import as_pi
from formats.pi.exchange import DispatchOptions, OutlookOptions, answer_dispatch, answer_outlook
from formats.pi.reading import read_pi_json, read_pi_xml
from formats.pi.writing import pi_json, pi_xml
from tests.dispatching import PLANNED_RULE, pi_series, pi_storages, pi_today, planned, replay
from tests.support import scenario

SYSTEM, RULE = build_system(planned()), parse(Rule, PLANNED_RULE)


def ask(document, system=SYSTEM, rule=RULE):
    return answer_dispatch(system, rule, read_pi_json(document), DispatchOptions())


def values(answer):
    return {(s.location, s.parameter): s.values.tolist() for s in as_pi(answer).series}


def stage(events, parameter="drought_stage", plan="city"):
    return pi_series(plan, parameter, "-", events)


def test_each_answers_file_starts_the_next_dispatch():
    system, written = build_system(planned(hold_days=200)), []

    def through_files(request):
        day = request["date"]
        first = [pi_series(id, "storage", "m3", {day: v}) for id, v in request["storage"].items()]
        end = str(system.timeline.last_days[len(written)] + 1)
        inflows = [
            pi_series(id, "inflow", "m3", {day: 0, end: volume}, "accumulative")
            for id, volume in request["inflow"].items()
        ]
        state = written[-1] if written else first
        answer = ask({"timeZone": "0.0", "timeSeries": [*state, *inflows]}, system)[1]
        written.append(pi_json(read_pi_xml(pi_xml(as_pi(answer))))["timeSeries"])
        return answer.model_dump(mode="json")

    answers = replay(system, RULE, through_files, same=pytest.approx)
    assert "held" in {answer["drought_plans"]["city"]["reason"]["code"] for answer in answers}


def test_a_stage_holds_until_its_next_value():
    numbers = stage({"2003-02-01": 1, "2003-03-10": 2, "2003-05-01": 0})
    request, answer = ask(pi_today(numbers, stage({"2003-03-10": 9}, "drought_stage_days")))
    assert (request.stages["city"].stage, str(request.stages["city"].since)) == (
        "warning",
        "2003-03-01",
    )
    assert "old_stage" in [note.code for note in answer.notes]
    found = values(answer)
    assert found["city", "drought_stage"] == [2] and found["city", "drought_stage_days"] == [61]
    assert found["city", "stage_end_storage"] == pytest.approx([460])
    assert found["city", "stage_end_level"] == pytest.approx([57.2])
    assert found["town", "declared_cut"] == [0.3]


def test_limits_come_from_the_file():
    request, answer = ask(
        pi_today(
            pi_series("east", "flood_limit", "ML", {"2003-01-01": 0.9, "2003-04-20": 0.5}),
            pi_series("west", "reserve", "m3", {"2003-04-01": 390, "2003-05-01": 0}),
            pi_series("east", "max_release", "m3/day", {"2003-04-01": 2, "2003-05-01": 2}),
        )
    )
    assert (request.flood_limit, request.reserve) == ({"east": 500}, {"west": 390})
    found = values(answer)
    assert found["east", "total_river_volume"] == pytest.approx([60])
    assert found["east", "total_outflow_volume"] == pytest.approx([60 + 240])


@pytest.mark.parametrize(
    ("series", "pointer", "words"),
    [
        ([stage({"2003-04-01": 3})], "/drought_stage/city", "0 for normal, 1 for watch"),
        ([stage({"2003-04-01": 0.5})], "/drought_stage/city", "0.5 is not a stage"),
        ([stage({"2003-04-01": 1}, plan="cty")], "/drought_stage/cty", "'city'"),
        ([stage({"2003-04-01": 1})], "/stages/city/since", "drought_stage_days"),
        (
            [stage({"2003-04-01": 1}), stage({"2003-04-01": 1e12}, "drought_stage_days")],
            "/drought_stage/city",
            "cannot have lasted",
        ),
        (
            [pi_series("west:town", "licence_used", "m3", {"2003-03-01": 5})],
            "/licence_used/west:town",
            "no value at 2003-04-01",
        ),
        ([pi_series("east", "reserve", "m", {"2003-04-01": 5})], "/reserve/east", "not a unit"),
        ([pi_series("east", "reserve", "m3", {"2003-06-01": 5})], "/reserve/east", "earlier"),
    ],
)
def test_bad_series(series, pointer, words):
    with pytest.raises(InputError) as caught:
        ask(pi_today(*series))
    (fault,) = caught.value.faults
    assert fault.pointer == pointer and words in fault.message


def test_an_outlook_carries_the_chance_of_each_stage():
    held = [stage({"2003-04-01": 2}), stage({"2003-04-01": 10}, "drought_stage_days")]
    file = read_pi_json({"timeZone": "0.0", "timeSeries": [*pi_storages(), *held]})
    found = values(answer_outlook(SYSTEM, RULE, file, OutlookOptions(months=4)))
    chances = [found["city", f"drought_stage_{number}_chance"] for number in range(3)]
    assert chances[2][:3] == [1, 1, 1] and chances[2][3] < 1
    assert [sum(step) for step in zip(*chances, strict=True)] == pytest.approx([1] * 4)


@pytest.mark.parametrize("hour", ["00:00", "08:00"])
def test_a_junction_needs_no_storage_and_months_have_their_own_length(hour):
    time = {"start": "2001-01-01", "end": "2001-12-31", "step": "month"}
    reservoirs = [{"id": "lake", "capacity": 900}, {"id": "gauge", "capacity": 0}]
    system = build_system(scenario(reservoirs, time=time))
    events = {f"2001-01-01 {hour}": 50, f"2001-04-01 {hour}": 50}
    series = [
        pi_series("lake", "storage", "m3", {f"2001-01-01 {hour}": 0}),
        pi_series("lake", "inflow", "m3/month", events),
    ]
    file = read_pi_json({"timeZone": "0.0", "timeSeries": series})
    answer = answer_outlook(system, proportional(system), file, OutlookOptions())
    assert answer.total.storage["p50"] == pytest.approx([50, 100, 150])
