"""A new user's first commands."""

import json

from formats.files import load_system
from tests.support import run_command


def test_what_init_writes_checks_and_calibrates(tmp_path):
    (tmp_path / "inflow.csv").write_text("mine")
    assert run_command("init", cwd=tmp_path).returncode == 0
    assert (tmp_path / "inflow.csv").read_text() == "mine"
    checked = run_command("check", "scenario.yaml", cwd=tmp_path)
    assert (checked.returncode, checked.stderr) == (0, "")
    options = ("--out", "out", "--evaluations", 3000)
    assert run_command("calibrate", "scenario.yaml", *options, cwd=tmp_path).returncode == 0
    result = json.loads((tmp_path / "out" / "result.json").read_bytes())
    assert result["rule"]["balancing"]
    assert result["service_met"]
    assert all(stage["times_started"] for stage in result["drought_plans"][0]["stages"])
    assert load_system(tmp_path / "scenario.xlsx").content_hash == result["scenario_hash"]
    (tmp_path / "scenario.yaml").write_text("edited")
    assert run_command("init", cwd=tmp_path).returncode == 2
    assert (tmp_path / "scenario.yaml").read_text() == "edited"


def test_inspect_asks_and_then_shows(tmp_path):
    table = tmp_path / "t.csv"
    table.write_text("date,q (cfs),flag\n01/01/2000,1,A\n01/02/2000,?,M\n01/03/2000,3,A\n")
    asked = run_command("inspect", table)
    assert asked.returncode == 2
    assert "--date-order" in asked.stderr
    shown = run_command("inspect", table, "--date-order", "day-first")
    assert "Gaps in 'q (cfs)': 2000-02-01 to 2000-02-29" in shown.stdout
    printed = run_command("inspect", table, "--date-order", "month-first", "--json").stdout
    (column,) = json.loads(printed)["columns"]
    assert [column[key] for key in ("step", "count", "missing", "mean")] == ["day", 2, 1, 2]
