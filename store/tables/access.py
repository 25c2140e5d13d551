"""API keys, and the replies kept for repeated posts."""

from datetime import datetime
from typing import Literal

from sqlalchemy import JSON, Index, Text, text
from sqlalchemy.orm import Mapped, mapped_column

from store.tables.base import Base, utc_now

Role = Literal["viewer", "dispatcher", "planner", "approver"]
_IN_USE = text("revoked_at IS NULL")


class KeyRow(Base):
    __tablename__ = "api_keys"
    __table_args__ = (
        Index(None, "name", unique=True, sqlite_where=_IN_USE, postgresql_where=_IN_USE),
    )

    sha256: Mapped[str] = mapped_column(primary_key=True)
    name: Mapped[str]
    role: Mapped[Role] = mapped_column(Text)
    created_at: Mapped[datetime] = mapped_column(default=utc_now)
    revoked_at: Mapped[datetime | None]
    systems: Mapped[list[str] | None] = mapped_column(JSON(none_as_null=True))  # None for all
    expires_at: Mapped[datetime | None]


class ReplyRow(Base):
    __tablename__ = "replies"

    caller: Mapped[str] = mapped_column(primary_key=True)
    idempotency_key: Mapped[str] = mapped_column(primary_key=True)
    fingerprint: Mapped[str]
    created_at: Mapped[datetime] = mapped_column(default=utc_now, index=True)
    resource_id: Mapped[str | None] = mapped_column(index=True)
    status: Mapped[int] = mapped_column(default=0)
    location: Mapped[str | None]
    body: Mapped[bytes] = mapped_column(default=b"")
