"""The scenario that a new user starts from."""

from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from formats.files import load_system, tables_in
from formats.inline import with_records_inline
from formats.languages import Language
from formats.scenarios import write_scenario

_CHINESE_NAMES = {
    "Two reservoirs and a town": "两座水库与一座城镇",
    "north": "北库",
    "south": "南库",
    "North Lake": "北湖水库",
    "South Lake": "南湖水库",
    "river": "河道生态",
    "town": "城镇",
    "farms": "灌区",
    "wet": "丰水期",
    "dry": "枯水期",
    "basin": "全流域",
    "watch": "轻度干旱",
    "warning": "中度干旱",
    "emergency": "严重干旱",
}


def template_path() -> Path:
    """The commented scenario, with its table beside it."""
    return Path(str(files("examples"))) / "template" / "scenario.yaml"


@cache
def template_workbook(language: Language) -> bytes:
    path = template_path()
    document = with_records_inline(load_system(path).scenario, tables_in(path.parent), "file")
    return write_scenario(_in_chinese(document) if language == "zh" else document, "xlsx", language)


def _in_chinese(node: Any) -> Any:
    if isinstance(node, dict):
        return {_in_chinese(key): _in_chinese(item) for key, item in node.items()}
    if isinstance(node, list):
        return [_in_chinese(item) for item in node]
    return _CHINESE_NAMES.get(node, node)
