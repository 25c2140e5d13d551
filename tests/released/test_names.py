"""Every public function and class of a release still imports and takes its arguments.

A line of `names.txt` is `module:name(arguments)`. After an argument, `:` marks one that is taken
by keyword only, and `?` one that has a default.
"""

import inspect
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from pkgutil import resolve_name

import pytest

from domain.aliases import ALIASES
from domain.model.assembly import build_system
from tests.support import ROOT, scenario

RELEASED = defaultdict(list)
for listing in Path(__file__).parent.glob("*/names.txt"):
    for line in listing.read_text().splitlines():
        RELEASED[line.partition(":")[0]].append(line)


@pytest.mark.parametrize("module", sorted(RELEASED))
def test_released_names_take_their_released_arguments(module):
    for line in RELEASED[module]:
        name, has_arguments, listed = line.removesuffix(")").partition("(")
        found = resolve_name(name)
        if not has_arguments:
            continue
        signature = inspect.signature(getattr(found, "py_func", found))
        released = [each for each in listed.split() if not each.startswith("*")]
        in_order = [each.strip("?") for each in released if ":" not in each]
        assert list(signature.parameters)[: len(in_order)] == in_order, name
        assert {each.strip(":?") for each in released} <= set(signature.parameters), name
        required = {each.strip(":") for each in released if not each.endswith("?")}
        for parameter in signature.parameters.values():
            is_variadic = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
            if parameter.default is parameter.empty and not is_variadic:
                assert parameter.name in required, f"{name} now requires {parameter.name}"


def test_an_old_path_is_the_same_module():
    for old, new in ALIASES.items():
        if ":" not in old:
            assert resolve_name(f"{old}:") is resolve_name(f"{new}:")


def test_old_attributes_give_the_same_values():
    system = build_system(scenario([{"id": "a", "capacity": 5, "dead_storage": 1}]))
    assert (system.parts, system.room.tolist()) == (1, [[4.0]])
    full = resolve_name("store.errors:QueueFullError")
    assert (full.status, full("busy").headers) == (429, {"Retry-After": "30"})


@pytest.mark.parametrize(
    "first_line", ["from formats.report.subject import Subject", "from domain import limits"]
)
def test_an_old_name_works_as_a_programs_first_import(first_line):
    assert subprocess.run([sys.executable, "-c", first_line], cwd=ROOT, check=False).returncode == 0
