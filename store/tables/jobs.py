"""Jobs, the tasks that they are run as, and what they leave behind."""

from datetime import datetime
from typing import Literal

from sqlalchemy import ForeignKey, Text
from sqlalchemy.orm import Mapped, mapped_column, relationship

from domain.arrays import Json
from store.tables.base import Base, Resource

Status = Literal["accepted", "running", "successful", "failed", "dismissed"]
ACTIVE: tuple[Status, ...] = ("accepted", "running")
TaskState = Literal["blocked", "ready", "running", "done"]
WebhookStatus = Literal["pending", "delivered", "failed"]


def _of_job() -> Mapped[str]:
    return mapped_column(ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True)


class WebhookRow(Base):
    """It has no foreign key, as one that is pending outlives its job."""

    __tablename__ = "webhooks"

    job_id: Mapped[str] = mapped_column(primary_key=True)
    url: Mapped[str]
    status: Mapped[WebhookStatus] = mapped_column(Text, default="pending")
    attempts: Mapped[int] = mapped_column(default=0)
    due_at: Mapped[datetime | None] = mapped_column(index=True)  # set when the job ends
    error: Mapped[str | None]
    purged_job: Mapped[Json | None]  # what the call has to say of it


class JobRow(Resource):
    __tablename__ = "jobs"
    noun = "job"

    scenario_id: Mapped[str] = mapped_column(ForeignKey("scenarios.id"), index=True)
    kind: Mapped[str]
    options: Mapped[Json]  # as posted
    # With each stored rule in place of its id, so that deleting the rule cannot harm the job.
    resolved_options: Mapped[Json] = mapped_column(deferred=True)
    parts: Mapped[int]
    time_limit: Mapped[float]
    request_id: Mapped[str | None]

    status: Mapped[Status] = mapped_column(Text, default="accepted", index=True)
    progress: Mapped[float] = mapped_column(default=0.0)  # a fraction
    best_objective: Mapped[float | None]
    attempts: Mapped[int] = mapped_column(default=0)
    error: Mapped[str | None]
    run_seconds: Mapped[float] = mapped_column(default=0.0)
    heartbeat_at: Mapped[datetime | None]
    started_at: Mapped[datetime | None]
    finished_at: Mapped[datetime | None]
    files: Mapped[Json | None]  # which of "rule" and "steps" the result has

    webhook: Mapped[WebhookRow | None] = relationship(
        primaryjoin="JobRow.id == foreign(WebhookRow.job_id)", lazy="joined", passive_deletes="all"
    )


class TaskRow(Base):
    """One for each part of a job, then one that makes the result. Deleted when the job ends."""

    __tablename__ = "tasks"

    job_id: Mapped[str] = _of_job()
    position: Mapped[int] = mapped_column(primary_key=True)
    state: Mapped[TaskState] = mapped_column(Text, index=True)
    published_at: Mapped[datetime | None]
    attempts: Mapped[int] = mapped_column(default=0)
    lease_token: Mapped[str | None]
    lease_until: Mapped[datetime | None]
    heartbeat_at: Mapped[datetime | None]
    progress: Mapped[float] = mapped_column(default=0.0)
    output: Mapped[bytes | None] = mapped_column(deferred=True)


class JobDatasetRow(Base):
    __tablename__ = "job_datasets"

    job_id: Mapped[str] = _of_job()
    dataset_id: Mapped[str] = mapped_column(ForeignKey("datasets.id"), primary_key=True, index=True)


class ResultRow(Base):
    __tablename__ = "results"

    job_id: Mapped[str] = _of_job()
    document: Mapped[bytes]


class StepsRow(Base):
    """`steps.csv` in compressed blocks, as the whole may be larger than a value can be."""

    __tablename__ = "result_steps"

    job_id: Mapped[str] = _of_job()
    position: Mapped[int] = mapped_column(primary_key=True)
    content: Mapped[bytes]
