"""A series from several sheets and files, on the command line and in the service."""

import json
from datetime import datetime, timedelta

import pytest

from domain.errors import InputError
from domain.model.assembly import build_system
from formats.files import tables_in
from tests.formats.tables.samples import DAYS, FLOWS, lines, xlsx
from tests.support import demand, rate, run_command, scenario

JOIN = [{"sheet": "B"}, {"file": "late.csv", "column": "Q", "missing": [-5]}]


def document(**inflow):
    inflow = {"file": "book.xlsx", "sheet": "A", "column": "flow", "unit": "m3", **inflow}
    time = {"start": str(DAYS[0]), "end": str(DAYS[-1]), "step": "day"}
    reservoirs = [{"id": "a", "capacity": 5000, "inflow": inflow}]
    return scenario(reservoirs, [demand("town", rate(900), "a")], time=time)


@pytest.fixture
def folder(tmp_path):
    rows = [*zip(DAYS, FLOWS, strict=True)]
    sheets = {"A": [["date", "flow"], *rows[8:16]], "B": [["date", "flow"], *rows[:10]]}
    (tmp_path / "book.xlsx").write_bytes(xlsx(**sheets))
    late = lines("{d:%d.%m.%Y};{c}", DAYS[15:], [-5, *FLOWS[16:]])
    (tmp_path / "late.csv").write_text("Datum;Q\n" + late)
    return tmp_path


def inflow_of(folder, **inflow):
    return build_system(document(**inflow), tables_in(folder)).inflow[:, 0].tolist()


def test_sheets_and_files_in_any_order_that_agree_where_they_overlap(folder):
    assert inflow_of(folder, join=JOIN) == FLOWS
    assert inflow_of(folder, sheet="*", join=JOIN[1:]) == FLOWS


def test_what_lies_between_two_tables_is_a_gap(folder):
    with pytest.raises(InputError, match="no value for 2000-03-01 to 2000-03-06"):
        inflow_of(folder, sheet="B", join=JOIN[1:])
    assert inflow_of(folder, sheet="B", join=JOIN[1:], fill="linear") == pytest.approx(FLOWS)


def test_hourly_volumes_are_summed_and_joined_to_daily_ones(folder):
    hours = [datetime(2000, 3, 7) + timedelta(hours=n) for n in range(9 * 24)]
    (folder / "hours.csv").write_text("time,flow\n" + lines("{d},2", hours, hours))
    assert inflow_of(folder, sheet="*", join=[{"file": "hours.csv"}]) == FLOWS[:16] + [48] * 9


@pytest.mark.parametrize(
    ("inflow", "words"),
    [
        (
            {"join": [{"file": "late.csv", "column": "Q"}]},
            "inflow.join (a): 'Q' differs between 'book.xlsx', sheet 'A' and 'late.csv' on "
            "2000-03-06 (1009.25 and -5)",
        ),
        ({"join": [{"sheet": "B"}, {"file": "late.csv"}]}, "inflow.join[1].column (a): The table"),
        ({"join": [{"file": "months.csv"}]}, "is by day, and 'months.csv' is by month"),
        ({"file": "cfs.csv", "join": [{"file": "ml.csv"}]}, "is in cfs, and 'ml.csv' is in ML/d"),
        ({"join": [{}]}, "names no one table"),
        ({"file": ["a.csv", "b.csv"]}, "join: [{file: ...}"),
    ],
)
def test_refusals(folder, inflow, words):
    (folder / "months.csv").write_text("date,flow\n2000-04,1\n2000-05,2\n")
    (folder / "cfs.csv").write_text("date,flow (cfs)\n" + lines("{d},{q}"))
    (folder / "ml.csv").write_text("date,flow (ML/d)\n" + lines("{d},{q}"))
    with pytest.raises(InputError) as error:
        inflow_of(folder, **inflow)
    assert words in str(error.value)


def test_the_service_joins_datasets_to_the_same_numbers(folder, embedded_service):
    stated, out = document(join=JOIN), folder / "out"
    (folder / "scenario.json").write_text(json.dumps(stated))
    flags = ["--kind", "simulate", "--rule", "proportional", "--url", embedded_service.url]
    done = run_command("submit", folder / "scenario.json", "--out", out, *flags)
    assert done.returncode == 0, done.stderr
    assert build_system(stated, tables_in(folder)).content_hash in (out / "result.json").read_text()
