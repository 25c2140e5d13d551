"""A column of dates, read as a whole: only then can 01/02/03 or 22647 be understood."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import get_args

import numpy as np

from domain.arrays import Days, Flags, Ints
from domain.inputs.tables import DateOrder
from formats.tables.limits import refusal
from formats.tables.periods import evenness
from formats.tables.stamps import NO_TIME, Stamp, stamp_of, year_of

_NO_DATE = Stamp(-1, 0, 0)
_SERIAL_ZERO = date(1899, 12, 30).toordinal()
# Fixed, so that a stored table reads the same in every year to come.
_LAST_SHORT_YEAR = 2039
_BARE_FORMS = (
    r"(?P<y>[12]\d{3})(?P<m>0[1-9]|1[0-2])",
    r"(?P<y>[12]\d{3})[.,](?P<m>0[1-9]|1[0-2]?)",
    r"(?P<m>0?[1-9]|1[0-2])\.(?P<y>1[89]\d{0,2}|2|2[01]\d{0,2})",
    r"(?P<d>[0-3]?\d)(?P<m>[0-3]\d)(?P<y>[12]\d{3})",
)


@dataclass(frozen=True)
class Times:
    """When each row is. A month or day of 0 is one that the table does not give."""

    year: Ints
    month: Ints
    day: Ints
    second: Ints

    def take(self, rows: Ints | Flags) -> "Times":
        return Times(self.year[rows], self.month[rows], self.day[rows], self.second[rows])

    def days(self) -> Days:
        firsts, months = self._months()
        return np.asarray((firsts[months] + np.maximum(self.day - 1, 0)).view("datetime64[D]"))

    def exist(self) -> Flags:
        firsts, months = self._months()
        in_range = (self.year >= 1) & (self.year <= 9999) & (self.month <= 12)
        in_month = self.day <= np.diff(firsts)[months]
        return np.asarray(in_range & in_month & (self.second <= 86_400))

    def _months(self) -> tuple[Ints, Ints]:
        """The first day of each month in the span, and each row's month among them."""
        months = (self.year - 1970) * 12 + np.maximum(self.month - 1, 0)
        span = np.arange(months.min(initial=0), months.max(initial=0) + 2)
        firsts = span.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
        return firsts, months - span[0]


@dataclass(frozen=True)
class DateColumn:
    is_dated: Flags  # of the rows; the times are of these alone
    times: Times
    order: DateOrder | None = None
    note: str | None = None


def read_dates(texts: list[str], rows: Ints, order: DateOrder | None) -> DateColumn:
    """From a column's distinct texts, and each row's place among them."""
    parse = _parser_for(texts)
    table = np.zeros((len(texts), len(Stamp._fields)), dtype=np.int64)
    for first in range(0, len(texts), 50_000):
        stamps = [parse(text) or _NO_DATE for text in texts[first : first + 50_000]]
        table[first : first + len(stamps)] = stamps
    known = table[:, 0] >= 0
    times = Times(*table[known, :4].T)
    is_open, is_short = table[known, 4] > 0, table[known, 5] > 0
    examples = [text for text, is_known in zip(texts, known, strict=True) if is_known]
    if is_open.any():
        order = order or _order_of(times, is_open, is_short, examples)
        times = _in_order(times, is_open, is_short, order)
    else:
        times, order = _with_centuries(times, is_short), None
    note = None
    if is_short.any():
        note = f"Years have two digits, and were read as {times.year.min()} to {times.year.max()}."
    return DateColumn(
        known[rows], times.take((np.cumsum(known) - 1)[rows[known[rows]]]), order, note
    )


