"""A real browser whose console is watched."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support import unavailable
from tests.web.steps import Visit

PATIENCE_MS = 120_000


# By module, as Playwright keeps an event loop running in this thread while it is open.
@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        unavailable("Chromium is not installed")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-lcd-text"])


@pytest.fixture
def visit(browser):
    """A test fails on any console error but the refusals that it has asked for."""
    with browser.new_context(viewport={"width": 1100, "height": 800}) as context:
        context.set_default_timeout(PATIENCE_MS)
        visit = Visit(context)
        yield visit
        assert visit.errors == []
        assert sorted(visit.refusals) == sorted(visit.expected_refusals)


@pytest.fixture
def page(visit):
    return visit.page
