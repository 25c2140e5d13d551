"""The three scenarios give the figures that release fe10101 gave, under the proportional rule."""

import json
from pathlib import Path

import pytest

from formats.files import load_system
from tests.formats.studied import stored
from tests.support import LUAN, outside_data

RELEASED = json.loads((Path(__file__).parent / "fe10101" / "simulated.json").read_text())


def leaves(node, path=()):
    if not isinstance(node, dict | list):
        return {path: node}
    children = node.items() if isinstance(node, dict) else enumerate(node)
    return {at: leaf for key, child in children for at, leaf in leaves(child, (*path, key)).items()}


@pytest.mark.parametrize("name", RELEASED)
def test_simulate_gives_the_released_figures(name):
    path = LUAN if name == "luan" else outside_data(f"{name}/scenario.json")
    found, released = leaves(stored(load_system(path), "simulate").result), leaves(RELEASED[name])
    for at, value in released.items():
        # Rounding, and so the balance's residual, depends on the processor.
        expected = pytest.approx(value, rel=1e-9, abs=1e-8) if isinstance(value, float) else value
        assert found[at] == expected, at
