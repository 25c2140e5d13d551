"""A stored scenario gives the numbers that it was posted with, whatever the reader does later."""

import hashlib
import json
import re
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import fields, replace

import numpy as np
import pytest
from sqlalchemy import delete, func, select

from api.scenario_posts import new_scenario
from api.service import Service
from domain.dispatch.releases import dispatch
from domain.dispatch.requests import DispatchRequest
from domain.errors import InputError
from domain.inputs.documents import parse
from domain.inputs.tables import Reading
from domain.model.assembly import build_system, profiles_by_path
from domain.model.system import System
from domain.rules.rule import Rule
from domain.studies import STUDIES
from domain.studies.base import Context
from formats.tables import describe_table, read_table
from migrations.schema import upgrade
from store import attachments, series
from store.cache import Cache
from store.catalogue import Catalogue
from store.database import Database
from store.old_scenarios import store_all_series
from store.rows import find
from store.settings import Settings
from store.tables.attachments import AttachmentBlockRow, AttachmentRow
from store.tables.inputs import DatasetRow, ScenarioRow
from store.tables.jobs import JobRow, ResultRow, StepsRow
from tests.released.basin import RULE, basin, records
from worker.products import product_of

STATE = {"storage": {"north": 61.5, "south": 30}, "inflow": {"north": 4, "south": 2.5}}


@pytest.fixture
def database(tmp_path):
    with closing(Database(Settings(database_url=None, data_dir=tmp_path))) as database:
        upgrade(database)
        yield database


def posted(database, step="month", content=None, reader=read_table):
    """The system as it is built from its table, after storing it as the scenario 'basin'."""
    content = content or records()
    description = describe_table(reader(content, "records.csv", Reading()))
    with database.writing() as session:
        digest = hashlib.sha256(content).hexdigest()
        own = {"filename": "records.csv", "size": len(content), "sha256": digest, "reading": {}}
        session.add(DatasetRow(id="records", description=description, content=content, **own))
    document = basin({"dataset": "records"})
    document["time"] = document["time"] | {"step": step}
    catalogue = Catalogue(database, reader)
    service = Service(Settings(), database, catalogue, None, None)
    new = new_scenario(service, json.dumps(document).encode(), "json")
    with database.writing() as session:
        new.row.id = "basin"
        session.add(new.row)
        session.flush()
        attachments.attach(session, *new.attachment_ids, scenario_id="basin")
    return build_system(document, catalogue.tables())


def as_an_earlier_release_left_it(database, step="month", has_run=False, **table):
    system = posted(database, step, **table)
    with database.writing() as session:
        session.execute(delete(AttachmentRow))
        if has_run:
            study = STUDIES["simulate"]
            product = product_of(study.run(system, study.options(), Context()), lambda: None)
            job = {"kind": "simulate", "options": {}, "resolved_options": {}, "parts": 0}
            job |= {"time_limit": 1, "status": "successful", "files": {"steps": True}}
            session.add(JobRow(id="run", scenario_id="basin", **job))
            session.flush()
            session.add(ResultRow(job_id="run", document=product.result))
            for position, block in enumerate(product.steps):
                session.add(StepsRow(job_id="run", position=position, content=block))
    return system


def refusing(content, filename, reading):
    raise InputError.at((), "This reader refuses the table.")


def changing(change):
    def reader(content, filename, reading):
        table = read_table(content, filename, reading)
        north, *others = table.records
        return replace(table, records=(change(north), *others))

    return reader


def with_a_gap(record):
    return replace(
        record, values=np.where(np.arange(len(record.values)) == 7, np.nan, record.values)
    )


def guessing_otherwise(content, filename, reading):
    if reading.decimal is None and reading.separator is None:
        return changing(lambda r: replace(r, values=r.values * 100))(content, filename, Reading())
    return read_table(content, filename, reading)


def answer(system, date="2003-05-17"):
    return dispatch(system, parse(Rule, RULE), parse(DispatchRequest, STATE | {"date": date}))


def assert_same(loaded, built):
    for field in fields(System):
        if isinstance(array := getattr(built, field.name), np.ndarray):
            np.testing.assert_array_equal(getattr(loaded, field.name), array, field.name)
    assert loaded.content_hash == built.content_hash


@pytest.mark.parametrize("step", ["day", "week", "season"])
def test_a_stored_scenario_needs_no_reader(database, step, monkeypatch):
    monkeypatch.setattr(series, "_VALUES_A_BLOCK", 2000)  # so that periods straddle blocks
    built, catalogue = posted(database, step), Catalogue(database, refusing)
    loaded = catalogue.system("basin")
    assert_same(loaded, built)
    assert loaded.scenario == built.scenario
    assert (loaded.warnings, loaded.filled) == (built.warnings, built.filled) and built.filled
    outline = catalogue.outline("basin")
    for date in ("1999-12-30", "2000-01-01", "2003-05-17", "2019-12-29", "2031-02-28"):
        assert answer(outline, date) == answer(built, date)
    path = ("reservoirs", 1, "inflow")
    for system in (loaded, outline, catalogue.outline_with_records("basin")):
        got, wanted = profiles_by_path(system)[path], profiles_by_path(built)[path]
        assert (got.edges.tolist(), got.daily.tolist()) == (
            wanted.edges.tolist(),
            wanted.daily.tolist(),
        )


def test_a_dispatch_after_the_record_reads_none_of_it(database):
    built, outline = posted(database), Catalogue(database, refusing).outline("basin")
    with database.writing() as session:
        session.execute(delete(AttachmentBlockRow))
    assert answer(outline, "2031-02-01") == answer(built, "2031-02-01")


