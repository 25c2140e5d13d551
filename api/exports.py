"""A listing as a CSV file, oldest first. It is read a part at a time, so it may be of any size."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime
from itertools import chain
from typing import Annotated, Any

from fastapi import Query
from fastapi.responses import StreamingResponse
from sqlalchemy import Select
from sqlalchemy.orm import Session

from api.paging import allowed
from domain.errors import InputError
from domain.inputs.documents import Day
from formats.csv_rows import BYTE_ORDER_MARK, csv_rows
from store.database import Database
from store.rows import Row

From = Annotated[Day | None, Query(alias="from", description="The first day.")]
To = Annotated[Day | None, Query(alias="to", description="The last day, included.")]

_ROWS_A_PART = 50


def check_range(first: Day | None, last: Day | None) -> None:
    if first and last and last < first:
        raise InputError.at(("to",), f"This is before 'from', {first}. Give a later day.")


def utc_text(time: datetime) -> str:
    return f"{time:%Y-%m-%d %H:%M:%S}"


def exported(
    database: Database,
    filename: str,
    headings: Sequence[str],
    table: type[Row],
    query: Select[Any],
    lines_of: Callable[[Session, Sequence[Row]], Iterable[Sequence[object]]],
) -> StreamingResponse:
    query = query.where(*allowed(table))

    def parts() -> Iterator[bytes]:
        last = ""
        while True:
            part = query.where(table.id > last).order_by(table.id).limit(_ROWS_A_PART)
            with database.reading() as session:
                rows = session.scalars(part).all()
                content = csv_rows(lines_of(session, rows))
            yield content
            if len(rows) < _ROWS_A_PART:
                return
            last = rows[-1].id

    rest = parts()
    start = BYTE_ORDER_MARK + csv_rows([headings]) + next(rest)  # while an error can still be sent
    headers = {"Content-Disposition": f'attachment; filename="{filename}"'}
    return StreamingResponse(chain([start], rest), headers=headers, media_type="text/csv")
