"""A copy of the whole database in one file, made while the service runs, and the way back."""

import os
import shutil
import sqlite3
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import quote, urlencode

from sqlalchemy import URL, inspect

from domain.errors import InputError
from store.database import Database

_SQLITE, _POSTGRESQL = b"SQLite format 3", b"PGDMP"


def back_up(database: Database, target: Path) -> None:
    with _whole_or_not(target) as unfinished:
        if database.file:
            _copy_sqlite(database.file, unfinished)
        else:
            _run("pg_dump", database.engine.url, "--format=custom", f"--file={unfinished}")


def restore(database: Database, source: Path) -> None:
    """Into an empty database only, so that nothing can be lost."""
    try:
        with source.open("rb") as file:
            start = file.read(len(_SQLITE))
    except OSError as error:
        raise InputError.at(
            (), f"Cannot read {source}: {error.strerror}. Check the name."
        ) from None
    if not start.startswith((_SQLITE, _POSTGRESQL)):
        raise InputError.at((), f"{source} is not a backup. Give a file of `rulecurve backup`.")
    if start.startswith(_SQLITE) != bool(database.file):
        kind = "PostgreSQL. Set" if database.file else "the embedded service. Unset"
        raise InputError.at((), f"{source} is a backup of {kind} RULECURVE_DATABASE_URL.")
    if database.file:
        # SQLite would apply a log that was left behind to the restored file.
        if any(Path(f"{database.file}{end}").exists() for end in ("", "-wal")):
            message = f"{database.file.parent} has a database already. Give a new --data-dir."
            raise InputError.at((), message)
        with _whole_or_not(database.file) as unfinished:
            _copy_sqlite(source, unfinished)
    elif inspect(database.engine).get_table_names():
        message = "The database has tables already. Create a new one, and restore into that."
        raise InputError.at((), message)
    else:
        flags = ("--single-transaction", "--no-owner", "--no-privileges")
        _run("pg_restore", database.engine.url, *flags, str(source.absolute()))


def _copy_sqlite(source: Path, target: Path) -> None:
    """VACUUM INTO reads one snapshot. SQLite's `.backup` starts again at every write."""
    try:
        address = f"{source.absolute().as_uri()}?mode=ro"
        with closing(sqlite3.connect(address, timeout=30, uri=True)) as connection:
            connection.execute("SELECT version_num FROM alembic_version").fetchall()
            connection.execute("VACUUM INTO ?", [str(target)])
    except sqlite3.Error as error:
        message = f"Cannot copy {source}: {error}. Check that file, and the free disk space."
        raise InputError.at((), message) from None


def _run(program: str, url: URL, *arguments: str) -> None:
    if not shutil.which(program):
        message = f"This needs {program}. Install PostgreSQL's client, of the server's version."
        raise InputError.at((), message)
    # Other users of the computer can read a command's arguments.
    password = url.password or url.query.get("password")
    secret = {"PGPASSWORD": str(password)} if password else {}
    given = {"user": url.username, "host": url.host, "port": url.port, "dbname": url.database}
    fields = {k: v for k, v in (given | dict(url.query)).items() if v and k != "password"}
    address = f"postgresql://?{urlencode(fields, doseq=True, quote_via=quote)}"
    command = [program, "--no-password", f"--dbname={address}", *arguments]
    done = subprocess.run(command, env=os.environ | secret, capture_output=True, check=False)
    if done.returncode:
        cause = " ".join(done.stderr.decode(errors="replace").split())
        raise InputError.at((), f"{program} failed, and nothing was changed. It said: {cause}")


@contextmanager
def _whole_or_not(target: Path) -> Iterator[Path]:
    """A file that only its owner can read, and that gets its name once it is on the disk."""
    try:
        if target.exists():
            raise InputError.at((), f"{target} exists already. Name a new file.")
        target.parent.mkdir(parents=True, exist_ok=True)
        handle, name = tempfile.mkstemp(".part", f".{target.name}.", target.parent)
        os.close(handle)
        unfinished = Path(name)
        try:
            yield unfinished
            with unfinished.open("r+b") as file:
                os.fsync(file.fileno())
            unfinished.replace(target)
        finally:
            unfinished.unlink(missing_ok=True)
    except OSError as error:
        message = f"Cannot write {target}: {error.strerror}. Name another place."
        raise InputError.at((), message) from None
