from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import inspect, text

from domain.errors import InputError
from migrations.schema import current_revision, latest_revision, upgrade
from store.rows import remove
from store.tables import METADATA
from store.tables.inputs import ScenarioRow
from tests.services import environment, own_database
from tests.support import run_command


def is_reflected_whole(item, name, kind, *_):
    """SQLAlchemy misses ON DELETE where SQLite added the key with its column."""
    return kind != "foreign_key_constraint" or item.column_keys != ["parent_id"]


def test_the_migrations_give_the_models_schema(database):
    with database.reading() as session:
        connection = session.connection()
        options = {"compare_server_default": True}
        if connection.dialect.name == "sqlite":
            options["include_object"] = is_reflected_whole
        context = MigrationContext.configure(connection, opts=options)
        assert compare_metadata(context, METADATA) == []
        # Alembic's comparison leaves primary keys out.
        for table in METADATA.sorted_tables:
            key = inspect(connection).get_pk_constraint(table.name)["constrained_columns"]
            assert key == table.primary_key.columns.keys()


def test_a_scenario_outlives_its_parent(database):
    fields = {"name": "a", "content_hash": "", "description": {}, "document": b""}
    with database.writing() as session:
        session.add(ScenarioRow(id="first", **fields))
        session.flush()
        session.add(ScenarioRow(id="second", parent_id="first", **fields))
    with database.writing() as session:
        remove(session, ScenarioRow, "first")
        assert session.get(ScenarioRow, "second").parent_id is None


def test_upgrading_twice_does_no_harm(database):
    upgrade(database)
    assert current_revision(database) == latest_revision()


def test_a_later_versions_database_is_refused(database):
    with database.writing() as session:
        session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(InputError, match="later version"):
        upgrade(database)


def test_a_migration_that_fails_leaves_nothing_behind(empty_database):
    with empty_database.writing() as session:
        session.execute(text("CREATE TABLE rules (id integer)"))
    with pytest.raises(Exception, match="already exists"):
        upgrade(empty_database)
    assert inspect(empty_database.engine).get_table_names() == ["rules"]


def test_processes_may_migrate_at_once():
    with own_database() as url, ThreadPoolExecutor() as pool:
        env = environment(database_url=url)
        runs = list(pool.map(lambda _: run_command("migrate", env=env), range(2)))
    assert [run.returncode for run in runs] == [0, 0], runs
