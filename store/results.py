"""Reading what a job left behind."""

import zlib
from collections.abc import Iterator
from itertools import count

from sqlalchemy.orm import Session

from store import attachments
from store.database import Database
from store.errors import ConflictError
from store.rows import find, not_found
from store.tables.jobs import ACTIVE, JobRow, ResultRow, StepsRow

MORE_STEPS = "steps"  # the attachment that continues a long `steps.csv`


def successful_job(session: Session, job_id: str) -> JobRow:
    job = find(session, JobRow, job_id)
    if job.status in ACTIVE:
        raise ConflictError(f"The job is {job.status}. Ask again when it is successful.")
    if job.status != "successful":
        reason = job.error or "Post it again to get one."
        raise ConflictError(f"The job ended as {job.status}, so it has no result. {reason}")
    return job


def result_document(session: Session, job_id: str) -> bytes:
    row = session.get(ResultRow, successful_job(session, job_id).id)
    if row is None:
        raise not_found(JobRow, job_id)
    return row.document


def packed(block: bytes) -> bytes:
    return zlib.compress(block, 1)


def step_blocks(database: Database, job_id: str) -> Iterator[bytes]:
    """`steps.csv` piece by piece. A slow reader holds no connection in between."""
    for position in count():
        with database.reading() as session:
            row = session.get(StepsRow, (job_id, position))
            if row is None:
                more = attachments.look_up(session, MORE_STEPS, job_id=job_id)
                find(session, JobRow, job_id)  # a job purged meanwhile must not look like the end
                break
        yield zlib.decompress(row.content)
    if more:
        yield from map(zlib.decompress, attachments.blocks(database, more.id))
