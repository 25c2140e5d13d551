"""What stands around a record: declared gap marks, dated preambles and summaries in a footer."""

from datetime import date, timedelta

import pytest

from formats.tables import describe_table
from tests.formats.tables.samples import (
    DAILY,
    DAYS,
    FLOWS,
    MONTHS,
    case,
    lines,
    only,
    read,
    refused,
    seen,
    xlsx,
)


@pytest.mark.parametrize(
    ("file", "start", "step", "figures"),
    [
        ("declared-gap.zrx", "2021-01-01", "day", [(364, 1, 4)]),
        ("dated-preamble.dat", "2021-01-01", "day", [(60, 0, 1.5)]),
        ("period-mean-footer.xlsx", "2019-01-01", "month", [(24, 0, 650), (24, 0, 325)]),
        ("date-slash-time.txt", "2021-01-01", "day", [(30, 0, 1.5)]),
        ("labels-before-date.csv", "2021-01-01", "day", [(30, 0, 2)]),
    ],
)
def test_files_in_the_form_of_agencies_exports(file, start, step, figures):
    columns = describe_table(read(case(file)))["columns"]
    assert [(c["count"], c["missing"], c["mean"]) for c in columns] == figures
    assert (columns[0]["start"], columns[0]["step"]) == (start, step)


def with_one(cell, others=FLOWS):
    return [*others[:7], cell, *others[8:]]


WITH_A_GAP = ("day", "2000-02-20", with_one(None))


@pytest.mark.parametrize(
    ("words", "mark"),
    [
        ("# Missing values are indicated by -555", "-555.0"),
        ("Fehlwert;-1", "-1"),
        ("# valeur manquante : -2,5", "-2.5"),
        ("-12345 = sin dato", "-12345"),
        ("注：缺测以−88表示", "-88"),
        ("NODATA_value 8888", "8888"),
        ("# _FillValue=1e10", "10000000000"),
        ("# Mean daily flow; min -3; gaps: -7 or -8", "-8"),
        ("# 0 = no data", "0"),
        ("# Gaps are coded as 0", "0.0"),
        ("# Missing data are set to 0", "0"),
        ("# missing_value = 0", "0"),
        ("# Пропуски обозначены как НД", "НД"),
        ("Lücken;'keine Messung'", "keine Messung"),
        # Languages of which the reader has no word.
        ("# Giá trị thiếu: -444", "-444"),
        ("Thamani inayokosekana;-9", "-9.00"),
        ("# ค่าที่ขาดหาย 5555.5", "5555.5"),
        ("# Ελλείπουσα τιμή -32767", "-32767"),
        ("# trūksta -12345.6", "-12345.6"),
        ("# Nedostaje: -50", "-50"),
        ("# Puudub: 12345", "12345"),
    ],
)
@pytest.mark.parametrize("form", ["{words}\n{table}", "{table}\n{words}\n"])
def test_a_declared_mark_is_a_gap_though_it_occurs_once(words, mark, form):
    table = "date;flow\n" + lines("{d};{q}", flows=with_one(mark))
    assert only(form.format(words=words, table=table)) == WITH_A_GAP


def test_a_mark_declared_in_the_middle_of_a_long_preamble():
    notes = "# A note\n" * 400
    table = "date,flow\n" + lines("{d},{q}", flows=with_one(-55))
    assert only(f"{notes}# Gap: -55\n{notes}{table}") == WITH_A_GAP


def test_a_mark_declared_in_a_name_or_on_another_sheet():
    assert only("date,flow (-5 = gap)\n" + lines("{d},{q}", flows=with_one(-5))) == WITH_A_GAP
    rows = [["date", "flow"], *zip(DAYS, with_one(-55), strict=True)]
    content = xlsx(Readme=[["Gauge 7"], ["Missing value", -55]], Flows=rows)
    assert only(content) == only(content, sheet="Flows") == WITH_A_GAP


def test_a_declared_mark_among_true_negatives_is_told_and_can_be_kept():
    flows = [-40.5, -900, *FLOWS[2:]]
    text = "#RINVAL-777|*|\n" + lines("{d} {q}", flows=with_one(-777, flows))
    assert only(text)[2] == with_one(None, flows)
    assert "-777 is a gap" in read(text).notes[0]
    assert only(text, keep=[-777])[2] == with_one(-777, flows)


@pytest.mark.parametrize(
    ("words", "value"),
    [
        ("# Maximum: 55555", 55555),
        ("# Suurin virtaama 52300.5", 52300.5),
        ("# Pienin -41, suurin 1020.5", -41),
        ("# Lowest net inflow -11; missing -777", -11),
        ("# Pienin tulovirtaama -41.5", -41.5),
        ("# Number of missing values: 0", 0),
        ("# Missing: 1000", 1000),
        ("# Station 999, in m3 s-1, UTC-1", -1),
        ("# Station 999", 999),
    ],
)
def test_other_numbers_that_the_text_mentions_are_kept(words, value):
    flows = with_one(value)
    assert only(f"{words}\ndate,flow\n" + lines("{d},{q}", flows=flows))[2] == flows


def test_a_flood_that_the_text_mentions_is_kept():
    flows = [*FLOWS[:7], 52300, 4000, *FLOWS[9:]]
    assert only("# Huippu 52300\ndate,flow\n" + lines("{d},{q}", flows=flows))[2] == flows


