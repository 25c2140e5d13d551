"""The audit trail in the database itself."""

import pytest
from sqlalchemy import select, text
from sqlalchemy.exc import DBAPIError

from migrations.schema import upgrade
from store import keys
from store.tables.audit import AuditRow
from store.tables.jobs import JobRow

STORED_EARLIER = """
scenarios (id, created_at, created_by, name, content_hash, description, document)
    VALUES ('s', '2025-01-01 12:00:00', 'planner', 'Valley', 'h', '{}', '');
jobs (id, created_at, created_by, scenario_id, kind, options, resolved_options, parts, time_limit,
    status, progress, attempts, run_seconds, finished_at) VALUES ('j', '2025-01-02 12:00:00',
    'planner', 's', 'simulate', '{}', '{}', 0, 9, 'dismissed', 0, 0, 0, '2025-01-03 12:00:00');
webhooks (job_id, url, status, attempts) VALUES ('j', 'http://127.0.0.1/hook', 'pending', 2);
rules (id, created_at, created_by, scenario_id, document)
    VALUES ('r', '2025-01-04 12:00:00', 'planner', 's', '{}');
approvals (id, created_at, created_by, system, revision, rule_id, scenario_id)
    VALUES ('a', '2025-01-05 12:00:00', 'approver', 'valley', 1, 'r', 's');
api_keys (sha256, name, role, created_at, revoked_at)
    VALUES ('x', 'old', 'viewer', '2024-12-01 12:00:00', '2025-02-01 12:00:00')
"""


def test_an_upgrade_enters_what_earlier_records_tell(empty_database):
    upgrade(empty_database, "0002")
    with empty_database.writing() as session:
        for rest in STORED_EARLIER.split(";"):
            session.connection().exec_driver_sql(f"INSERT INTO {rest}")
    upgrade(empty_database)
    with empty_database.reading() as session:
        entries = session.scalars(select(AuditRow).order_by(AuditRow.id)).all()
        assert session.get(JobRow, "j").webhook.attempts == 2
        assert [(key.systems, key.expires_at) for key in keys.all_keys(session)] == [(None, None)]
    assert [(e.created_by, e.action, e.record_id, e.system) for e in entries] == [
        (None, "created", "old", None),
        ("planner", "created", "s", None),
        ("planner", "created", "j", None),
        (None, "cancelled", "j", None),
        ("planner", "created", "r", None),
        ("approver", "approved", "r", "valley"),
        (None, "revoked", "old", None),
    ]
    assert all(entry.details["reconstructed"] for entry in entries)


def test_the_database_refuses_to_change_an_entry(database):
    with database.writing() as session:
        keys.create_key(session, "first", "viewer")
    own = "REPLACE INTO audit SELECT * FROM audit" if database.file else "TRUNCATE audit"
    for statement in ("UPDATE audit SET created_by = 'other'", "DELETE FROM audit", own):
        with pytest.raises(DBAPIError, match="append-only"), database.writing() as session:
            session.execute(text(statement))


def test_an_act_that_is_rolled_back_leaves_no_entry(database):
    with database.writing() as session:
        keys.create_key(session, "first", "viewer")
        session.flush()
        session.rollback()
    with database.reading() as session:
        assert session.scalars(select(AuditRow)).all() == []
