"""Finding, listing and deleting any row that has an id."""

from collections.abc import Iterator
from functools import cache
from typing import Any, TypeVar

from sqlalchemy import ColumnElement, Select, bindparam, delete, func, select
from sqlalchemy.orm import Session

from store import audit
from store.errors import ConflictError, NotFoundError
from store.key_limits import check_callers_limit
from store.tables import METADATA
from store.tables.access import ReplyRow
from store.tables.base import Resource

Row = TypeVar("Row", bound=Resource)


def find(session: Session, table: type[Row], id: str) -> Row:
    check_callers_limit(id)
    row: Row | None = session.scalar(_by_id(table), {"id": id})
    if row is None:
        raise not_found(table, id)
    return row


@cache
def _by_id(table: type[Resource]) -> Select[Any]:
    return select(table).where(table.id == bindparam("id"))  # built once: polls are frequent


def not_found(table: type[Resource], id: str) -> NotFoundError:
    return NotFoundError(f"There is no {table.noun} '{id[:100]}'. Check the id.")


def newest(
    session: Session, table: type[Row], count: int, before: str | None, *where: ColumnElement[bool]
) -> list[Row]:
    query = select(table).where(*where).order_by(table.id.desc()).limit(count)
    return list(session.scalars(query.where(table.id < before) if before else query))


def remove(session: Session, table: type[Resource], id: str, by: str | None = None) -> None:
    """Delete a row that nothing refers to. The foreign keys settle any race."""
    row = find(session, table, id)
    if referrers := list(_referrers(session, table, id)):
        raise ConflictError(
            f"This {table.noun} cannot be deleted while other records refer to it "
            f"({', '.join(referrers)}). Delete those first, where they may be deleted."
        )
    audit.record(session, by, "deleted", row)
    if session.scalar(delete(table).where(table.id == id).returning(table.id)) is None:
        raise not_found(table, id)  # another request was quicker, and has the entry
    session.execute(delete(ReplyRow).where(ReplyRow.resource_id == id))


def _referrers(session: Session, table: type[Resource], id: str) -> Iterator[str]:
    for other in METADATA.sorted_tables:
        for key in other.foreign_keys:
            if key.column.table is table.__table__ and key.ondelete in (None, "RESTRICT"):
                query = select(func.count()).select_from(other).where(key.parent == id)
                if count := session.scalar(query):
                    yield f"{other.name.replace('_', ' ')}: {count}"
