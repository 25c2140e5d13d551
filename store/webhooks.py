"""Which addresses a webhook may go to, and the record of its deliveries."""

from collections.abc import Callable
from datetime import datetime, timedelta

import httpx
from sqlalchemy import select
from sqlalchemy.orm import Session

from store.database import now
from store.settings import Settings
from store.tables.jobs import JobRow, WebhookRow

MOST_ATTEMPTS = 16  # with the default first wait, the last comes after nearly two days
_SENDING = timedelta(seconds=30)  # after which a sender is taken for dead
_ANNOUNCED = ("scenario_id", "kind", "status", "best_objective", "error")


def refusal_of(url: str, settings: Settings) -> str | None:
    """Why this address may not be called, if so. Parsed as the sender will parse it."""
    try:
        parsed = httpx.URL(url)
        host, port = parsed.host.lower(), parsed.port
    except (httpx.InvalidURL, ValueError):
        return "This is not a URL. Write it as https://host/path."
    if port is not None and not 0 < port < 65_536:
        return f"There is no port {port}. Correct the URL."
    if parsed.scheme not in ("http", "https") or not host or parsed.userinfo:
        return "Give an http or https URL with a host, and no user name or password."
    host = f"[{host}]" if ":" in host else host
    port = port or (443 if parsed.scheme == "https" else 80)
    if host in settings.webhook_hosts or f"{host}:{port}" in settings.webhook_hosts:
        return None
    return f"Webhooks may not go to {host}. Ask the operator to add it to RULECURVE_WEBHOOK_HOSTS."


def detach(session: Session, job: JobRow) -> None:
    """For a job that is being purged: a pending call keeps what it has to say."""
    if job.webhook is None:
        return
    session.refresh(job.webhook, with_for_update=True)
    if job.webhook.status == "pending" and job.finished_at:
        fields = {name: getattr(job, name) for name in _ANNOUNCED}
        job.webhook.purged_job = fields | {"finished_at": job.finished_at.isoformat()}
    else:
        session.delete(job.webhook)


def take_due(session: Session, may_call: Callable[[str], bool] = lambda url: True) -> JobRow | None:
    """A job whose webhook is due, which no other sender will now take for a while."""
    time = now(session)
    due = select(WebhookRow).where(WebhookRow.due_at <= time).order_by(WebhookRow.due_at)
    for id, url in session.execute(due.with_only_columns(WebhookRow.job_id, WebhookRow.url)).all():
        this = due.where(WebhookRow.job_id == id).with_for_update(skip_locked=True)
        if not (may_call(url) and (webhook := session.scalar(this))):
            continue
        webhook.due_at = time + _SENDING
        if fields := webhook.purged_job:
            ended = {"finished_at": datetime.fromisoformat(fields["finished_at"])}
            return JobRow(id=id, webhook=WebhookRow(url=url), **fields | ended)
        if job := session.get(JobRow, id):
            return job
        session.delete(webhook)  # its job was deleted, but not by `jobs.purge`
    return None


def record_attempt(session: Session, job_id: str, error: str | None, first_wait: float) -> None:
    webhook = session.get(WebhookRow, job_id, with_for_update=True)
    if webhook is None or webhook.status != "pending":
        return
    webhook.attempts += 1
    webhook.error = error
    if error is None or webhook.attempts >= MOST_ATTEMPTS:
        webhook.status, webhook.due_at = "failed" if error else "delivered", None
        if webhook.purged_job:
            session.delete(webhook)
    else:
        webhook.due_at = now(session) + timedelta(seconds=first_wait * 2 ** (webhook.attempts - 1))
