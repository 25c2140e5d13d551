"""Publishing a task's id. Nothing here waits for long, and a lost message loses no job."""

import ssl
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from celery import Celery
from kombu import Connection

from store.settings import Settings

TASK_NAME = "rulecurve.run"


class BrokerError(Exception):
    """The broker is away, frozen or refusing."""


def celery_app(settings: Settings) -> Celery:
    app = Celery("rulecurve", set_as_current=False)
    app.conf.update(
        broker_url=settings.broker_url or "memory://localhost/",
        task_default_queue=settings.queue,
        task_ignore_result=True,
        task_publish_retry=False,
        accept_content=["json"],
    )
    if (settings.broker_url or "").lower().startswith("rediss://"):
        # Kombu's own default checks nothing. Any `ssl_` option in the URL replaces this, and
        # then redis-py's defaults hold, which are the same.
        app.conf.broker_use_ssl = {"ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_check_hostname": True}
    return app


class Broker:
    def __init__(self, settings: Settings) -> None:
        self._queue = settings.queue
        self._app = celery_app(settings)
        self._app.conf.broker_transport_options = {
            "max_retries": 0,
            "socket_timeout": 1,
            "socket_connect_timeout": 1,
        }

    def publish(self, tasks: Iterable[tuple[str, int]]) -> None:
        with self._connection() as connection:
            producer = self._app.amqp.Producer(connection)
            for task in tasks:
                self._app.send_task(TASK_NAME, task, producer=producer)

    def waiting(self) -> int:
        """The number of messages on the queue."""
        with self._connection() as connection:
            channel: Any = connection.default_channel
            return int(channel.queue_declare(self._queue).message_count)

    @contextmanager
    def _connection(self) -> Iterator[Connection]:
        # A new one each time: it costs a millisecond, and is never stale or shared by threads.
        try:
            with self._app.connection_for_write() as connection:
                yield connection
        except Exception as error:  # Kombu lets the errors of sockets and of Redis through
            raise BrokerError(str(error)) from error
