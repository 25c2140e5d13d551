"""Request bodies, read as the command line reads files."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from python_multipart.exceptions import FormParserError
from python_multipart.multipart import File, FormParser

from api.children import needs
from domain.errors import InputError
from domain.inputs.tables import Reading, Table
from formats.documents import as_kind, read_document
from formats.scenarios import ScenarioFile, read_scenario
from formats.tables import read_table
from formats.tables.workbook import is_workbook
from store.errors import TooLargeError
from store.key_limits import check_callers_limit

# Parsed, a value takes many times its bytes, so values are counted first.
MOST_CONTAINERS = 1_000_000
MOST_VALUES = 25_000_000

_SLOW_FORMAT = 10  # a byte of YAML or of a workbook takes as long as this many of JSON or CSV
_LARGE_BYTES = 1_000_000
_large_bodies = threading.Semaphore(2)


def document_in(content: bytes, content_type: str) -> object:
    if not content.strip():
        raise InputError.at((), "The body is empty. Send a JSON or YAML document.")
    containers = content.count(b"[") + content.count(b"{")
    if containers > MOST_CONTAINERS or content.count(b",") > MOST_VALUES:
        raise TooLargeError(
            f"The body has more than {MOST_VALUES:,} values or {MOST_CONTAINERS:,} lists and "
            "objects. Upload long records as datasets."
        )
    # curl labels a body as a form unless told otherwise, so then the content decides.
    suffix = next((f".{kind}" for kind in ("json", "yaml") if kind in content_type), "")
    is_json = suffix != ".yaml" and content[:100].lstrip().startswith(b"{")
    needs(len(content) * (1 if is_json else _SLOW_FORMAT))
    document = read_document(content, f"body{suffix}")
    check_callers_limit(document)
    return document


def scenario_in(content: bytes, content_type: str) -> ScenarioFile:
    """A workbook, YAML or JSON: the body itself, or the one file of a form."""
    if content_type.startswith("multipart/form-data"):
        content, content_type = _file_in_form(content), ""
    if not is_workbook(content):
        return ScenarioFile(as_kind(document_in(content, content_type), "scenario", "The body"))
    needs(len(content) * _SLOW_FORMAT)
    return read_scenario(content, "body")


def _file_in_form(content: bytes) -> bytes:
    boundary = content[:200].lstrip().partition(b"\r\n")[0].removeprefix(b"--")
    files: list[File] = []
    with suppress(FormParserError):
        settings: Any = {"MAX_MEMORY_FILE_SIZE": len(content)}
        form = FormParser(
            "multipart/form-data", None, files.append, None, boundary, config=settings
        )
        form.write(content)
    for file in files:
        if file.field_name == b"file":
            file.file_object.seek(0)
            return file.file_object.read()
    raise InputError.at(("file",), "There is no file. Send the scenario as the part 'file'.")


def table_in(content: bytes, filename: str, reading: Reading) -> Table:
    needs(len(content) * (_SLOW_FORMAT if content.startswith(b"PK") else 1))
    return read_table(content, filename, reading)


@contextmanager
def room_for(content: bytes) -> Iterator[None]:
    """Large dispatches take turns, which bounds the memory that they need together."""
    if len(content) < _LARGE_BYTES:
        yield
    else:
        with _large_bodies:
            yield
