import json

import pytest
import yaml

from tests.support import daily, demand, scenario

TABLE = b"date,flow\n2001-01-01,1\n2001-01-02,3\n"


def lake(inflow=None, **fields):
    reservoir = {"id": "lake", "capacity": 10, "inflow": inflow or daily([1, 3]), **fields}
    return scenario([reservoir], [demand("town", 2, "lake")], days=2)


def faults(reply):
    assert reply.status_code == 422, reply.text
    assert reply.headers["content-type"] == "application/problem+json"
    return {error["pointer"]: error for error in reply.json()["errors"]}


@pytest.fixture
def api(embedded_service):
    return embedded_service.api


def test_json_and_yaml_give_the_same_scenario(service):
    api, document = service.api, lake() | {"name": "潘家口 <b>"}
    replies = [
        api.post("/v1/scenarios", json=document),
        api.post("/v1/scenarios", content=json.dumps(document)),
        api.post("/v1/scenarios", content=yaml.safe_dump(document).replace("'", "")),
    ]
    assert len({reply.json()["content_hash"] for reply in replies}) == 1
    stored = api.get(replies[0].headers["location"]).json()
    assert stored == replies[0].json()
    assert (stored["name"], stored["summary"]["steps"]) == ("潘家口 <b>", 2)
    assert api.get(f"/v1/scenarios/{stored['id']}/scenario.json").json() == document


def test_every_fault_is_named_by_field_id_and_date(api):
    document = lake(daily([1, float("nan")]), initial_storage=11, downstream="sea")
    found = faults(api.post("/v1/scenarios", content=json.dumps(document)))
    assert {error["id"] for error in found.values()} == {"lake"}
    assert {"/reservoirs/0/initial_storage", "/reservoirs/0/downstream"} < set(found)
    assert any("2001-01-02" in error["detail"] for error in found.values())


@pytest.mark.parametrize(
    "body", [b"", b"{", b"[]", b"\xff\xfe\xfd", b"a: [", b'{"name": "\\ud800"}', b'{"\\ud800": 1}']
)
def test_a_body_that_is_no_scenario_is_refused(api, body):
    assert faults(api.post("/v1/scenarios", content=body))


def test_the_service_opens_no_file(api, tmp_path):
    (tmp_path / "flow.csv").write_bytes(TABLE)
    series = {"file": str(tmp_path / "flow.csv"), "column": "flow", "unit": "m3"}
    found = faults(api.post("/v1/scenarios", json=lake(series)))
    assert "/v1/datasets" in found["/reservoirs/0/inflow/file"]["detail"]


def test_a_table_is_uploaded_as_a_form_or_as_the_body(service):
    form = service.api.post("/v1/datasets", files={"file": ("流量.csv", TABLE)}).json()
    raw = service.api.post("/v1/datasets", content=TABLE).json()
    assert form["columns"] == raw["columns"]
    assert (form["filename"], form["columns"][0]["mean"]) == ("流量.csv", 2)
    assert service.api.get(f"/v1/datasets/{form['id']}/file").content == TABLE


def test_a_series_reads_its_table_as_the_upload_did_unless_it_says_otherwise(api):
    table = b"date,flow\n01/01/2001,1\n02/01/2001,3\n"
    form = {"date_order": "month-first", "missing": ["x", "y"]}
    dataset = api.post("/v1/datasets", files={"file": ("a.csv", table)}, data=form).json()
    assert (dataset["reading"], dataset["columns"][0]["step"]) == (form, "month")

    def inflow(**reading):
        series = {"dataset": dataset["id"], "column": "flow", "unit": "m3/day", **reading}
        summary = api.post("/v1/scenarios", json=lake(series)).json()["summary"]
        return summary["mean_annual_inflow"] / 365.25

    assert [inflow(), inflow(date_order="day-first")] == pytest.approx([1, 2])


def test_bad_uploads_are_refused(api):
    assert faults(api.post("/v1/datasets", content=b"no table at all"))
    assert "/file" in faults(api.post("/v1/datasets", files={"table": ("a.csv", TABLE)}))
    assert "/colour" in faults(api.post("/v1/datasets?colour=red", content=TABLE))
    missing = lake({"dataset": "gone", "column": "flow", "unit": "m3"})
    assert "/reservoirs/0/inflow/dataset" in faults(api.post("/v1/scenarios", json=missing))


def test_a_rule_must_fit_its_scenario(api):
    scenario_id, rule = api.add_scenario(lake()), {"hedging": {"tow": {"q1": [0.1, 0.2]}}}
    posted = api.post("/v1/rules", json={"scenario_id": scenario_id, "rule": rule})
    job = api.post(f"/v1/scenarios/{scenario_id}/jobs", json={"kind": "simulate", "rule": rule})
    for reply in (posted, job):
        assert "Did you mean 'town'?" in faults(reply)["/rule/hedging/tow"]["detail"]


@pytest.mark.parametrize(
    ("body", "pointer", "words"),
    [
        ({}, "/kind", "calibrate"),
        ({"kind": "calibrat"}, "/kind", "Did you mean 'calibrate'?"),
        ({"kind": "calibrate", "sed": 1}, "/sed", "Did you mean 'seed'?"),
        ({"kind": "simulate", "rule": "gone"}, "/rule", "no rule 'gone'"),
        ({"kind": "simulate", "time_limit": 1e9}, "/time_limit", "at most"),
        ({"kind": "simulate", "webhook": "http://127.0.0.1/"}, "/webhook", "WEBHOOK_HOSTS"),
    ],
)
def test_a_bad_job_is_refused_when_it_is_posted(api, body, pointer, words):
    reply = api.post(f"/v1/scenarios/{api.add_scenario(lake())}/jobs", json=body)
    assert words in faults(reply)[pointer]["detail"]


def test_only_what_nothing_refers_to_is_deleted(service):
    api = service.api
    dataset_id = api.post("/v1/datasets", content=TABLE).json()["id"]
    scenario_id = api.add_scenario(lake({"dataset": dataset_id, "column": "flow", "unit": "m3"}))
    rule_id = api.add_rule(scenario_id)
    job_id = api.ended(api.add_job(scenario_id, kind="simulate", rule=rule_id))["id"]
    dataset, stored = f"/v1/datasets/{dataset_id}", f"/v1/scenarios/{scenario_id}"

    assert api.delete(dataset).status_code == 409
    assert "jobs: 1, rules: 1" in api.delete(stored).json()["detail"]
    assert api.delete(f"/v1/jobs/{job_id}").status_code == 409
    for path in (f"/v1/jobs/{job_id}?purge=true", f"/v1/rules/{rule_id}", stored, dataset):
        assert [api.delete(path).status_code, api.get(path).status_code] == [204, 404]
    assert api.post(f"{stored}/jobs", json={"kind": "simulate"}).status_code == 404


def test_odd_ids_are_not_found(postgres_service):
    assert postgres_service.api.get("/v1/jobs/'; --").status_code == 404
    for path in ("/v1/jobs/%00", "/v1/jobs?kind=%00"):
        assert postgres_service.api.get(path).status_code == 422
