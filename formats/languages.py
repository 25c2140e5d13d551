"""The languages in which an operating sheet and a scenario's workbook are written."""

from typing import Literal

Language = Literal["en", "zh"]
