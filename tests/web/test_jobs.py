"""Starting, watching and listing jobs on the page."""

import re

from playwright.sync_api import expect

from domain.studies import STUDIES
from tests.services import ENDLESS
from tests.support import LUAN, scenario
from tests.web.steps import choose_study, file_of, heading, id_in, press, rows_of, unfold


def test_a_job_is_watched_and_cancelled_by_keyboard(page, embedded_service):
    api = embedded_service.api
    job_id = api.add_job(api.add_scenario(), **ENDLESS)
    try:
        page.goto(f"{embedded_service.url}/#/jobs/{job_id}")
        expect(page.get_by_role("status")).to_have_text("running")
        expect(page.get_by_role("progressbar")).to_be_visible()
        expect(page.locator(".facts")).to_contain_text(re.compile(r"Best score so far\d"))
        page.keyboard.press("Tab")  # from the heading to the scenario
        page.keyboard.press("Tab")
        expect(page.get_by_role("button", name="Cancel the run")).to_be_focused()
        page.keyboard.press("Enter")
        expect(page.get_by_role("status")).to_have_text("cancelled")
        assert api.job(job_id)["status"] == "dismissed"
    finally:
        api.delete(f"/v1/jobs/{job_id}")


def test_every_option_of_every_kind_has_a_field(visit, page, embedded_service):
    page.goto(f"{embedded_service.url}/#/scenarios/{embedded_service.api.add_scenario()}")
    unfold(page, "Options and other studies")
    for kind, study in STUDIES.items():
        page.get_by_label("Study").select_option(kind)
        pointers = page.locator("[data-pointer]").evaluate_all(
            "all => all.map(e => e.dataset.pointer)"
        )
        assert {f"/{name}" for name in study.options.model_fields} <= set(pointers)
    page.get_by_label("Study").select_option("yield")
    page.get_by_role("checkbox", name="farms").check()
    page.get_by_label("Measure").select_option("year")
    reliability = page.get_by_label("Reliability", exact=True)
    visit.expected_refusals = [422]
    for text, fault in (("0,9", "no commas"), ("90", "Found 90")):
        reliability.fill(text)
        press(page, "Start")
        expect(reliability).to_have_accessible_description(re.compile(fault))
    reliability.fill("0.9")
    page.keyboard.press("Enter")
    heading(page, "Yield")
    options = embedded_service.api.job(id_in(page))["options"]
    assert options.pop("rule") == "proportional"
    assert options == {"demands": ["lower-luan-farms"], "reliability": 0.9, "measure": "year"}


def test_a_rule_and_an_ensemble_are_given_as_files(page, embedded_service):
    api = embedded_service.api
    scenario_id = api.add_scenario()
    rule = api.get(f"/v1/rules/{api.add_rule(scenario_id, 'space')}/rule.json").json()
    page.goto(f"{embedded_service.url}/#/scenarios/{scenario_id}")
    choose_study(page, "calibrate")
    page.get_by_label("Evaluations").fill("100")
    table = LUAN.with_name("inflow_monthly.csv").read_bytes()
    traces = [file_of(name, table) for name in ("wet.csv", "dry.csv")]
    page.get_by_label("Ensemble", exact=True).set_input_files(traces)
    page.get_by_label("Start from").select_option(label="From a file…")
    page.get_by_label("The rule's file").first.set_input_files(file_of("rule.json", rule))
    press(page, "Calibrate")
    report = page.frame_locator("iframe")
    expect(report.get_by_role("heading", name="The supplied years beside")).to_be_visible()
    result = api.result(id_in(page))
    assert result["training"]["traces"] == 2
    assert result["options"]["start"]["balancing"] == rule["balancing"]


def test_a_failed_job_gives_its_reason(page, embedded_service):
    page.goto(f"{embedded_service.url}/#/scenarios/{embedded_service.api.add_scenario()}")
    choose_study(page, "compare")
    page.get_by_label("Time limit").fill("0.01")
    press(page, "Start")
    expect(page.get_by_role("status")).to_have_text("failed")
    expect(page.get_by_text(embedded_service.api.job(id_in(page))["error"])).to_be_visible()


def test_a_long_list_is_shown_a_page_at_a_time(page, embedded_service):
    api = embedded_service.api
    scenario_id = api.add_scenario(scenario([{"id": "a", "capacity": 1}]))
    for n in range(52):
        api.add_rule(scenario_id, name=f"r{n}")
    page.goto(f"{embedded_service.url}/#/scenarios/{scenario_id}")
    assert len(rows_of(page, "Rules")) == 50
    press(page, "Show more")
    expect(page.get_by_role("link", name="r0", exact=True)).to_be_visible()
    assert len(rows_of(page, "Rules")) == 52