def test_a_system_that_differs_from_its_hash_says_so(database, monkeypatch):
    posted(database)
    unpacked = series._unpacked
    monkeypatch.setattr(
        series, "_unpacked", lambda *a: [replace(r, daily=r.daily * 0.999) for r in unpacked(*a)]
    )
    assert "exactly the numbers" in Catalogue(database, refusing).system("basin").warnings[-1]


def upgraded(database, reader):
    """The warnings of the upgrade, and a catalogue that has only what the upgrade stored."""
    warnings = [warning for _, warning in store_all_series(database, reader)]
    assert list(store_all_series(database, refusing)) == []
    with database.reading() as session:
        shown = find(session, ScenarioRow, "basin").description["warnings"]
    assert [warning for warning in shown if "earlier release" in warning] == warnings
    return warnings, Catalogue(database, refusing)


def test_an_old_scenario_that_reads_the_same_has_no_warning(database):
    built = as_an_earlier_release_left_it(database)
    warnings, catalogue = upgraded(database, read_table)
    assert warnings == []
    assert_same(catalogue.system("basin"), built)


@pytest.mark.parametrize(
    ("reader", "has_run"),
    [
        (changing(lambda record: replace(record, name="nord", aliases=())), False),
        (guessing_otherwise, False),
        (changing(with_a_gap), True),
        (changing(lambda record: replace(record, values=record.values + 1)), True),
    ],
    ids=["renamed", "other guess", "new gap", "other numbers"],
)
def test_old_numbers_are_recovered_exactly(database, reader, has_run):
    built = as_an_earlier_release_left_it(database, has_run=has_run)
    (warning,), catalogue = upgraded(database, reader)
    assert "keeps exactly the numbers" in warning
    assert_same(catalogue.system("basin"), built)
    assert catalogue.outline("basin").warnings == ()


def test_a_declared_gap_mark_that_was_read_as_a_flow_stays_one(database):
    def earlier_reader(content, filename, reading):
        return read_table(content, filename, reading.model_copy(update={"keep": [-5.55]}))

    content = re.sub(rb"(2003-04-01,)[\d.]+", rb"\1-5.55", b"# Missing: -5.55\n" + records())
    built = as_an_earlier_release_left_it(database, content=content, reader=earlier_reader)
    (warning,), catalogue = upgraded(database, read_table)
    assert "gap mark read as a flow" in warning and built.inflow.min() < 0
    assert_same(catalogue.system("basin"), built)


def test_a_run_on_longer_steps_restores_the_numbers_nearly(database):
    built = as_an_earlier_release_left_it(database, "season", has_run=True)
    (warning,), catalogue = upgraded(database, refusing)
    assert "to 12 digits: reservoirs[0].inflow (north), reservoirs[1].inflow (south)" in warning
    loaded = catalogue.system("basin")
    np.testing.assert_allclose(loaded.inflow, built.inflow, rtol=1e-12)
    np.testing.assert_allclose(loaded.amount, built.amount, rtol=1e-12)
    assert loaded.warnings[-1:] == catalogue.outline("basin").warnings == (warning,)


def test_numbers_that_cannot_be_recovered_are_named(database):
    built = as_an_earlier_release_left_it(database)
    (warning,), catalogue = upgraded(database, changing(with_a_gap))
    assert "other numbers than were posted: reservoirs[0].inflow (north)." in warning
    assert answer(catalogue.outline("basin")) == answer(built)
    assert catalogue.system("basin").warnings[-1] == warning


def test_an_unreadable_scenario_dispatches_but_runs_no_study(database):
    built = as_an_earlier_release_left_it(database)
    (warning,), catalogue = upgraded(database, refusing)
    assert "constant mean" in warning and "demands[1].amount (farms)" in warning
    farms = answer(catalogue.outline("basin"), "2025-07-01").demands["farms"].amount
    assert farms == pytest.approx(built.amount[:, 1].sum() / built.timeline.days.sum() * 31)
    for load in (catalogue.system, catalogue.outline_with_records):
        with pytest.raises(InputError, match="cannot run a job"):
            load("basin")


def test_processes_that_find_no_series_store_them_once(database):
    built = as_an_earlier_release_left_it(database)
    with ThreadPoolExecutor(3) as pool:
        for loaded in pool.map(lambda _: Catalogue(database, read_table).system("basin"), range(3)):
            assert_same(loaded, built)
    with database.reading() as session:
        assert session.scalar(select(func.count()).select_from(AttachmentRow)) == 1


def test_a_value_is_made_once_for_all_who_ask_at_once():
    cache, made, asking = Cache(9, 9, len), [], threading.Barrier(6)

    def make():
        made.append(1)
        threading.Event().wait(0.1)
        return "system"

    def ask(_):
        asking.wait()
        return cache.get("id", make)

    with ThreadPoolExecutor(6) as pool:
        assert (list(pool.map(ask, range(6))), made) == (["system"] * 6, [1])


def test_nothing_evicts_what_is_pinned():
    cache = Cache(2, 10, len)
    cache.pin("city", "in force")
    for key in ("in force", "draft", "a very large scenario"):
        cache.get(key, lambda key=key: key)
    assert [cache.get(key, lambda: "gone") for key in ("in force", "draft")] == ["in force", "gone"]
    cache.pin("city", "its successor")
    cache.put("another", "large enough")
    assert cache.get("in force", lambda: "gone") == "gone"
