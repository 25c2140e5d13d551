"""Services that tests share. Others use them too, so look only at what your test has made."""

import signal
from contextlib import ExitStack, closing

import pytest

from migrations.schema import upgrade
from store.database import Database
from store.settings import Settings
from tests.services import REDIS, Deployment, own_database, own_queue


def pytest_configure():
    # A shell's background job ignores Ctrl-C, and the commands under test would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def embedded_service(tmp_path_factory):
    with Deployment(tmp_path_factory.mktemp("embedded")) as deployment:
        yield deployment.serve()


@pytest.fixture(scope="session")
def keyed_service(tmp_path_factory):
    """Embedded, with a key for each role."""
    with Deployment(tmp_path_factory.mktemp("keyed")) as deployment:
        yield deployment.serve().require_keys()


@pytest.fixture(scope="session")
def postgres_service(tmp_path_factory):
    """The API and a worker of two processes, on PostgreSQL and Redis."""
    with own_database() as url, own_queue() as queue:
        folder = tmp_path_factory.mktemp("postgres")
        with Deployment(folder, database_url=url, broker_url=REDIS, queue=queue) as deployment:
            deployment.worker(concurrency=2)
            yield deployment.serve()


@pytest.fixture(scope="session", params=["embedded", "postgres"])
def service(request):
    """Each of the two ways to run."""
    return request.getfixturevalue(f"{request.param}_service")


@pytest.fixture(params=["sqlite", "postgresql"])
def empty_database(request, tmp_path):
    with ExitStack() as stack:
        url = stack.enter_context(own_database()) if request.param == "postgresql" else None
        yield stack.enter_context(closing(Database(Settings(database_url=url, data_dir=tmp_path))))


@pytest.fixture
def database(empty_database):
    """Each kind of database, migrated, with no service on it."""
    upgrade(empty_database)
    return empty_database