def _parser_for(texts: list[str]) -> Callable[[str], Stamp | None]:
    """Bare numbers may be years, months or a spreadsheet's day numbers."""
    sample = texts[:: max(len(texts) // 500, 1)]
    bare = [text for text in sample if re.fullmatch(r"\d{1,8}([.,]\d+)?|\d{4}[年년]", text)]
    bare = [text for text in bare if len(text) != 8 or not stamp_of(text)]
    if not bare:
        return stamp_of
    forms: list[Callable[[str], Stamp | None]]
    forms = [_year_alone, *(partial(_in_form, form) for form in _BARE_FORMS)]
    for form in forms if 2 * len(bare) > len(sample) else ():
        if sum(form(text) is not None for text in bare) > 0.9 * len(bare):
            return form
    # These are years, perhaps with a fraction, far more often than days of 1900 or 1905.
    if all(re.fullmatch(r"((19|20)\d\d|\d\d?)([.,]\d+)?", text) for text in bare):
        return stamp_of
    return lambda text: _serial(text) or stamp_of(text)


def _year_alone(text: str) -> Stamp | None:
    year = year_of(text)
    return Stamp(year[0], 0, 0) if year and not year[1] and 1000 < year[0] < 2400 else None


def _in_form(form: str, text: str) -> Stamp | None:
    if not (found := re.fullmatch(form, text)):
        return None
    year, month, day = found["y"], found["m"], found.groupdict().get("d", 0)
    # A spreadsheet drops the last zeros of 1962.10 and 10.1960.
    month = month.ljust(2, "0") if found.start("m") > 4 and not day else month
    return Stamp(int(year.ljust(4, "0")), int(month), int(day), is_open=bool(day))


def _serial(text: str) -> Stamp | None:
    if not re.fullmatch(r"[0-9]{1,5}([.,][0-9]+)?", text):
        return None
    number, second = divmod(round(float(text.replace(",", ".")) * 86_400), 86_400)
    # Spreadsheets count a 29 February 1900 that never was.
    day = date.fromordinal(_SERIAL_ZERO + number + (number < 60))
    return Stamp(day.year, day.month, day.day, second or NO_TIME)


def _in_order(times: Times, is_open: Flags, is_short: Flags, order: DateOrder) -> Times:
    year, month, day = times.year, times.month, times.day
    if order == "month-first":
        month, day = np.where(is_open, day, month), np.where(is_open, month, day)
    elif order == "year-first":
        year, day = np.where(is_open, day, year), np.where(is_open, year, day)
    # Here a zero is a slip, not a part left out.
    month = np.where(is_open & ((month == 0) | (day == 0)), 99, month)
    return _with_centuries(Times(year, month, day, times.second), is_short)


def _with_centuries(times: Times, is_short: Flags) -> Times:
    if not is_short.any():
        return times
    short = times.year[is_short]
    years = short + 100 * np.cumsum(np.round(-np.diff(short, prepend=short[0]) / 100), dtype=int)
    if np.ptp(years) > 150:  # rows in no order
        years = np.where(short > _LAST_SHORT_YEAR % 100, short, short + 100)
    year = times.year.copy()
    year[is_short] = years + (_LAST_SHORT_YEAR - years.max()) // 100 * 100
    return replace(times, year=year)


def _order_of(times: Times, is_open: Flags, is_short: Flags, texts: list[str]) -> DateOrder:
    orders: list[DateOrder] = list(get_args(DateOrder))[: 3 if is_short[is_open].all() else 2]
    tried = {order: _in_order(times, is_open, is_short, order) for order in orders}
    faults = {order: ~each.exist() & is_open for order, each in tried.items()}
    fitting = [order for order in orders if not faults[order].any()]
    if not fitting:
        best, other = sorted(orders[:2], key=lambda order: faults[order].sum())
        if (against := faults[best] & ~faults[other]).any():
            raise refusal(
                f"The dates mix two orders: '{texts[faults[other].argmax()]}' is {best}, and "
                f"'{texts[against.argmax()]}' is {other}. Write them all as year-month-day."
            )
        return best  # and the date that does not exist is reported with its line
    days = {order: tried[order].days() for order in fitting}
    _check_unmangled(days[fitting[0]], times, is_open)
    example = texts[is_open.argmax()]
    if all((each == days[fitting[0]]).all() for each in days.values()):
        return fitting[0]
    scores = {order: evenness(each) for order, each in days.items()}
    if "year-first" in scores and np.ptp(tried["year-first"].day) == 0:
        scores["year-first"] = 0.0  # the days of one month, taken for years
    likely = [order for order in fitting if scores[order] >= 0.5 * max(scores.values())]
    if len(likely) == 1 or ("." in example[:6] and likely[0] == "day-first"):
        return likely[0]
    differing = texts[(days[likely[0]] != days[likely[-1]]).argmax()]
    raise refusal(
        f"A date like '{differing}' could be {' or '.join(likely)}, and no date in the column "
        "settles it. Set 'date_order' to one of them."
    )


def _check_unmangled(days: Days, times: Times, is_open: Flags) -> None:
    """A spreadsheet of another country turns 01/02 into 2 January and leaves 13/02 as text."""
    converted = times.day[~is_open]
    if len(converted) and (converted <= 12).all() and (times.month[~is_open] != converted).any():
        forward = np.diff(days).astype(np.int64) >= 0
        if forward.any() and not forward.all():
            raise refusal(
                "Some dates are text and the others seem to have day and month exchanged, as "
                "when a spreadsheet opens a file from another country. Use the original file."
            )
