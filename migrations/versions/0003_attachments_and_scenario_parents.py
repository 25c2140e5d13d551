"""Attachments, which hold a scenario's series, and the scenario that another was made from.

The series of older scenarios are added by `store.old_scenarios`, which needs the table reader.
"""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    # Alembic would copy SQLite's table to add a foreign key, and the copy cascades deletions.
    op.execute(
        "ALTER TABLE scenarios ADD COLUMN parent_id TEXT "
        "CONSTRAINT fk_scenarios_parent_id REFERENCES scenarios (id) ON DELETE SET NULL"
    )
    op.create_index("ix_scenarios_parent_id", "scenarios", ["parent_id"])
    op.create_table(
        "attachments",
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("name", sa.Text, nullable=False, index=True),
        sa.Column("size", sa.BigInteger, nullable=False),
        *(item for owner in ("dataset", "scenario", "job") for item in _owned_by(owner)),
        sa.PrimaryKeyConstraint("id", name="pk_attachments"),
    )
    op.create_table(
        "attachment_blocks",
        sa.Column("attachment_id", sa.Text, nullable=False),
        sa.Column("position", sa.Integer, nullable=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("attachment_id", "position", name="pk_attachment_blocks"),
        sa.ForeignKeyConstraint(
            ["attachment_id"],
            ["attachments.id"],
            name="fk_attachment_blocks_attachment_id",
            ondelete="CASCADE",
        ),
    )


def _owned_by(owner: str) -> list[sa.schema.SchemaItem]:
    column = f"{owner}_id"
    return [
        sa.Column(column, sa.Text),
        sa.ForeignKeyConstraint(
            [column], [f"{owner}s.id"], name=f"fk_attachments_{column}", ondelete="CASCADE"
        ),
        sa.UniqueConstraint(column, "name", name=f"uq_attachments_{column}_name"),
    ]
