"""The audit trail, the evidence behind an approval, and what was really released."""

import csv
import io
import uuid
from datetime import UTC, datetime, timedelta

import pytest

from tests.dispatching import RULE, today, valley
from tests.services import ENDLESS, QUICK


def items(api, path, **filters):
    return api.get(path, params=filters).raise_for_status().json()["items"]


def acts(api, record_id):
    return [entry["action"] for entry in items(api, "/v1/audit", record_id=record_id)][::-1]


def table(api, path, **filters):
    text = api.get(path, params=filters).raise_for_status().content.decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text, newline="")))


def new_system(api, rule_id=None):
    name = f"Río Verde {uuid.uuid4().hex}"
    rule_id = rule_id or api.add_rule(api.add_scenario(valley()), RULE)
    api.created(f"/v1/systems/{name}/approvals", {"rule_id": rule_id})
    return name


def dispatched(api, name, date="2003-04-01"):
    return api.post(f"/v1/systems/{name}/dispatch", json=today(date=date)).json()


def test_each_act_leaves_one_entry_that_outlives_its_record(service):
    api = service.api
    dataset = api.post("/v1/datasets", content=b"date,q\n2001-01-01,1\n2001-01-02,2\n").json()["id"]
    scenario = api.add_scenario(valley())
    rule, job = api.add_rule(scenario, name="trial"), api.add_job(scenario, **ENDLESS)
    assert api.delete(f"/v1/scenarios/{scenario}").status_code == 409  # which leaves no entry
    for path in (f"jobs/{job}", f"jobs/{job}", f"jobs/{job}?purge=true", f"rules/{rule}"):
        api.delete(f"/v1/{path}").raise_for_status()
    api.delete(f"/v1/datasets/{dataset}")
    reply = api.delete(f"/v1/scenarios/{scenario}")
    assert acts(api, job) == ["created", "cancelled", "deleted"]
    assert [acts(api, id) for id in (dataset, scenario, rule)] == [["created", "deleted"]] * 3
    (entry,) = items(api, "/v1/audit", record_id=scenario, action="deleted", kind="scenario")
    assert (entry["created_by"], entry["details"]["name"]) == ("local", "valley")
    assert entry["request_id"] == reply.headers["x-request-id"]
    day = datetime.fromisoformat(entry["created_at"]).astimezone(UTC).date()
    within = {"record_id": scenario, "action": "deleted", "from": day, "to": day}
    assert [row["id"] for row in table(api, "/v1/audit.csv", **within)] == [entry["id"]]
    assert items(api, "/v1/audit", record_id=scenario, **{"from": day + timedelta(1)}) == []


def test_the_trail_names_who_made_and_who_approved(keyed_service):
    planner, api = keyed_service.as_role("planner"), keyed_service.api
    scenario = planner.add_scenario(valley())
    first, second = planner.run(scenario, **QUICK)["rule_id"], planner.add_rule(scenario)
    name = new_system(api, first)
    api.created(f"/v1/systems/{name}/approvals", {"rule_id": second, "replaces": 1})
    api.created(f"/v1/systems/{name}/rollback", {"replaces": 2, "comment": "Trial ended"})
    entries = items(api, "/v1/audit", record_id=first)[::-1]
    assert [(e["action"], e["created_by"], e["system"]) for e in entries] == [
        ("created", "planner", None),
        ("approved", "approver", name),
        ("rolled_back", "approver", name),
    ]
    assert entries[-1]["details"].items() >= {"comment": "Trial ended", "revision": 3}.items()


def test_the_evidence_for_a_rule_that_was_ever_approved_stays(service):
    api = service.api
    scenario = api.add_scenario(valley())
    found, posted = api.add_job(scenario, **QUICK), api.add_rule(scenario, RULE)
    tested, other = (api.add_job(scenario, kind="simulate", rule=r) for r in (posted, "space"))
    name = new_system(api, api.result(found)["rule_id"])
    api.created(f"/v1/systems/{name}/approvals", {"rule_id": posted, "replaces": 1})
    later = api.add_job(scenario, kind="simulate", rule=posted)
    jobs = [api.ended(job)["id"] for job in (found, tested, other, later)]
    purged = [api.delete(f"/v1/jobs/{job}?purge=true").status_code for job in jobs]
    assert purged == [409, 409, 204, 204]
    assert api.result(found)["objective"] >= 0


def test_actual_releases_stand_beside_the_advice(service):
    api = service.api
    name = new_system(api)
    advice = dispatched(api, name)
    path, advised = f"/v1/dispatches/{advice['id']}", advice["links"]["east:town"]["volume"]
    assert api.get(path).json()["actual"] is None
    close = api.post(f"{path}/actual", json={"links": {"east:town": advised * 1.01}}).json()
    assert [r["id"] for r in close["releases"] if r["actual"] is not None] == ["east:town"]

    body = {"links": {"east:town": {"value": 0.5, "unit": "m3/day"}}, "as_advised": True}
    refused = api.post(f"{path}/actual", json=body | {"reason": " "}).json()
    assert (refused["errors"][0]["pointer"], "east:town" in refused["detail"]) == ("/reason", True)
    reason = '=HYPERLINK("x"), 泵站检修\nsecond line'
    api.created(f"{path}/actual", body | {"reason": reason})
    logged = api.get(path).json()
    assert (logged["actual"]["reason"], logged["corrected"]) == (reason, [close])
    assert (close["overridden"], logged["answer"]) == (False, advice)
    assert items(api, "/v1/dispatches", system=name)[0]["actual"]["overridden"] is True
    assert acts(api, advice["id"]) == ["recorded", "recorded"]

    rows = {(r["kind"], r["id"]): r for r in table(api, "/v1/dispatches.csv", system=name)}
    east, west = rows["links", "east:town"], rows["links", "west:town"]
    numbers = [float(east[column]) for column in ("advised", "actual", "difference")]
    assert numbers == pytest.approx([advised, 15, 15 - advised]) and advised > 15
    assert (east["overridden"], east["reason"], east["system"]) == ("yes", f"'{reason}", name)
    assert (west["overridden"], west["actual"]) == ("no", west["advised"])


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ({}, "No release is given"),
        ({"links": {"east:twon": 1}}, "Did you mean 'east:town'"),
        ({"spill": {"east": -1}, "reason": "x"}, "spill.east: No release can be"),
        ({"transfers": {"west:pond": {"value": 1, "unit": "mm"}}}, "not a unit of flow"),
    ],
)
def test_impossible_actual_releases_are_refused(embedded_service, body, words):
    api = embedded_service.api
    reply = api.post(f"/v1/dispatches/{dispatched(api, new_system(api))['id']}/actual", json=body)
    assert reply.status_code == 422 and words in reply.json()["detail"]


def test_the_log_takes_a_range_of_days_and_is_exported_whole(service):
    api = service.api
    name = new_system(api)
    days = [str(datetime(2003, 1, 1).date() + timedelta(n)) for n in range(54)]
    for day in days:
        dispatched(api, name, day)
    span = {"system": name, "from": days[1], "to": days[-2]}
    assert [i["date"] for i in items(api, "/v1/dispatches", **span, limit=99)] == days[-2:0:-1]
    rows = table(api, "/v1/dispatches.csv", **span)
    assert [row["date"] for row in rows if row["id"] == "east:town"] == days[1:-1]
    assert {row["actual"] for row in rows} == {""}
    assert api.get("/v1/dispatches", params={"from": days[1], "to": days[0]}).status_code == 422
