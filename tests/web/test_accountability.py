"""Recording what was released, and finding it again in the log and the audit trail."""

import uuid

from playwright.sync_api import expect

from tests.dispatching import RULE, today, valley
from tests.web.steps import follow, press, sign_in

REASON = "<b>Pump</b> under repair"


def test_an_override_is_recorded_with_its_reason(visit, page, keyed_service):
    api, name = keyed_service.api, f"Río Verde {uuid.uuid4().hex[:6]}"
    rule_id = api.add_rule(api.add_scenario(valley()), RULE)
    api.created(f"/v1/systems/{name}/approvals", {"rule_id": rule_id})
    for date in ("2003-04-01", "2003-05-01"):
        api.post(f"/v1/systems/{name}/dispatch", json=today(date=date)).raise_for_status()
    sign_in(page, keyed_service, "planner", f"systems/{name}")
    follow(page, "2003-04-01")
    page.get_by_text("Record what was released").click()
    page.get_by_label("east to town").fill("15")
    visit.expected_refusals.append(422)
    press(page, "Record")
    expect(page.get_by_text("Give the reason").first).to_be_visible()
    page.get_by_label("Reason").fill(REASON)
    press(page, "Record")
    row = page.get_by_role("table", name="Advised and actual").get_by_role("row").nth(1)
    expect(row.get_by_role("cell").nth(0)).to_have_text("east to town")
    expect(row.get_by_role("cell").nth(2)).to_have_text("15")

    follow(page, name)
    log = page.get_by_role("table", name="Dispatches").locator("tbody tr")
    expect(log).to_contain_text(["Not recorded", f"Overridden{REASON}"])
    page.locator("form", has_text="Download as CSV").get_by_label("Last day").fill("2003-04-30")
    with page.expect_download() as download:
        press(page, "Download as CSV")
    expect(log).to_have_count(1)
    content = download.value.path().read_text("utf-8-sig")
    assert REASON in content and "2003-05-01" not in content

    page.goto(f"{keyed_service.url}/#/audit")
    page.get_by_label("System", exact=True).fill(name)
    press(page, "Show")
    trail = page.get_by_role("table", name="Audit trail").locator("tbody tr")
    expect(trail).to_have_count(2)
    expect(trail).to_contain_text([REASON, "Approved"])
