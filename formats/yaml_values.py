"""YAML as plain JSON values.

PyYAML's own loaders follow YAML 1.1, where `no` is false, `010` is 8 and `1e8` is text. They also
recurse without limit and let a repeated key win. So values are built here, from its events.
"""

import re
from dataclasses import dataclass, field
from typing import Any

import yaml

MOST_VALUES = 5_000_000
MOST_REPEATED_VALUES = 2_000_000

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_WORDS: dict[str, object] = {
    **dict.fromkeys(("", "~", "null", "Null", "NULL")),
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
    **dict.fromkeys((".nan", ".NaN", ".NAN"), float("nan")),
    **dict.fromkeys((".inf", ".Inf", ".INF", "+.inf"), float("inf")),
    **dict.fromkeys(("-.inf", "-.Inf", "-.INF"), float("-inf")),
}
_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9]{0,29})")
_FLOAT = re.compile(r"[-+]?((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
# Fields that hold names, where 1.10 and 12E3 must stay as they are written.
_NAMING = frozenset(
    {"id", "name", "column", "reservoir", "downstream", "from", "to", "members", "sheet", "file"}
    | {"dataset", "date_column", "station_column", "month_column"}
)
_TAGS = {None, "!", *(f"tag:yaml.org,2002:{t}" for t in ("str", "int", "float", "seq", "map"))}


class YamlFaultError(Exception):
    def __init__(self, message: str, mark: Any) -> None:
        super().__init__(message)
        self.line: int = mark.line + 1 if mark else 1
        self.column: int = mark.column + 1 if mark else 1


@dataclass
class _Open:
    """A list or mapping whose end has not come yet."""

    value: Any
    anchor: str | None = None
    size_before: int = 0
    key: str | None = None  # awaiting its value; for a list, the key that it stands under
    merged: dict[str, Any] = field(default_factory=dict)


def yaml_values(text: str, most_depth: int) -> object:
    builder = _Builder(most_depth)
    try:
        for event in yaml.parse(text, Loader=_LOADER):
            builder.take(event)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        line = text.split("\n", mark.line + 1)[mark.line :][:1] if mark else []
        remedy = "Correct it, or put the value in single quotes"
        if "nesting" in str(error.problem):
            remedy = "Flatten it"
        elif line and re.match(r" *\t", line[0]):
            remedy = "Indent with spaces, not tabs"
        elif line and "\\" in line[0]:
            remedy = "Write a path with / in place of \\"
        raise YamlFaultError(f"{error.problem}. {remedy}.", mark) from None
    except yaml.YAMLError as error:
        raise YamlFaultError(f"{str(error).splitlines()[0]}. Remove it.", None) from None
    return builder.stack[0].value[0] if builder.stack[0].value else None


class _Builder:
    def __init__(self, most_depth: int) -> None:
        self.stack = [_Open([])]
        self._most_depth = most_depth
        self._anchors: dict[str, tuple[object, int]] = {}
        self._size = self._repeated = 0  # in values, as if every alias were written out

    def take(self, event: Any) -> None:
        if getattr(event, "tag", None) not in _TAGS:
            raise YamlFaultError("tags such as !name are not read. Remove it.", event.start_mark)
        if isinstance(event, yaml.ScalarEvent):
            self._scalar(event)
        elif isinstance(event, yaml.CollectionStartEvent):
            if len(self.stack) > self._most_depth:
                message = f"this is nested more than {self._most_depth} deep. Flatten it."
                raise YamlFaultError(message, event.start_mark)
            is_list = isinstance(event, yaml.SequenceStartEvent)
            key = self.stack[-1].key if is_list else None
            self.stack.append(_Open([] if is_list else {}, event.anchor, self._size, key))
        elif isinstance(event, yaml.CollectionEndEvent):
            done = self.stack.pop()
            value = done.merged | done.value if done.merged else done.value
            self._add(value, 1, event)
            if done.anchor:
                self._anchors[done.anchor] = value, self._size - done.size_before
        elif isinstance(event, yaml.AliasEvent):
            self._alias(event)

    def _scalar(self, event: Any) -> None:
        text, inside = event.value, self.stack[-1]
        value: object = text
        is_key = inside.key is None and isinstance(inside.value, dict)
        if not is_key and not event.style and not (event.tag or "").endswith("str"):
            if text in _WORDS:
                value = _WORDS[text]
            elif _INTEGER.fullmatch(text):
                value = int(text)
            elif inside.key not in _NAMING and _FLOAT.fullmatch(text):
                value = float(text)
        size = 1 + len(text) // 50
        if event.anchor:
            self._anchors[event.anchor] = value, size
        self._add(value, size, event)

    def _alias(self, event: Any) -> None:
        if event.anchor not in self._anchors:
            message = f"*{event.anchor[:60]} repeats nothing that is complete above it. Define it."
            raise YamlFaultError(message, event.start_mark)
        value, size = self._anchors[event.anchor]
        self._repeated += size
        if self._repeated > MOST_REPEATED_VALUES:
            message = f"aliases repeat more than {MOST_REPEATED_VALUES:,} values. Use a table."
            raise YamlFaultError(message, event.start_mark)
        self._add(value, size, event)

    def _add(self, value: object, size: int, event: Any) -> None:
        inside, fault = self.stack[-1], None
        self._size += size
        if self._size > MOST_VALUES:
            fault = f"there are more than {MOST_VALUES:,} values. Put long records in a table."
        elif isinstance(inside.value, list):
            if len(self.stack) == 1 and inside.value and value is not None:
                fault = "a second document ends here. Keep one to a file."
            inside.value.append(value)
        elif inside.key is None:
            if not isinstance(value, str):
                fault = "a key must be a name. Put it in quotes."
            elif value in inside.value:
                fault = f"'{value[:60]}' is given twice. Remove one."
            inside.key = str(value) if fault is None else None
        elif inside.key == "<<":
            for other in value if isinstance(value, list) else [value]:
                if not isinstance(other, dict):
                    raise YamlFaultError("<< merges only named fields. Remove it.", event.end_mark)
                inside.merged |= {k: v for k, v in other.items() if k not in inside.merged}
            inside.key = None
        else:
            inside.value[inside.key], inside.key = value, None
        if fault:
            raise YamlFaultError(fault, event.start_mark)
