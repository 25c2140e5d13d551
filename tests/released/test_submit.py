"""A release's `rulecurve submit` works against today's service."""

import json
import subprocess

import pytest

from tests.released.basin import basin, records
from tests.released.releases import RELEASES, fixture, python_of, unpack


@pytest.mark.parametrize("release", RELEASES)
def test_the_released_command_runs_a_job_and_shows_its_result(release, keyed_service, tmp_path):
    if not unpack(release, tmp_path / "code"):
        pytest.skip("the history lacks this release; its recorded requests are tested instead")
    (tmp_path / "records.csv").write_bytes(records())
    (tmp_path / "scenario.json").write_text(json.dumps(basin({"file": "records.csv"})))
    python, env = python_of(tmp_path / "code", api_key=keyed_service.keys["planner"])
    flags = ["--url", keyed_service.url, "--kind", "compare", "--evaluations", "200"]
    command = [*python, "-m", "cli", "submit", "scenario.json", *flags]
    run = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    written = {path.name for path in (tmp_path / "out").iterdir()}
    assert written >= {"result.json", "rule.json", "steps.csv", "report.html", "tables.xlsx"}
    assert json.loads((tmp_path / "out" / "result.json").read_text())["rule_id"] in run.stdout


@pytest.mark.parametrize("release", RELEASES)
def test_the_requests_that_it_sent_get_the_replies_that_it_read(release, keyed_service):
    api, ids = keyed_service.as_role("planner"), {}
    for sent in fixture(release, "submit.json"):
        path, body, then = sent["path"], sent["body"], sent["reply"]
        for old, new in ids.items():
            path, body = path.replace(old, new), body.replace(old, new)
        if sent["method"] == "GET" and then:
            api.ended(ids[then["id"]])
        headers = {"Content-Type": sent["type"]} if sent["type"] else {}
        reply = api.request(sent["method"], path, content=body, headers=headers)
        assert reply.status_code == sent["status"], reply.text
        if then:
            now = reply.json()
            ids[then["id"]] = now["id"]
            assert now.keys() >= then.keys()
            assert now.get("links", {}).keys() >= then.get("links", {}).keys()
            assert now.get("content_hash") == then.get("content_hash")
