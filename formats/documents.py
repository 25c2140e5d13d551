"""Scenario and rule files, and the bodies of requests, in JSON or YAML."""

import json
import re
import unicodedata
from typing import Any, Literal

from domain.errors import InputError
from formats.text import decode

MOST_DEPTH = 32

_MOST_DIGITS = 30
_STRING = r'"(?:[^"\\]++|\\.)*+"'
_SPELLING_HINTS = (
    (r"/[/*]|#", "JSON has no comments: remove it, or write the file in YAML"),
    (r",\s*[\]}]|[\]}]", "Remove any comma after the last item"),
    (r"[“”‘’']", 'Use straight double quotes: "name"'),
    (r"[，：]", "Use a plain comma or colon"),
    (r"\\|u", "Write a path with / in place of \\"),
)
_OTHER_FILES = {
    rb"(?s)PK\x03\x04.*(xl/workbook|opendocument\.spreadsheet)": (
        "a workbook. Only a scenario or a table can be one"
    ),
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": "a workbook, an office document or a ZIP archive",
    rb"\x1f\x8b|7z\xbc|Rar!|BZh[1-9]1": "a compressed file",
    rb"%PDF": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture",
    rb"\x89HDF|CDF[\x01\x02]|ZDSS|PAR1|SQLite format": "a binary data file",
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml)": "a web page or XML",
    rb"\{\\rtf": "a word processor's document",
}
# Each kind of document, by keys that only it has.
_KINDS = {
    "result": {"objective", "scenario_hash"},
    "scenario": {"reservoirs", "volume_unit"},
    "rule": {"balancing"},
}
_REMEDIES = {
    "scenario": "Give the workbook, YAML or JSON file that describes the system.",
    "rule": "Give a rule, such as the rule.json that a calibration writes.",
}


class _RepeatedKeyError(Exception):
    pass


def read_document(content: bytes, filename: str) -> object:
    """Plain JSON values from a file's bytes. The name is only a hint at the language."""
    for start, what in _OTHER_FILES.items():
        if re.match(start, content):
            raise InputError.at((), f"{filename} is {what}. Give a JSON or YAML file here.")
    text, _ = decode(content)
    # macOS stores an accent apart from its letter, and an id must match however it was typed.
    text = unicodedata.normalize("NFC", _without_fence(text))
    # Text copied from a web page has no-break spaces, which neither language takes for spaces.
    text = text.replace("\xa0", " ")
    if not text or text.isspace():
        raise InputError.at((), f"{filename} is empty. Write it in JSON or YAML.")
    suffix = filename.lower().rpartition(".")[2]
    document = None
    if suffix == "json" or re.match(r"\s*[{\[]", text):
        try:
            document = _json_values(text, filename)
        except json.JSONDecodeError as error:
            if suffix not in ("yaml", "yml"):
                raise _fault(filename, text, error.pos, _explained(error)) from None
    if document is None:
        document = _yaml_values(text, filename)
    if _is_too_deep(document):
        raise _too_deep(filename)
    return document


def as_kind(document: object, wanted: Literal["scenario", "rule"], filename: str) -> object:
    """The document, unless it is plainly of another kind: then all its fields would be faults."""
    found: str = "table or plain text" if isinstance(document, str) else wanted
    if isinstance(document, dict):
        kinds = [kind for kind, keys in _KINDS.items() if keys <= document.keys()]
        found = kinds[0] if kinds else wanted
    if found != wanted:
        raise InputError.at((), f"{filename} is a {found}, not a {wanted}. {_REMEDIES[wanted]}")
    return document


def _without_fence(text: str) -> str:
    """A document pasted with the ``` lines around it. Line numbers stay as they are."""
    if opening := re.match(r"\s*```[a-zA-Z]*", text):
        return "\n" * opening[0].count("\n") + text[opening.end() :].rstrip().removesuffix("```")
    return text


def _json_values(text: str, filename: str) -> object:
    has_long_number = re.search(f"[0-9]{{{_MOST_DIGITS}}}", text)
    try:
        document = json.loads(
            text, object_pairs_hook=_without_repeats, parse_int=_whole if has_long_number else None
        )
        if re.search(r"\\u[dD][89a-fA-F]", text):
            json.dumps(document, ensure_ascii=False).encode()
    except RecursionError:
        raise _too_deep(filename) from None
    except UnicodeEncodeError:
        position = re.search(r"\\u[dD][89a-fA-F]", text)
        message = "a \\u escape here or below is half of a character. Remove it."
        raise _fault(filename, text, position.start() if position else 0, message) from None
    except _RepeatedKeyError as error:
        message = f"{error.args[0][:60]!r} is given twice. Remove one."
        raise _fault(filename, text, _second_place(text, error.args[0]), message) from None
    return document


def _whole(digits: str) -> int | float:
    return int(digits) if len(digits) < _MOST_DIGITS else float(digits)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise _RepeatedKeyError(key)
            seen.add(key)
    return fields


def _second_place(text: str, key: str) -> int:
    has_key: list[bool] = []
    for token in re.finditer(rf"({_STRING})(\s*:)?|[{{}}]", text):
        if token[0] == "{":
            has_key.append(False)
        elif token[0] == "}":
            has_key.pop()
        elif token[2] and json.loads(token[1]) == key:
            if has_key[-1]:
                return token.start()
            has_key[-1] = True
    return 0


def _explained(error: json.JSONDecodeError) -> str:
    found = error.doc[error.pos : error.pos + 40]
    hints = (hint for pattern, hint in _SPELLING_HINTS if re.match(pattern, found))
    cause = error.msg.removesuffix(" at").removesuffix(" starting")
    return f"this is not valid JSON ({cause}). {next(hints, 'Correct it')}."


def _yaml_values(text: str, filename: str) -> object:
    from formats.yaml_values import YamlFaultError, yaml_values

    if control := re.search("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f]", text):
        message = "this control character cannot be in JSON or YAML. Save the file as plain text."
        raise _fault(filename, text, control.start(), message)
    try:
        return yaml_values(text, MOST_DEPTH)
    except YamlFaultError as error:
        place = f"{filename}, line {error.line}, column {error.column}"
        raise InputError.at((), f"{place}: {error}") from None


def _is_too_deep(document: object) -> bool:
    level: list[Any] = [document] if isinstance(document, dict | list) else []
    for _ in range(MOST_DEPTH):
        inside = (node.values() if isinstance(node, dict) else node for node in level)
        level = [value for values in inside for value in values if type(value) in (dict, list)]
    return bool(level)


def _too_deep(filename: str) -> InputError:
    return InputError.at((), f"{filename} is nested more than {MOST_DEPTH} deep. Flatten it.")


def _fault(filename: str, text: str, position: int, message: str) -> InputError:
    line, column = text.count("\n", 0, position) + 1, position - text.rfind("\n", 0, position)
    return InputError.at((), f"{filename}, line {line}, column {column}: {message}")
