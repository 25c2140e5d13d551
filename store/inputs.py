"""The content of uploaded datasets and of scenario documents, and datasets as tables.

Content of more than one block is an attachment, and its own column is then empty.
"""

import json
from collections.abc import Callable, Iterator

from domain.arrays import Json
from domain.errors import InputError
from domain.inputs.documents import parse
from domain.inputs.tables import Reading, Table, TableReference
from store import attachments
from store.database import Database
from store.errors import NotFoundError
from store.rows import find, not_found
from store.tables.inputs import DatasetRow, ScenarioRow

TableReader = Callable[[bytes, str, Reading], Table]

_ATTACHMENT = "content"


def write_content(database: Database, content: bytes) -> tuple[bytes, str | None]:
    """What goes in the row's column, and the id of the attachment if there is one."""
    if len(content) <= attachments.BLOCK_BYTES:
        return content, None
    return b"", attachments.write(database, _ATTACHMENT, attachments.in_blocks(content))


def dataset_content(database: Database, dataset_id: str) -> Iterator[bytes]:
    with database.reading() as session:
        content = find(session, DatasetRow, dataset_id).content
        large = attachments.look_up(session, _ATTACHMENT, dataset_id=dataset_id)
    if not content and not large:
        raise not_found(DatasetRow, dataset_id)
    return attachments.blocks(database, large.id) if large else iter([content])


def scenario_content(database: Database, scenario_id: str) -> Iterator[bytes]:
    with database.reading() as session:
        content = find(session, ScenarioRow, scenario_id).document
        large = attachments.look_up(session, _ATTACHMENT, scenario_id=scenario_id)
    if not content and not large:
        raise not_found(ScenarioRow, scenario_id)
    return attachments.blocks(database, large.id) if large else iter([content])


def scenario_document(database: Database, scenario_id: str) -> Json:
    document: Json = json.loads(b"".join(scenario_content(database, scenario_id)))
    return document


class DatasetTables:
    """A source of uploaded tables, each read once, that notes which datasets it was asked for."""

    def __init__(self, database: Database, reader: TableReader) -> None:
        self._database, self._reader = database, reader
        self._read: dict[tuple[str, str], Table | InputError] = {}
        self.used: set[str] = set()

    def __call__(self, reference: TableReference) -> Table:
        if reference.dataset is None:
            raise InputError.at(
                ("file",),
                "The service opens no files. Upload the table to /v1/datasets and give its id "
                "as 'dataset', or use `rulecurve submit`, which does so.",
            )
        stated = reference.model_dump(
            mode="json", include=set(Reading.model_fields), exclude_unset=True, exclude_none=True
        )
        key = reference.dataset, json.dumps(stated)
        if key not in self._read:
            try:
                with self._database.reading() as session:
                    row = find(session, DatasetRow, reference.dataset)
                self._read[key] = self._table(row, stated)
                self.used.add(row.id)
            except NotFoundError as error:
                raise InputError.at(("dataset",), str(error)) from None
            except InputError as error:
                self._read[key] = InputError(error.faults)  # or each series would read it again
        if isinstance(table := self._read[key], InputError):
            raise table.under("dataset")
        return table

    def _table(self, row: DatasetRow, stated: Json) -> Table:
        content = b"".join(dataset_content(self._database, row.id))
        return self._reader(content, row.filename, parse(Reading, row.reading | stated))
