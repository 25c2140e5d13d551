"""Units as hydrologists spell them, in terms of metres and days."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

import numpy as np

from domain.arrays import Days, Floats
from domain.inputs.timeline import days_in_month

Dimension = Literal["volume", "length", "area"]

DAYS_A_YEAR = 365.25
DAYS_A_MONTH = DAYS_A_YEAR / 12
SECONDS_A_DAY = 86_400.0
_FOOT = 0.3048
_ACRE_FOOT = 1233.48183754752
_MILLION_GALLONS = 3785.411784


@dataclass(frozen=True)
class Unit:
    dimension: Dimension
    size: float  # in m³, m or m²; for a rate, in those a day
    is_rate: bool = False
    # A volume for each calendar month. `size` is then that of a month of the mean length.
    by_month: bool = False

    def month_factor(self, days: Days) -> Floats:
        """What turns `size` into the size on each of these days."""
        return DAYS_A_MONTH / days_in_month(days) if self.by_month else np.ones(len(days))


def _spelt(dimension: Dimension, sizes: dict[str, float]) -> dict[str, Unit]:
    return {name: Unit(dimension, size) for names, size in sizes.items() for name in names.split()}


_AMOUNTS = {
    **_spelt(
        "volume",
        {
            "m3 cubicmetre cubicmetres cubicmeter cubicmeters 立方米 方 м3": 1.0,
            "l litre litres liter liters": 1e-3,
            "ml megalitre megalitres megaliter megaliters dam3 tcm": 1e3,
            "hm3 mcm gl gigalitre gigalitres": 1e6,
            "km3 bcm": 1e9,
            "ft3 cf cuft cubicfoot cubicfeet": _FOOT**3,
            "mcft": 1e6 * _FOOT**3,
            "tmc tmcft": 1e9 * _FOOT**3,
            "mg mgal": _MILLION_GALLONS,
            "bg": 1e3 * _MILLION_GALLONS,
            "af acft acreft acrefoot acrefeet": _ACRE_FOOT,
            "taf kaf": 1e3 * _ACRE_FOOT,
            "maf": 1e6 * _ACRE_FOOT,
        },
    ),
    **_spelt("length", {"mm 毫米": 1e-3, "cm": 1e-2, "m 米": 1.0, "ft feet foot": _FOOT}),
    **_spelt("length", {"in inch inches": _FOOT / 12}),
    **_spelt("area", {"km2 平方公里": 1e6, "ha": 1e4, "m2": 1.0, "acre acres": _ACRE_FOOT / _FOOT}),
}
_PERIODS = {
    name: days
    for names, days in {
        "s sec second seg 秒 с": 1 / SECONDS_A_DAY,
        "h hr hour": 1 / 24,
        "d day j jour dia día tag 日 天": 1.0,
        "week": 7.0,
        "month mo mon mth mes mês mois monat 月": DAYS_A_MONTH,
        "a y yr year an ano año jahr 年": DAYS_A_YEAR,
    }.items()
    for name in names.split()
}
_RATE_NAMES = {
    "cumec": "m3/s",
    "cumecs": "m3/s",
    "cms": "m3/s",
    "m3s": "m3/s",
    "kcfs": "1e3ft3/s",
    "afd": "af/d",
    "afy": "af/year",
    "cfs": "ft3/s",
    "cusec": "ft3/s",
    "cusecs": "ft3/s",
    "mgd": "mg/d",
    "mld": "ml/d",
}
_MULTIPLES = {"百万": 1e6, "万": 1e4, "亿": 1e8, "thousand": 1e3, "million": 1e6, "billion": 1e9}
_SUPERSCRIPT_POWER = re.compile("10(?=[⁰¹²³⁴⁵⁶⁷⁸⁹])")


def find_unit(spelling: str) -> Unit | None:
    """The unit that a spelling means, or None."""
    text = unicodedata.normalize("NFKC", _SUPERSCRIPT_POWER.sub("1e", spelling))
    text = text.replace("Mm3", "hm3").lower().replace("10^", "1e").replace(" per ", "/")
    text = re.sub(r"[\s·]([a-z]+)\^?[-−]1$", r"/\1", text)  # m3 s-1
    text = re.sub(r"[\s^*×·_-]", "", text.replace("每", "/"))
    amount, is_rate, period = _RATE_NAMES.get(text, text).partition("/")
    multiple, name = _split_multiple(amount)
    unit = _AMOUNTS.get(name)
    if unit is None or (is_rate and (period not in _PERIODS or unit.dimension == "area")):
        return None
    days = _PERIODS[period] if is_rate else 1.0
    return Unit(unit.dimension, multiple * unit.size / days, bool(is_rate), days == DAYS_A_MONTH)


def unit_of(spelling: str) -> Unit:
    """The unit of a spelling that has been validated."""
    unit = find_unit(spelling)
    if unit is None:
        raise LookupError(f"unknown unit {spelling!r}")
    return unit


def _split_multiple(amount: str) -> tuple[float, str]:
    if power := re.match(r"1e\+?(\d\d?)|10{3,9}(?!\d)", amount):
        return float(power[0]), amount[power.end() :]
    for word, multiple in _MULTIPLES.items():
        if amount.startswith(word):
            return multiple, amount.removeprefix(word)
    return 1.0, amount
