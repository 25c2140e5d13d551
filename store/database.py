"""Connections and transactions, alike on SQLite and PostgreSQL."""

import selectors
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Engine, create_engine, event, exc, func, select
from sqlalchemy.engine import ExceptionContext
from sqlalchemy.orm import Session

from domain.arrays import Json
from store.errors import UnavailableError
from store.settings import Settings
from store.tables.base import UtcTime, utc_now

# Errors that mean the database is away or busy, so that trying again later may work.
OUTAGES = (exc.OperationalError, exc.InterfaceError, exc.InternalError, exc.TimeoutError)
READ_ONLY_STATE = "25006"

_WRITERS: Json = {"pool_size": 5, "max_overflow": 5, "pool_timeout": 5, "hide_parameters": True}
_READERS = _WRITERS | {"pool_size": 10, "isolation_level": "AUTOCOMMIT"}
_Selector = getattr(selectors, "PollSelector", selectors.SelectSelector)


class Database:
    def __init__(self, settings: Settings) -> None:
        url = settings.database_url or f"sqlite:///{settings.data_dir.absolute()}/rulecurve.db"
        new_engine = _sqlite if url.startswith("sqlite") else _postgresql
        self.engine = new_engine(url, _WRITERS)
        # A pool of its own, so that writers who wait for a lock cannot starve the readers.
        self._reader = new_engine(url, _READERS)

    @property
    def file(self) -> Path | None:
        """Of SQLite."""
        is_file = self.engine.dialect.name == "sqlite"
        return Path(self.engine.url.database or "") if is_file else None

    @contextmanager
    def reading(self) -> Iterator[Session]:
        """For queries alone. It takes no lock, and each query sees the latest commit."""
        with Session(self._reader) as session:
            yield session

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """One transaction, committed when the block ends. Keep it short, and never nest it."""
        with Session(self.engine, expire_on_commit=False) as session, session.begin():
            yield session

    def ping(self) -> None:
        with self.reading() as session:
            session.execute(select(1))

    def close(self) -> None:
        self.engine.dispose()
        self._reader.dispose()


def now(session: Session) -> datetime:
    """The database's clock, so that leases hold between hosts whose clocks differ."""
    if session.get_bind().dialect.name == "sqlite":
        return utc_now()
    return session.execute(select(func.clock_timestamp(type_=UtcTime))).scalar_one()


def take_turn(session: Session, name: str) -> None:
    """Wait until no other transaction holds this name. On SQLite all writers take turns."""
    if session.get_bind().dialect.name == "postgresql":
        session.execute(select(func.pg_advisory_xact_lock(zlib.crc32(name.encode()))))


def _postgresql(url: str, options: Json) -> Engine:
    # Without these, a vanished server or a frozen client would hold things up for many minutes.
    timeouts = {"connect_timeout": 2, "tcp_user_timeout": 10_000, "keepalives_idle": 10}
    engine = create_engine(url, connect_args=timeouts | {"client_encoding": "utf8"}, **options)

    @event.listens_for(engine, "connect")
    def prepare(connection: Any, record: Any) -> None:
        _check_encoding(connection)
        connection.execute("SET lock_timeout = '10s'")
        connection.execute("SET idle_in_transaction_session_timeout = '60s'")
        connection.commit()
        record.info["is_new"] = True

    @event.listens_for(engine, "checkout")
    def replace_if_dropped(connection: Any, record: Any, proxy: object) -> None:
        if record.info.pop("is_new", False):
            return  # a second refusal would make the pool raise an error that is no outage
        # An idle connection has nothing to read but its server's farewell. This costs no round
        # trip, where a ping would double the time of a status poll.
        with _Selector() as selector:
            selector.register(connection.fileno(), selectors.EVENT_READ)
            if selector.select(0):
                raise exc.InvalidatePoolError

    @event.listens_for(engine, "handle_error")
    def reconnect_if_read_only(context: ExceptionContext) -> None:
        # A session stays read-only after the database is writable again, or has moved elsewhere.
        if getattr(context.original_exception, "sqlstate", None) == READ_ONLY_STATE:
            context.is_disconnect = True

    return engine


def _check_encoding(connection: Any) -> None:
    encoding = connection.info.parameter_status("server_encoding")
    if encoding != "UTF8":
        raise UnavailableError(
            f"The database's encoding is {encoding}, and names in all languages need UTF8. Make "
            "one with `createdb --encoding=UTF8 --locale=C --template=template0 NAME`. To move "
            "data there, use `rulecurve backup` and `rulecurve restore`."
        )


def _sqlite(url: str, options: Json) -> Engine:
    engine = create_engine(url, connect_args={"timeout": 30}, **options)

    @event.listens_for(engine, "connect")
    def prepare(connection: sqlite3.Connection, record: object) -> None:
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA foreign_keys = ON")

    @event.listens_for(engine, "begin")
    def lock_at_once(connection: Connection) -> None:
        # SQLite has no row locks, and fails a transaction that reads before it asks to write.
        if options is _WRITERS:
            connection.exec_driver_sql("BEGIN IMMEDIATE")

    return engine
