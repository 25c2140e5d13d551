"""A rule as a few A4 pages that can be signed, and followed without a computer."""

from formats.operating_sheet.page import render_operating_sheet
from formats.operating_sheet.printed_rule import Identity

__all__ = ["Identity", "render_operating_sheet"]
