"""The audit trail, limits on keys, actual releases, and webhooks that outlive their job."""

import secrets
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

TIME = sa.DateTime(timezone=True)
_REFUSAL = "The audit trail is append-only: its entries cannot be changed or deleted."
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def upgrade() -> None:
    op.add_column("api_keys", sa.Column("systems", sa.JSON))
    op.add_column("api_keys", sa.Column("expires_at", TIME))
    op.add_column("approvals", sa.Column("missed_levels", sa.JSON))
    op.create_index("ix_dispatches_system_date_id", "dispatches", ["system", "date", "id"])
    with op.batch_alter_table("webhooks") as webhooks:
        webhooks.drop_constraint("fk_webhooks_job_id", type_="foreignkey")
        webhooks.add_column(sa.Column("purged_job", sa.JSON))
    op.create_table(
        "actual_releases",
        *_resource("actual_releases"),
        sa.Column("dispatch_id", sa.Text, nullable=False, index=True),
        sa.Column("overridden", sa.Boolean, nullable=False),
        sa.Column("reason", sa.Text),
        sa.Column("releases", sa.JSON, nullable=False),
        sa.ForeignKeyConstraint(
            ["dispatch_id"], ["dispatches.id"], name="fk_actual_releases_dispatch_id"
        ),
    )
    audit = op.create_table(
        "audit",
        *_resource("audit"),
        sa.Column("action", sa.Text, nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("record_id", sa.Text, nullable=False),
        sa.Column("system", sa.Text),
        sa.Column("request_id", sa.Text),
        sa.Column("details", sa.JSON, nullable=False),
        sa.Index("ix_audit_record_id_id", "record_id", "id"),
        sa.Index("ix_audit_system_id", "system", "id"),
    )
    op.bulk_insert(audit, list(_earlier_acts()))
    _refuse_changes()


def _resource(table: str) -> list[sa.schema.SchemaItem]:
    return [
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("created_at", TIME, nullable=False),
        sa.Column("created_by", sa.Text),
        sa.PrimaryKeyConstraint("id", name=f"pk_{table}"),
    ]


def _refuse_changes() -> None:
    if op.get_bind().dialect.name == "postgresql":
        op.execute(
            "CREATE FUNCTION refuse_audit_change() RETURNS trigger LANGUAGE plpgsql AS "
            f"$$ BEGIN RAISE EXCEPTION '{_REFUSAL}'; END $$"
        )
        op.execute(
            "CREATE TRIGGER audit_is_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON audit "
            "FOR EACH STATEMENT EXECUTE FUNCTION refuse_audit_change()"
        )
        return
    # SQLite's REPLACE deletes a row without running the trigger for DELETE.
    replaces = "WHEN EXISTS (SELECT 1 FROM audit WHERE id = NEW.id)"
    for change, condition in (("update", ""), ("delete", ""), ("insert", replaces)):
        op.execute(
            f"CREATE TRIGGER audit_refuses_{change} BEFORE {change} ON audit {condition} "
            f"BEGIN SELECT RAISE(ABORT, '{_REFUSAL}'); END"
        )


def _earlier_acts() -> Iterator[dict[str, Any]]:
    """What the stored records say of their own past."""
    for kind, copied in (
        ("dataset", ("filename", "size", "sha256")),
        ("scenario", ("name", "content_hash")),
        ("job", ("kind", "scenario_id")),
        ("rule", ("name", "scenario_id", "job_id")),
    ):
        for row in _rows(f"{kind}s", "id", "created_at", "created_by", *copied):
            id, time, by = row.pop("id"), row.pop("created_at"), row.pop("created_by")
            yield _entry(time, by, "created", kind, id, row)
    for row in _rows("jobs", "id", "status", "finished_at", "kind", "scenario_id"):
        if row.pop("status") == "dismissed":
            yield _entry(row.pop("finished_at"), None, "cancelled", "job", row.pop("id"), row)
    terms = ("system", "revision", "restores", "comment", "scenario_id", "rule_id", "rule_name")
    for row in _rows("approvals", "created_at", "created_by", *terms):
        action = "rolled_back" if row["restores"] else "approved"
        time, by, system = row.pop("created_at"), row.pop("created_by"), row.pop("system")
        row["name"] = row.pop("rule_name")
        yield _entry(time, by, action, "rule", row.pop("rule_id"), row) | {"system": system}
    for row in _rows("api_keys", "name", "role", "created_at", "revoked_at"):
        for action in ("created", "revoked"):
            if time := row[f"{action}_at"]:
                yield _entry(time, None, action, "key", row["name"], {"role": row["role"]})


def _rows(table: str, *names: str) -> list[dict[str, Any]]:
    columns = [sa.column(name, TIME if name.endswith("_at") else None) for name in names]
    query = sa.select(sa.table(table, *columns))
    return [dict(row) for row in op.get_bind().execute(query).mappings()]


def _entry(
    time: datetime, by: str | None, action: str, kind: str, id: str, details: dict[str, Any]
) -> dict[str, Any]:
    time = time if time.tzinfo else time.replace(tzinfo=UTC)
    return {
        "id": f"{(time - _EPOCH) // timedelta(microseconds=1):014x}{secrets.token_hex(9)}",
        "created_at": time,
        "created_by": by,
        "action": action,
        "kind": kind,
        "record_id": id,
        "system": None,
        "details": {k: v for k, v in details.items() if v is not None} | {"reconstructed": True},
    }
