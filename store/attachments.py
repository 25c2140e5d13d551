"""Large content, written and read a block at a time.

A dispatch has to write its log entry, and SQLite has one lock for all writers. So each block has
a transaction of its own. Nobody can find an attachment until `attach` gives it an owner.
"""

import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from itertools import count

from sqlalchemy import delete, insert, select, update
from sqlalchemy.orm import Session

from store.database import OUTAGES, Database
from store.errors import NotFoundError
from store.tables.attachments import AttachmentBlockRow, AttachmentRow
from store.tables.base import new_id, utc_now

BLOCK_BYTES = 1_000_000

_OWNERS = (AttachmentRow.dataset_id, AttachmentRow.scenario_id, AttachmentRow.job_id)
_HAS_NO_OWNER = tuple(owner.is_(None) for owner in _OWNERS)
_ABANDONED_AFTER = timedelta(days=1)


def in_blocks(content: bytes) -> Iterator[bytes]:
    return (content[n : n + BLOCK_BYTES] for n in range(0, len(content), BLOCK_BYTES))


def write(database: Database, name: str, blocks: Iterable[bytes]) -> str:
    """The id of a new attachment with no owner."""
    id, size = new_id(), 0
    with database.writing() as session:
        is_old = AttachmentRow.created_at < utc_now() - _ABANDONED_AFTER
        session.execute(delete(AttachmentRow).where(is_old, *_HAS_NO_OWNER))
        session.add(AttachmentRow(id=id, name=name))
    try:
        for position, content in enumerate(blocks):
            size += len(content)
            row = {"attachment_id": id, "position": position, "content": content}
            with database.writing() as session:
                locked_at = time.monotonic()
                session.execute(insert(AttachmentBlockRow), row)
                session.execute(update(AttachmentRow).filter_by(id=id).values(size=size))
            if position and database.engine.dialect.name == "sqlite":
                # SQLite's writers do not queue: they poll, and must find the lock free.
                time.sleep(min(2 * (time.monotonic() - locked_at), 0.1))
    except BaseException:
        discard(database, id)
        raise
    return id


def attach(session: Session, attachment_id: str, **owner: str) -> None:
    """Give it a `dataset_id`, `scenario_id` or `job_id`. It is deleted with that owner."""
    session.execute(update(AttachmentRow).filter_by(id=attachment_id).values(**owner))


def discard(database: Database, attachment_id: str) -> None:
    """Delete it, unless it has an owner. What an outage leaves, a later `write` deletes."""
    with suppress(*OUTAGES), database.writing() as session:
        session.execute(delete(AttachmentRow).filter_by(id=attachment_id).where(*_HAS_NO_OWNER))


@contextmanager
def discarded_on_error(database: Database, *attachment_ids: str | None) -> Iterator[None]:
    try:
        yield
    except BaseException:
        for id in filter(None, attachment_ids):
            discard(database, id)
        raise


def look_up(session: Session, name: str, **owner: str) -> AttachmentRow | None:
    return session.scalars(select(AttachmentRow).filter_by(name=name, **owner)).first()


def block(database: Database, attachment_id: str, position: int) -> bytes:
    content = _block(database, attachment_id, position)
    if content is None:
        raise _deleted()
    return content


def blocks(database: Database, attachment_id: str) -> Iterator[bytes]:
    """A slow reader holds no connection between them."""
    for position in count():
        content = _block(database, attachment_id, position)
        if content is None:
            break
        yield content
    with database.reading() as session:
        if session.get(AttachmentRow, attachment_id) is None:  # must not look like the end
            raise _deleted()


def _block(database: Database, attachment_id: str, position: int) -> bytes | None:
    with database.reading() as session:
        row = session.get(AttachmentBlockRow, (attachment_id, position))
        return None if row is None else row.content


def _deleted() -> NotFoundError:
    return NotFoundError("This was deleted while it was being read. Check the id.")
