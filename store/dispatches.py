"""Reading a system's last dispatch from the log."""

from datetime import date

from sqlalchemy import bindparam, select
from sqlalchemy.orm import Session

from domain.dispatch.history import LastDispatch
from store.tables.dispatching import ActualRow, DispatchRow

# Built once, as a dispatch waits for them.
_LAST = (
    select(DispatchRow.id, DispatchRow.rule_id, DispatchRow.answer)
    .where(DispatchRow.system == bindparam("system"), DispatchRow.date < bindparam("day"))
    .order_by(DispatchRow.date.desc(), DispatchRow.id.desc())
    .limit(1)
)
_RELEASED = (
    select(ActualRow.releases)
    .where(ActualRow.dispatch_id == bindparam("id"))
    .order_by(ActualRow.id.desc())
    .limit(1)
)


def last_dispatch(session: Session, system: str, day: date, rule_id: str) -> LastDispatch | None:
    """The latest answer for the latest date before this day. `rule_id` is that in force today."""
    connection = session.connection()
    row = connection.execute(_LAST, {"system": system, "day": day}).first()
    if row is None:
        return None
    has_licences = row.answer.get("licence_used")
    releases = connection.execute(_RELEASED, {"id": row.id}).scalar() if has_licences else None
    recorded = {
        each["id"]: each["actual"]
        for each in releases or ()
        if each["kind"] == "links" and each["actual"] is not None
    }
    return LastDispatch(row.answer, row.rule_id != rule_id, recorded)
