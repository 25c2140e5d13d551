"""A table from January to December serves as `monthly`."""

import pytest

from domain.errors import InputError
from domain.inputs.tables import Reading
from domain.model.assembly import build_system
from formats.inline import with_records_inline
from formats.tables import read_table
from formats.tables.delimited import grid_of_text
from formats.tables.reader import table_in
from tests.formats.tables.samples import xlsx
from tests.support import scenario

MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
VALUES = [31.5 * n for n in range(1, 13)]
DOWN = [[month, value, 7] for month, value in zip(MONTHS, VALUES, strict=True)]
ACROSS = [["name", *MONTHS], ["farms", *VALUES], ["town", *[7] * 12]]


def text(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows).encode()


def system_with(content, column="farms"):
    inflow = {"file": "a", "column": column, "unit": "m3"}
    time = {"start": "2003-01-01", "end": "2004-12-31", "step": "month"}
    document = scenario([{"id": "lake", "capacity": 9, "inflow": inflow}], time=time)
    return build_system(document, lambda reading: read_table(content, "a", reading))


@pytest.mark.parametrize(
    "content, column",
    [
        (text([["month", "farms", "town"], *DOWN]), "farms"),
        (text([["Demands"], ["month", "Farms (m3)", "town"], *DOWN[9:], *DOWN[:9]]), "farms"),
        (text([["month", "farms"], *enumerate(VALUES, 1), ["Total", sum(VALUES)]]), "farms"),
        (text([["月份", "灌区"], *((f"{n}月", v) for n, v in enumerate(VALUES, 1))]), "灌区"),
        (text(ACROSS), "farms"),
        (text([MONTHS, VALUES]), "value"),
        (text([["Plan"], ["", *MONTHS, "Total"], ["Minimum flow", *VALUES, 2000]]), "Minimum flow"),
        (text([["", "farms", "town"], *sorted(DOWN)]), "farms"),
        (xlsx(Notes=[["From the plan"]], Demands=ACROSS), "farms"),
    ],
    ids=[
        "down",
        "from October",
        "numbers",
        "Chinese",
        "across",
        "no name",
        "total",
        "sorted",
        "workbook",
    ],
)
def test_twelve_months_hold_in_every_year_leap_or_not(content, column):
    system = system_with(content, column)
    assert system.inflow[:, 0] == pytest.approx(VALUES * 2)
    inline = with_records_inline(system.scenario, lambda r: read_table(content, "a", r), "file")
    assert inline["reservoirs"][0]["inflow"] == {"unit": "m3", "monthly": VALUES}


@pytest.mark.parametrize(
    "rows, words",
    [
        ([["month", "farms", "town"], ["Jan", "", 7], *DOWN[1:]], "no value for month 1"),
        ([["month", "farms", "town"], *DOWN[1:]], "has no year"),
        ([["month", "farms", "town"], *DOWN, *DOWN], "has no year"),
        ([["day", *MONTHS], *([day, *VALUES] for day in range(1, 29))], "year"),
        ([["month", "farms"], *enumerate(VALUES * 2, 1)], "'13' is not a date"),
    ],
    ids=["a gap", "eleven months", "two years", "days", "a count"],
)
def test_what_is_not_twelve_months_is_refused(rows, words):
    with pytest.raises(InputError, match=words):
        system_with(text(rows))


def test_a_sheet_of_records_needs_years():
    grid, _ = grid_of_text(text(ACROSS).decode(), None)
    with pytest.raises(InputError, match="no year"):
        table_in(grid, Reading())


def test_a_round_demand_is_no_year():
    rows = [["name", *MONTHS], ["farms", *[2000] * 12], ["town", *VALUES], ["From a plan of 2015"]]
    assert system_with(text(rows)).inflow[:, 0] == pytest.approx([2000] * 24)
