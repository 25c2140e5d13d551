"""Telling a client that its job has ended, signed as Standard Webhooks defines."""

import asyncio
import json
import logging
import threading
from contextlib import suppress
from urllib.parse import urlsplit

import httpx
from standardwebhooks import Webhook

from domain.version import VERSION
from store import webhooks
from store.database import OUTAGES, Database
from store.settings import Settings
from store.tables.base import utc_now
from store.tables.jobs import JobRow

log = logging.getLogger(__name__)

_TIMEOUT_SECONDS = 5
_MOST_CALLS_A_HOST = 32


class Senders:
    """Each call has a thread, so that a slow receiver delays only the calls to its own URL."""

    def __init__(self, settings: Settings, database: Database) -> None:
        self._settings, self._database = settings, database
        self._calling: set[str] = set()
        self._turn = threading.Condition()  # also keeps all threads to one database connection

    def start_due(self) -> None:
        with self._turn:
            while True:
                with self._database.writing() as session:
                    job = webhooks.take_due(session, self._may_call)
                if job is None or job.webhook is None:
                    return
                url = job.webhook.url
                threading.Thread(target=self._deliver, args=[job, url], daemon=True).start()
                self._calling.add(url)

    def wait(self) -> None:
        with self._turn:
            self._turn.wait_for(lambda: not self._calling)

    def _may_call(self, url: str) -> bool:
        if url in self._calling:
            return False
        host = urlsplit(url).netloc
        return sum(urlsplit(each).netloc == host for each in self._calling) < _MOST_CALLS_A_HOST

    def _deliver(self, job: JobRow, url: str) -> None:
        try:
            error = _send(job, url, self._settings)
        except Exception as failure:
            log.exception("webhook failed", extra={"job_id": job.id})
            error = f"The call could not be made ({type(failure).__name__})."
        log.info("webhook attempted", extra={"job_id": job.id, "error": error})
        # An attempt that cannot be recorded is made again.
        with self._turn, suppress(*OUTAGES):
            self._calling.remove(url)
            self._turn.notify_all()
            with self._database.writing() as session:
                first_wait = self._settings.webhook_retry_seconds
                webhooks.record_attempt(session, job.id, error, first_wait)
            self.start_due()


def deliver_due(settings: Settings, database: Database) -> None:
    """Return when all that are due have been tried."""
    senders = Senders(settings, database)
    senders.start_due()
    senders.wait()


def _send(job: JobRow, url: str, settings: Settings) -> str | None:
    """What went wrong, if anything."""
    # The allow-list may have changed since the job was posted.
    if (refusal := webhooks.refusal_of(url, settings)) or settings.webhook_secret is None:
        return refusal
    body, time, message_id = _event(job), utc_now(), f"msg_{job.id}"
    signer = Webhook(settings.webhook_secret.get_secret_value())
    headers = {
        "content-type": "application/json",
        "user-agent": f"rulecurve/{VERSION}",
        "webhook-id": message_id,
        "webhook-timestamp": str(int(time.timestamp())),
        "webhook-signature": signer.sign(message_id, time, body),
    }
    try:
        status = asyncio.run(_post(url, body, headers))
    except (httpx.HTTPError, TimeoutError, ValueError) as error:
        return f"The receiver could not be reached ({type(error).__name__})."
    return None if httpx.codes.is_success(status) else f"The receiver answered {status}."


async def _post(url: str, body: str, headers: dict[str, str]) -> int:
    """Asynchronous, as httpx's own limit is for each read, and a reply can trickle in."""
    client = httpx.AsyncClient(
        timeout=_TIMEOUT_SECONDS,
        follow_redirects=False,
        trust_env=False,  # no proxy and no .netrc
        verify=httpx.create_ssl_context(),  # but the operator's SSL_CERT_FILE
    )
    # Streamed, so that the receiver's body is never read.
    call = client.stream("POST", url, content=body, headers=headers)
    async with client, asyncio.timeout(2 * _TIMEOUT_SECONDS), call as reply:
        return reply.status_code


def _event(job: JobRow) -> str:
    data = {
        "id": job.id,
        "scenario_id": job.scenario_id,
        "kind": job.kind,
        "status": job.status,
        "best_objective": job.best_objective,
        "error": job.error,
    }
    ended = job.finished_at and job.finished_at.isoformat()
    return json.dumps({"type": f"job.{job.status}", "timestamp": ended, "data": data})
