"""`pytest --quick` skips each test at the moment that it reaches for a server or another program.

So no list has to be kept: a new test that starts the service, a browser or the command, or that
connects to PostgreSQL or Redis, is left out by itself. Mark one that is merely long as `slow`.
"""

import subprocess

import psycopg
import pytest
import redis

# Reading a workbook takes a short process of its own.
_SHORT_SCRIPT = "unpack.py"


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="no servers, programs or slow tests")


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: takes seconds, so --quick leaves it out")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--quick"):
        left_out = {item for item in items if item.get_closest_marker("slow") or _has_browser(item)}
        config.hook.pytest_deselected(items=list(left_out))
        items[:] = [item for item in items if item not in left_out]


def _has_browser(item):
    """Playwright starts its driver inside an event loop, which a skip would leave running."""
    return "browser" in item.fixturenames


@pytest.fixture(scope="session", autouse=True)
def _skip_servers_if_quick(request):
    start = subprocess.Popen.__init__

    def skip(*arguments, **options):
        pytest.skip("--quick")

    def start_if_short(process, command, *arguments, **options):
        if not any(str(part).endswith(_SHORT_SCRIPT) for part in command):
            skip()
        start(process, command, *arguments, **options)

    with pytest.MonkeyPatch.context() as patch:
        if request.config.getoption("--quick"):
            patch.setattr(subprocess.Popen, "__init__", start_if_short)
            patch.setattr(psycopg, "connect", skip)
            patch.setattr(redis.Redis, "execute_command", skip)
        yield
