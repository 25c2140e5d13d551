"""Large content in small blocks: a scenario's series, a large upload, a job's report."""

from datetime import datetime

from sqlalchemy import BigInteger, ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from store.tables.base import Base, new_id, utc_now


def _owner(table: str) -> Mapped[str | None]:
    return mapped_column(ForeignKey(f"{table}.id", ondelete="CASCADE"))


class AttachmentRow(Base):
    """It has no owner until all of its blocks are written, and then exactly one."""

    __tablename__ = "attachments"
    __table_args__ = tuple(
        UniqueConstraint(owner, "name") for owner in ("dataset_id", "scenario_id", "job_id")
    )

    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    created_at: Mapped[datetime] = mapped_column(default=utc_now)
    name: Mapped[str] = mapped_column(index=True)
    size: Mapped[int] = mapped_column(BigInteger, default=0)
    dataset_id: Mapped[str | None] = _owner("datasets")
    scenario_id: Mapped[str | None] = _owner("scenarios")
    job_id: Mapped[str | None] = _owner("jobs")


class AttachmentBlockRow(Base):
    __tablename__ = "attachment_blocks"

    attachment_id: Mapped[str] = mapped_column(
        ForeignKey("attachments.id", ondelete="CASCADE"), primary_key=True
    )
    position: Mapped[int] = mapped_column(primary_key=True)
    content: Mapped[bytes]
