"""Putting back on the queue what a dead worker or a lost message left behind."""

import logging
from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, delete, false, func, select, true
from sqlalchemy.orm import Session

from store import jobs
from store.database import now
from store.leases import requeue
from store.tables.access import ReplyRow
from store.tables.jobs import TaskRow

log = logging.getLogger(__name__)

REPLIES_KEPT = timedelta(days=7)


def release_expired(
    session: Session, most_attempts: int, everything: bool = False, time: datetime | None = None
) -> None:
    """Free each task whose lease has run out by `time`, or fail its job if that keeps happening."""
    expired = (TaskRow.state == "running") & (
        true() if everything else TaskRow.lease_until < (time or now(session))
    )
    for job_id in session.scalars(select(TaskRow.job_id).where(expired).distinct()).all():
        if not (job := jobs.lock(session, job_id, wait=False)):
            continue
        # Asked again under the lock, as a heartbeat may have come in between.
        tasks = session.scalars(select(TaskRow).where(expired, TaskRow.job_id == job_id)).all()
        if any(task.attempts >= most_attempts for task in tasks):
            reason = (
                f"The worker died or lost the database in each of {most_attempts} attempts. The "
                "job may need too much memory: see the worker's log, or try a smaller job."
            )
            jobs.end(session, job, "failed", reason)
            continue
        for task in tasks:
            log.warning("lease expired", extra={"job_id": job_id, "attempt": task.attempts})
            requeue(session, job, task)


def forget_messages(session: Session) -> None:
    """For a queue that is known to have been lost: every ready task is to be published anew."""
    for task in session.scalars(select(TaskRow).where(TaskRow.state == "ready")):
        task.published_at = None


def take_unpublished(
    session: Session, patience: float | None = None, queue_is_empty: bool = False
) -> list[tuple[str, int]]:
    """The tasks that need a message, oldest first, now marked as published.

    With a `patience` in seconds, this includes those whose message must have been lost: the queue
    is empty, or a later message has overtaken it. So a long queue gathers no copies.
    """
    time = now(session)
    lost: ColumnElement[bool] = false()
    if patience is not None:
        latest_taken = select(func.max(TaskRow.published_at)).where(TaskRow.state == "running")
        if reached := time if queue_is_empty else session.scalar(latest_taken):
            lost = TaskRow.published_at < reached - timedelta(seconds=patience)
    query = (
        select(TaskRow)
        .where(TaskRow.state == "ready", TaskRow.published_at.is_(None) | lost)
        .order_by(TaskRow.job_id, TaskRow.position)
        .with_for_update(skip_locked=True)
    )
    tasks = session.scalars(query).all()
    for task in tasks:
        task.published_at = time
    return [(task.job_id, task.position) for task in tasks]


def forget_old_replies(session: Session) -> None:
    session.execute(delete(ReplyRow).where(ReplyRow.created_at < now(session) - REPLIES_KEPT))
