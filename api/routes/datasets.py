"""Uploaded tables, kept as the bytes that came."""

import hashlib
import json
import re
from dataclasses import dataclass
from typing import Annotated
from urllib.parse import quote

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import ConfigDict, Field
from starlette.datastructures import ImmutableMultiDict, UploadFile

from api.access import CallerName, Planner, Viewer
from api.bodies import table_in
from api.openapi import reply_as
from api.paging import Page, Stored, ThePaging
from api.posts import IdempotencyKey, Post
from api.service import Service, TheService
from domain.arrays import Json
from domain.errors import InputError
from domain.inputs.documents import Text, parse
from domain.inputs.tables import Reading
from formats.tables import describe_table
from store import attachments, audit
from store.inputs import dataset_content, write_content
from store.rows import find, remove
from store.tables.inputs import DatasetRow

router = APIRouter(prefix="/v1/datasets", tags=["datasets"])

_BYTES = "application/octet-stream"


class UploadFields(Reading):
    filename: Text = Field("table", description="The name to keep for a table sent as the body.")


class DatasetItem(Stored):
    filename: str
    size: int
    sha256: str


class Dataset(DatasetItem):
    """With all that `rulecurve inspect --json` says of the table."""

    model_config = ConfigDict(extra="allow")

    reading: Json = Field(description="The options that the upload gave.")
    columns: list[Json]


@dataclass(frozen=True)
class Upload:
    content: bytes
    fields: Json


async def _upload(request: Request) -> Upload:
    fields = _fields(request.query_params)
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        return Upload(await request.body(), fields)
    async with request.form(max_files=1, max_fields=50) as form:
        file = form.get("file")
        if not isinstance(file, UploadFile):
            raise InputError.at(("file",), "There is no file. Send the table as the part 'file'.")
        name = {"filename": re.split(r"[/\\]", file.filename or "")[-1] or "table"}
        return Upload(await file.read(), name | fields | _fields(form))


def _fields(
    given: ImmutableMultiDict[str, str] | ImmutableMultiDict[str, UploadFile | str],
) -> Json:
    """A form has no lists, so the field of an option that is one may be repeated."""
    properties = _upload_properties()
    fields: Json = {}
    for name in given:
        values = [value for value in given.getlist(name) if isinstance(value, str) and value]
        schema = properties.get(name, {})
        is_list = any(each.get("type") == "array" for each in schema.get("anyOf", [schema]))
        if values:
            fields[name] = values if is_list else values[-1]
    return fields


def _upload_properties() -> Json:
    properties: Json = UploadFields.model_json_schema()["properties"]
    return properties


def _upload_description() -> Json:
    fields, file = _upload_properties(), {"type": "string", "format": "binary"}
    form = {"type": "object", "required": ["file"], "properties": {"file": file}}
    return {
        "parameters": [{"name": name, "in": "query", "schema": s} for name, s in fields.items()],
        "requestBody": {
            "required": True,
            "content": {"multipart/form-data": {"schema": form}, _BYTES: {"schema": file}},
        },
    }


def _dataset_of(row: DatasetRow) -> Dataset:
    own = dict(DatasetItem.model_validate(row)) | {"reading": row.reading}
    return Dataset.model_validate(own | row.description | own)


@router.post("", status_code=201, response_model=Dataset, openapi_extra=_upload_description())
def post_dataset(
    caller: Planner,
    upload: Annotated[Upload, Depends(_upload)],
    request: Request,
    service: TheService,
    key: IdempotencyKey = None,
) -> Response:
    """Upload a table, as the form's `file` or as the body. Options go in the query or the form."""
    context = json.dumps(upload.fields, sort_keys=True)
    post = Post(service.database, request, key, upload.content, context)
    post.stop_if_answered()
    fields = parse(UploadFields, upload.fields)
    reading = fields.model_dump(mode="json", exclude={"filename"}, exclude_unset=True)
    size = len(upload.content)
    row, attached = service.children.run(
        _new_dataset, upload.content, fields.filename, reading, cells=size
    )
    row.created_by = caller.name
    with attachments.discarded_on_error(service.database, attached), post.transaction() as session:
        session.add(row)
        session.flush()
        audit.record(session, caller.name, "created", row)
        if attached:
            attachments.attach(session, attached, dataset_id=row.id)
        return post.reply(session, _dataset_of(row), 201, f"/v1/datasets/{row.id}")


def _new_dataset(
    service: Service, content: bytes, filename: str, reading: Json
) -> tuple[DatasetRow, str | None]:
    description = describe_table(table_in(content, filename, parse(Reading, reading)))
    in_row, attached = write_content(service.database, content)
    row = DatasetRow(
        filename=filename,
        size=len(content),
        sha256=hashlib.sha256(content).hexdigest(),
        reading=reading,
        description=description,
        content=in_row,
    )
    return row, attached


@router.get("")
def list_datasets(
    _: Viewer,
    paging: ThePaging,
    service: TheService,
    filename: str | None = None,
    sha256: str | None = None,
) -> Page[DatasetItem]:
    with service.database.reading() as session:
        return paging.page(
            session, DatasetRow, DatasetItem.model_validate, filename=filename, sha256=sha256
        )


@router.get("/{dataset_id}")
def get_dataset(dataset_id: str, _: Viewer, service: TheService) -> Dataset:
    with service.database.reading() as session:
        return _dataset_of(find(session, DatasetRow, dataset_id))


@router.get("/{dataset_id}/file", response_class=Response, responses=reply_as(_BYTES))
def get_dataset_file(dataset_id: str, _: Viewer, service: TheService) -> Response:
    """The file as it was uploaded."""
    with service.database.reading() as session:
        row = find(session, DatasetRow, dataset_id)
    headers = {
        "Content-Disposition": f"attachment; filename*=UTF-8''{quote(row.filename, safe='')}",
        "Content-Length": str(row.size),
    }
    return StreamingResponse(dataset_content(service.database, dataset_id), 200, headers, _BYTES)


@router.delete("/{dataset_id}", status_code=204)
def delete_dataset(dataset_id: str, _: Planner, service: TheService, by: CallerName = None) -> None:
    """Delete a dataset that no scenario or job refers to."""
    with service.database.writing() as session:
        remove(session, DatasetRow, dataset_id, by)