def test_a_number_that_may_be_a_mark_or_a_count_is_kept_with_a_warning():
    (record,) = read("# Missing: 0\ndate,flow\n" + lines("{d},{q}", flows=with_one(0))).records
    assert (record.values[7], "'missing'" in record.doubts[0]) == (0, True)


@pytest.mark.parametrize(
    ("legend", "flag", "expected"),
    [
        ("#属性 *:暫定値 $:欠測 -:未受信", "$", None),
        ("# Flags: E = estimated, 9 = missing", "9", None),
        ("# Flags: E = estimated, 9 = missing", "E", 0),
        ("# F: missing data infilled", "F", 0),
        ("# $:欠測、#:閉局", "#", None),
        ("# M - Missing", "M", None),
        ("# 170 ... Permanent gap", "170", None),
        ("# Quality codes: 1 good; 255 missing data", "255", None),
        ("# 2 missing days", "2", 0),
        ("# A = no missing hours", "A", 0),
    ],
)
def test_a_flag_that_is_declared_for_gaps(legend, flag, expected):
    cells = with_one(f"0,{flag}", [f"{flow}," for flow in FLOWS])
    assert only(f"{legend}\ndate,flow,flag\n" + lines("{d},{q}", flows=cells))[2][7] == expected


ROWS = lines("{d:%d.%m.%Y};{q}")
AROUND = {
    "a datum": "Zero depuis;Cote\n03.05.1961;402.5\nValeurs\n" + ROWS,
    "a datum from the first day": "Datum;Höhe\n20.02.2000;402.5\nDatum;Q\n" + ROWS,
    "a datum after an empty line": "03.05.1961;402.5\n\n" + ROWS,
    "a longer list of ratings": "Ratings\n"
    + "".join(f"{n % 27 + 1:02}.{n * 5 % 12 + 1:02}.{1960 + n};{n}\n" for n in range(30))
    + "Values\n"
    + ROWS,
    "yearly checks": "Checked\n" + lines("01.01.199{n};7", DAYS[:5]) + "date;flow\n" + ROWS,
    "coordinates wider than the record": "Position\n1979-08-09 14 21 33 47 12 05\n"
    + "1985-01-01 14 21 35 47 12 06\nFlow\n"
    + lines("{d} {q}"),
    "a line narrower than the record": "since\n1979-08-09 402\nvalues\n" + lines("{d} 00:00 {q} A"),
    "no break but the form": "03.05.1961;402.5\n" + lines("{d:%d.%m.%Y} 07:00;{q}"),
    "no break but a further cell": "03.05.1961;402.5;Pegelnull\n" + ROWS,
    "periods of a day": lines("{d:%Y.%m.%d} 00:00-{d:%Y.%m.%d} 24:00;{q}"),
    "a label": "Opened:,1979-08-09,402\n" + lines("A7,{d},{q}"),
    "spans of years": ROWS + "1961-1990;650\n2000–01;3\n01/2000 - 03/2000;7\nLast 10 years;5\n",
    "a datum of the day before": "Datum;Höhe\n19.02.2000;402.5\nDatum;Q\n" + ROWS,
    "dates in parts": "Since\n1961 5 3 402\nValues\n"
    + lines("{d:%Y %m %d} {q}")
    + "Highest\n2000 3 1 6000\n",
    "a calendar of means": ROWS + f"\nYear;{';'.join(MONTHS)}\n1999{';5' * 12}\n",
    "a late entry": ROWS.replace("01.03.2000;1003.0\n", "") + "\n01.03.2000;1003\n",
    "a year": ROWS + "2000;650\n",
    "months": ROWS + "02/2000;650\n03/2000;700\n",
    "months under a title": ROWS + "Kuukaudet\n01.02.2000;650\n01.03.2000;700\n",
    "the day of the peak": ROWS + "\nHuippu\n01.03.2000;6000\n",
    "labelled extremes": lines("A7,{d},{q}") + "Max,2000-03-15,6000\nMin,2000-02-20,1\n",
    "the day of printing": ROWS + "\n31.01.2024;1\n",
    "a remark near each end": ROWS.replace("21.02", "New gauge\n21.02").replace("15.03", "\n15.03"),
    "a year's total within": ROWS.replace("01.03", "2000;99\n01.03"),
}


@pytest.mark.parametrize("name", AROUND)
def test_the_record_is_the_long_regular_run_of_dates(name):
    assert only(AROUND[name]) == DAILY


def test_what_is_left_out_is_told():
    assert read(AROUND["a datum"]).notes == ("Line 2 (03.05.1961) was left out.",)
    assert read(AROUND["the day of printing"]).notes == ("Line 27 (31.01.2024) was left out.",)


def test_the_footer_of_a_long_record():
    days = [date(1990, 1, 1) + timedelta(n) for n in range(3000)]
    text = "date,flow\n" + lines("{d},{q}", days, range(3000)) + "Peak\n1995-06-01,7\n"
    assert only(text) == only(text, date_column="date") == ("day", "1990-01-01", [*range(3000)])


def test_a_record_that_was_broken_off_for_years_is_whole():
    later = [day.replace(year=2004) for day in DAYS]
    text = "date,flow\n" + lines("{d},{q}", DAYS[:4]) + "Washed out\n" + lines("{d},{q}", later)
    values = seen(read(text).record("flow"))[2]
    assert (values[:5], values[-25:]) == ([*FLOWS[:4], None], FLOWS)


def test_much_of_a_record_is_never_left_out():
    assert "is not a date" in refused(ROWS + "".join(f"day {n};5\n" for n in range(60)))
