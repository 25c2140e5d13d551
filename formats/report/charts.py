"""Pieces of Plotly charts. Their common style is in assets/charts.js."""

import html
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from domain.arrays import Days, Floats, Json

Values: TypeAlias = Sequence[Any] | Floats | Days

# Told apart with the common kinds of colour blindness too.
BLUE, ORANGE, GREEN, PURPLE = "#1b6ca8", "#d9730d", "#2a9474", "#8a5fa8"
GOLD, RED, GREY, NAVY = "#d4a72c", "#b5402f", "#8793a0", "#1f3a54"
PALE_BLUE, PALE_GOLD, PALE_RED = "#d7e7f4", "#f6e3ad", "#eab5ab"
PALETTE = (BLUE, ORANGE, GREEN, PURPLE, GOLD, RED, "#56b4e9", GREY)
SECTOR_COLOURS = {
    "environmental": GREEN,
    "domestic": "#3b92d1",
    "industrial": PURPLE,
    "agricultural": GOLD,
}
_STAGE_SCALE = np.array([[246, 227, 150], [242, 180, 100], [224, 122, 84], [166, 58, 62]])


def stage_colours(count: int) -> list[str]:
    """Darker with each deeper stage, so that a grey print tells them apart too."""
    places = np.linspace(0, min(count, len(_STAGE_SCALE)) - 1, count)
    channels = [np.interp(places, range(len(_STAGE_SCALE)), each) for each in _STAGE_SCALE.T]
    return [f"#{r:02x}{g:02x}{b:02x}" for r, g, b in np.transpose(channels).astype(int)]


def literal(text: str) -> str:
    """Plotly reads tags and links in any text that it draws, and entities as what they mean."""
    return html.escape(text, quote=False)


def axis(title: str, **settings: Any) -> Json:
    return {"title": {"text": literal(title)}, **settings}


def share_axis(title: str, **settings: Any) -> Json:
    """For fractions from 0 to 1."""
    return axis(title, **{"range": [-0.02, 1.02], "tickformat": ".0%", "dtick": 0.25} | settings)


def trace(name: str, x: Values, y: Values, **settings: Any) -> Json:
    return {"type": "scatter", "name": literal(name), "x": _plain(x), "y": _plain(y), **settings}


def line(name: str, x: Values, y: Values, colour: str, **style: Any) -> Json:
    return trace(name, x, y, mode="lines", line={"color": colour, "width": 1.5} | style)


def dots(name: str, x: Values, y: Values, colour: str, **style: Any) -> Json:
    return trace(name, x, y, mode="markers", marker={"color": colour, "size": 7} | style)


def joined_dots(name: str, x: Values, y: Values, colour: str) -> Json:
    return line(name, x, y, colour, width=2) | {"mode": "lines+markers", "marker": {"size": 6}}


def bars(name: str, x: Values, y: Values, colour: str | list[str], **settings: Any) -> Json:
    return trace(name, x, y, type="bar", marker={"color": colour}, **settings)


def outline(dates: Days, values: Floats, most: int) -> tuple[Days, Floats]:
    """Few enough points to draw, with the lowest and the highest of each stretch kept."""
    if len(values) <= most:
        return dates, values
    width = -(-2 * len(values) // most)
    stretches = np.pad(values, (0, -len(values) % width), mode="edge").reshape(-1, width)
    firsts = np.arange(len(stretches)) * width
    ends = [0, len(values) - 1]
    kept = np.unique(np.r_[ends, firsts + stretches.argmin(1), firsts + stretches.argmax(1)])
    return dates[kept], values[kept]


def _plain(values: Values) -> list[Any]:
    if isinstance(values, np.ndarray):
        values = (values.astype(str) if values.dtype.kind == "M" else values).tolist()
    return [float(f"{each:.6g}") if isinstance(each, float) else each for each in values]
