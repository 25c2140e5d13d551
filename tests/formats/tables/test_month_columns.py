"""Columns that disagree about the month."""

import pytest

from tests.formats.tables.samples import case, lines, only, read, refused, seen


def test_two_columns_of_months_get_a_question():
    content = case("water-year-months.csv")
    assert "01 in 'column 5' and 11 in 'column 10'. Which column" in refused(content)
    assert "'water_year'" in refused(content, month_column=10)
    table = read(content, month_column=10, water_year="end")
    assert seen(table.record("column 8")) == ("day", "2020-11-01", [11, 10] * 15)


@pytest.mark.parametrize(
    ("names", "answer"),
    [
        ("year;month;flow;calendar month", "calendar month"),
        ("a;b;flow;d", "d"),
        ("rok hydrologiczny;miesiąc hydrologiczny;Q;miesiąc kalendarzowy", 4),
    ],
)
def test_two_named_columns_of_months(names, answer):
    rows = "".join(f"{2001 + n // 12};{n % 12 + 1};{n};{(n + 9) % 12 + 1}\n" for n in range(24))
    assert "'month_column'" in refused(f"{names}\n{rows}")
    record = ("month", "2000-10-01", [*range(24)])
    assert only(f"{names}\n{rows}", month_column=answer, water_year="end") == record


def test_a_flag_for_full_months_is_no_second_month():
    rows = "".join(f"2001;{n + 1};1;{n}.5\n" for n in range(12))
    assert seen(read(f"year;month;full month;Q\n{rows}").record("Q"))[1] == "2001-01-01"


def test_a_month_that_is_called_hydrological_needs_no_question():
    rows = "".join(f"2001;{n + 1};{(n + 3) % 12 + 1};{n}\n" for n in range(12))
    assert seen(read(f"year;month;water month;flow\n{rows}").record("flow"))[1] == "2001-01-01"


def test_a_date_and_a_month_that_disagree():
    text = "date,month,flow\n" + lines("{d},11,{q}")
    assert "'date_column'" in refused(text)
    assert only(text, date_column="date")[1] == "2000-02-20"
