"""The manual's links lead somewhere, and its scenarios run."""

import json
import re

import pytest

from domain.rules.fixed_rules import proportional
from domain.rules.rule import parse_rule
from domain.studies.simulate import outcome_of
from formats.files import load_system
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.S)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), flags=re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_readme_lists_every_page():
    assert all(f"docs/{page.name}" in prose(PAGES[0]) for page in PAGES[1:])


@pytest.mark.parametrize("name", ["scenarios", "drought-plans", "rivers"])
def test_the_example_runs(name, tmp_path):
    text = (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")
    blocks = dict(reversed(re.findall(r"```(\w+)\n(.*?)```", text, flags=re.S)))
    rows = (
        f"{year}-{month:02},{month},{13 - month}\n"
        for year in range(1990, 2020)
        for month in range(1, 13)
    )
    (tmp_path / "inflow.csv").write_text("date,north,south\n" + "".join(rows))
    (tmp_path / "scenario.yaml").write_text(blocks["yaml"])
    system = load_system(tmp_path / "scenario.yaml")
    rule = (
        parse_rule(json.loads(blocks["json"]), system) if "json" in blocks else proportional(system)
    )
    assert not system.warnings
    assert outcome_of(system, rule).result["system"]["mean_annual_supply"] > 0
