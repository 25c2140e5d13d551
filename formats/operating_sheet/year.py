"""The days and months of the year, as the sheet counts and draws them."""

from collections.abc import Sequence

import numpy as np

from domain.arrays import Floats
from domain.rules.lines import DATES, FIRSTS_OF_MONTHS
from formats.operating_sheet.charts import HALF, Chart, ticks
from formats.operating_sheet.words import Words

_LEAP_DAY = "02-29"
# As lines are read: a date has one number in every year, and the leap day lies in between.
DAY_NUMBERS: dict[str, float] = {
    day: n for n, day in enumerate((day for day in DATES if day != _LEAP_DAY), 1)
} | {_LEAP_DAY: 59.5}
MONTH_EDGES = [*(DAY_NUMBERS[day] - 1 for day in FIRSTS_OF_MONTHS), 365.0]


def year_chart(w: Words, title: str, width: int, height: int, top: float, y_title: str) -> Chart:
    labels = [w.month(month) if width > HALF else str(month) for month in range(1, 13)]
    months, top = list(zip(MONTH_EDGES, [*labels, ""], strict=True)), top or 1.0
    scale = ticks(top, height // 30)
    return Chart(title, width, height, 365, top, months, scale, y_title, x_label_shift=15)


def merged_periods(periods: Sequence[list[int]], values: Floats) -> list[tuple[int, list[int]]]:
    """Neighbouring periods with the same values as one: the first of them, and all their months."""
    spans: list[tuple[int, list[int]]] = []
    for n, months in enumerate(periods):
        if spans and np.array_equal(values[n], values[spans[-1][0]]):
            spans[-1][1].extend(months)
        else:
            spans.append((n, list(months)))
    return spans
