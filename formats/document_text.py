"""A document as JSON or YAML that people can read and edit: short parts stay on one line."""

import json
import re
import textwrap
from typing import Any

import yaml

_WIDTH = 100
_LARGEST_EXACT_WHOLE = 2.0**53


def json_text(document: object) -> str:
    return _json(_with_wholes(document), "") + "\n"


def _json(node: Any, margin: str) -> str:
    line, inner = json.dumps(node, ensure_ascii=False, allow_nan=False), margin + "  "
    if not isinstance(node, dict | list) or len(margin) + len(line) <= _WIDTH - 20:
        return line
    if isinstance(node, dict):
        items = (f"{inner}{_json(key, '')}: {_json(item, inner)}" for key, item in node.items())
        return "{\n" + ",\n".join(items) + f"\n{margin}}}"
    if all(isinstance(item, int | float | None) for item in node):
        lines = textwrap.wrap(line[1:-1], _WIDTH - len(inner), break_on_hyphens=False)
        return "[\n" + "\n".join(inner + each for each in lines) + f"\n{margin}]"
    return "[\n" + ",\n".join(inner + _json(item, inner) for item in node) + f"\n{margin}]"


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    def ignore_aliases(self, data: object) -> bool:
        return True

    def represent_text(self, text: str) -> Any:
        # PyYAML leaves 1e8 bare, as its YAML 1.1 has that for text. Our reader has it for a number.
        is_numeric = re.fullmatch(r"[-+]?[\d.]+([eE][-+]?\d+)?", text)
        return self.represent_scalar("tag:yaml.org,2002:str", text, "'" if is_numeric else None)


_Dumper.add_representer(str, _Dumper.represent_text)


def yaml_text(document: object) -> str:
    options: dict[str, Any] = {"sort_keys": False, "allow_unicode": True, "width": _WIDTH}
    return str(
        yaml.dump(_with_wholes(document), Dumper=_Dumper, default_flow_style=None, **options)
    )


def _with_wholes(node: object) -> object:
    """120 for 120.0."""
    if isinstance(node, dict):
        return {key: _with_wholes(item) for key, item in node.items()}
    if isinstance(node, list):
        return [_with_wholes(item) for item in node]
    is_whole = isinstance(node, float) and node.is_integer() and abs(node) < _LARGEST_EXACT_WHOLE
    return int(node) if isinstance(node, float) and is_whole and repr(node) != "-0.0" else node
