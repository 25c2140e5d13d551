"""The sweep, which the API and every worker run: any one of them is enough to recover a job."""

import logging
import math
import time

from store import recovery
from store.broker import Broker, BrokerError
from store.database import OUTAGES, Database, now
from store.settings import Settings

log = logging.getLogger(__name__)


class Sweep:
    def __init__(self, settings: Settings, database: Database, broker: Broker) -> None:
        self._settings, self._database, self._broker = settings, database, broker
        self._lenient_until = 0.0
        self._last_answer = time.monotonic()

    def __call__(self) -> None:
        try:
            self._sweep()
        except OUTAGES:
            # No worker could renew its lease meanwhile, so give the living time to do so.
            self._lenient_until = math.inf
            raise

    def _sweep(self) -> None:
        settings = self._settings
        with self._database.writing() as session:
            # Read first, so that a freeze later in this sweep expires nothing.
            database_time = now(session)
            if self._leases_could_be_renewed():
                recovery.release_expired(session, settings.max_attempts, time=database_time)
            recovery.forget_old_replies(session)
        # A queue in this process's own memory loses nothing.
        patience = None if settings.embedded else 2 * settings.sweep_seconds
        if publish_ready(self._database, self._broker, patience) and settings.health_file:
            settings.health_file.touch()

    def _leases_could_be_renewed(self) -> bool:
        """A frozen database gives no error: it shows only as a long gap between two answers."""
        settings, answered = self._settings, time.monotonic()
        if answered - self._last_answer > settings.sweep_seconds + settings.lease_seconds / 3:
            self._lenient_until = math.inf
        self._last_answer = answered
        self._lenient_until = min(self._lenient_until, answered + settings.lease_seconds)
        return answered >= self._lenient_until


def publish_ready(database: Database, broker: Broker, patience: float | None = None) -> bool:
    try:
        queue_is_empty = broker.waiting() == 0
        with database.writing() as session:
            tasks = recovery.take_unpublished(session, patience, queue_is_empty)
        if tasks:
            broker.publish(tasks)
    except BrokerError as error:
        log.warning("publishing put off: the broker is away", extra={"error": str(error)})
        return False
    return True


def take_up_interrupted(settings: Settings, database: Database) -> None:
    """At an embedded start, when no lease can be alive and the queue is new."""
    with database.writing() as session:
        recovery.release_expired(session, settings.max_attempts, everything=True)
        recovery.forget_messages(session)
