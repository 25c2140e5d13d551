"""The languages in which an operating sheet is written."""

from typing import Literal

Language = Literal["en", "zh"]
