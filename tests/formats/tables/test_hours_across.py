"""A row a day, with its hours across."""

import pytest

from formats.tables import describe_table
from tests.formats.tables.samples import lines, only, read, seen
from tests.formats.tables.test_yearbooks import DAYS, text_of


@pytest.mark.parametrize(
    ("title", "names", "flag"),
    [
        ("時刻流量", [f"{hour}時," for hour in range(1, 25)], ",*"),
        ("", [f"{hour}時," for hour in range(1, 25)], ",1"),
        ("", [f"{hour:02}:00" for hour in range(24)], ""),
        ("", [f"{hour % 24}:00" for hour in range(1, 25)], ""),
        ("", [f"H{hour:02},H{hour:02} flag" for hour in range(1, 25)], ",A"),
        ("", [f"{hour},flag" for hour in range(1, 25)], ",A"),
        ("", [f"{hour}時データ,{hour}時フラグ" for hour in range(1, 25)], ",*"),
        ("", [f"{hour:02}-{hour + 1:02}" for hour in range(24)], ""),
        ("", [f"{hour:02}00" for hour in range(1, 25)], ""),
        ("Caudal horario", [str(hour) for hour in range(1, 25)], ""),
    ],
)
def test_a_row_a_day_with_its_hours_across(title, names, flag):
    rows = [[day, *(f"{n + hour}.5{flag}" for hour in range(24))] for n, day in enumerate(DAYS[:3])]
    table = read(text_of([[title], ["", *names], *rows]))
    (column,) = describe_table(table)["columns"]
    assert (column["step"], column["count"], column["missing"]) == ("hour", 72, 0)
    assert seen(table.records[0]) == ("day", "2019-01-01", [12, 13, 14])


def test_an_hour_flagged_as_missing_on_a_sunday_in_spring():
    header = "".join(f",{hour}時," for hour in range(1, 25))
    text = f"# フラグの意味： *:暫定値, $:欠測, #:閉局, -:未登録\n{header}\n"
    text += f"2019/03/02{',2.00, ' * 24}\n2019/03/03{',2.00, ' * 22},0.00,$,2.00,*\n"
    (record,) = read(text.encode("cp932")).records
    assert (seen(record)[2], record.readings.missing) == ([2, 2], 1)
    assert str(record.readings.totals.tolist()) == "[48.0, nan]"


@pytest.mark.parametrize("above", ["", "Gauge,Kingston\n", "時刻流量\n観測所名,八斗島\n#\n"])
def test_24_flagged_values_with_no_header_are_hours(above):
    rows = (f"2021/01/{day:02}," + f"{day}.5, ," * 23 + f"{day}.5, \n" for day in range(1, 9))
    assert only(above + "".join(rows)) == ("day", "2021-01-01", [n + 0.5 for n in range(1, 9)])


def test_twenty_four_numbered_stations_are_not_hours():
    for stem in ("", "site"):
        names = ",".join(f"{stem}{n}" for n in range(1, 25))
        assert len(read(f"date,{names}\n" + lines("{d}" + ",{q}" * 24)).records) == 24
