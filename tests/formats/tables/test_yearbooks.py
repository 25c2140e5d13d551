"""Years and months that are written once, and sheets joined in time."""

from datetime import date, timedelta

import pytest

from tests.formats.tables.samples import MONTHS, case, only, read, refused, seen, xlsx

YEARS = (2019, 2020)
DAYS = [date(2019, 1, 1) + timedelta(n) for n in range(731)]
DEKADS = ("上旬", "中旬", "下旬")


def flow(year, month, day):
    """Different on every day; empty on a day that does not exist."""
    try:
        return date(year, month, day).toordinal() % 1000 + 0.5
    except ValueError:
        return ""


def expected(step, days):
    return step, "2019-01-01", [flow(d.year, d.month, d.day) for d in DAYS if d.day in days]


BY_DAY = expected("day", range(32))
BY_DEKAD = expected("dekad", (1, 11, 21))
BY_MONTH = expected("month", (1,))
TWELVE, THREE = range(1, 13), list(zip((1, 11, 21), DEKADS, strict=True))


def days_by_months(year):
    rows = [[day, *(flow(year, month, day) for month in TWELVE)] for day in range(1, 32)]
    below = [["平均", *[1950] * 12], ["最大", *[9] * 12], ["日期", *[3] * 12]]
    return [["日期", *(f"{month}月" for month in TWELVE)], *rows, *below]


def months_by_days(year):
    rows = [[MONTHS[m - 1], *(flow(year, m, day) for day in range(1, 32))] for m in TWELVE]
    return [["", *range(1, 32)], *rows]


def dekads_by_months(year):
    rows = [[name, *(flow(year, month, day) for month in TWELVE)] for day, name in THREE]
    return [["", *TWELVE], *rows, ["月平均", *[5] * 12]]


def months_by_dekads(year):
    rows = [[month, *(flow(year, month, day) for day, _ in THREE), 5] for month in TWELVE]
    return [["月份", *DEKADS, "月平均"], *rows]


def dekads_in_one_row(year):
    months = [cell for month in TWELVE for cell in (f"{month}月", "", "")]
    values = [flow(year, month, day) for month in TWELVE for day, _ in THREE]
    return [["", *months], ["", *DEKADS * 12], ["流量", *values]]


def merged_months(year):
    rows = [[f"{m}月" * (d == 1), name, flow(year, m, d)] for m in TWELVE for d, name in THREE]
    return [["月", "旬", "流量"], *rows]


def listed(names, *forms, days=range(32)):
    def rows(year):
        chosen = [d for d in DAYS if d.year == year and d.day in days]
        cells = [[*(f.format(d=d) for f in forms), flow(year, d.month, d.day)] for d in chosen]
        return [names.split(), *cells]

    return rows


LAYOUTS = {
    "days by months": (days_by_months, BY_DAY),
    "months by days": (months_by_days, BY_DAY),
    "dekads by months": (dekads_by_months, BY_DEKAD),
    "months by dekads": (months_by_dekads, BY_DEKAD),
    "dekads in one row": (dekads_in_one_row, BY_DEKAD),
    "merged months": (merged_months, BY_DEKAD),
    "month and day": (listed("Monat Tag Q", "{d.month}", "{d.day}"), BY_DAY),
    "day and month": (listed("jour mois Q", "{d.day}", "{d:%b}"), BY_DAY),
    "1月1日": (listed("日期 流量", "{d.month}月{d.day}日"), BY_DAY),
    "01-Jan": (listed("date flow", "{d:%d-%b}"), BY_DAY),
    "31.01.": (listed("Datum Q", "{d:%d.%m.}"), BY_DAY),
    "01/31": (listed("date flow", "{d:%m/%d}"), BY_DAY),
    "days of the year": (listed("doy flow", "{d:%j}"), BY_DAY),
    "months": (listed("month flow", "{d:%B}", days=[1]), BY_MONTH),
}


def text_of(rows, mark=","):
    return "".join(mark.join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_sheet_a_year(name):
    rows, record = LAYOUTS[name]
    sheets = {f"{year}年": [["青溪站 1985国家高程基准"], *rows(year)] for year in YEARS[::-1]}
    assert only(xlsx(**sheets)) == record


@pytest.mark.parametrize("name", LAYOUTS)
@pytest.mark.parametrize(
    "title", ["{}", "Jahr;{}", "青溪站{}年逐日平均流量表", "May Creek\nFlows of {}"]
)
def test_a_year_above_each_table(name, title):
    rows, record = LAYOUTS[name]
    tables = (f"{title.format(y)}\nArea 1950 km2\n{text_of(rows(y), ';')}\n" for y in YEARS)
    assert only("".join(tables)) == record


@pytest.mark.parametrize("name", LAYOUTS)
@pytest.mark.parametrize("merged", [False, True])
def test_a_year_under_one_header(name, merged):
    rows, record = LAYOUTS[name]
    top = 2 if name == "dekads in one row" else 1
    table = [[*[""] * merged, *row] for row in rows(2019)[:top]]
    for year in YEARS:
        first, *rest = rows(year)[top:]
        table += [[year, *first], *(["", *r] for r in rest)] if merged else [[year], first, *rest]
    assert only(text_of(table)) == record


def test_years_across_and_days_down():
    days = [day for day in DAYS if day.year == 2020]
    rows = [[f"{d.month}月{d.day}日", *(flow(y, d.month, d.day) for y in YEARS)] for d in days]
    assert only(text_of([["日期", *YEARS], *rows])) == BY_DAY


def test_a_yearbook_set_apart_by_spaces():
    def page(year):
        rows = [["Day", *MONTHS], *days_by_months(year)[1:32]]
        return f"   {year}\n" + "".join("".join(f"{c:>8}" for c in row) + "\n" for row in rows)

    assert only(page(2019) + page(2020)) == BY_DAY


def test_yearbooks_in_the_form_of_agencies_exports():
    halves = [day.month + 0.5 for day in DAYS]
    assert only(case("sheet-per-year.xlsx")) == ("day", "2019-01-01", halves)
    assert only(case("sheet-per-year.xlsx"), sheet=2020) == ("day", "2020-01-01", halves[365:])
    assert only(case("year-on-its-own-line.csv")) == ("day", "2020-01-01", halves[365:])


def test_a_year_in_doubt_is_asked_for():
    rows = LAYOUTS["month and day"][0](2019)
    assert "has no year" in refused(text_of(rows))
    assert "could be of 1987, 2019" in refused(text_of([["Built 1987. Flows of 2019"], *rows]))
    assert "of 2018, 2019" in refused(xlsx(**{"2019": [["2018年逐日流量"], *rows]}))
    remark = [["2019"], *rows[:99], ["Gauge as in 1987"], *rows[99:]]
    assert "Line 102 could be of 1987, 2019" in refused(text_of(remark))


@pytest.mark.parametrize(
    ("title", "words"),
    [
        ("Daily flows. Printed 2024", "has no year"),
        ("© 2024 Water agency", "has no year"),
        ("Abfluss, Station 2016", "has no year"),
        ("制表日期：2024年3月", "has no year"),
        ("逐日平均流量表 1956年黄海高程", "has no year"),
        ("Tulostettu 2024", "only mentions"),
        ("5 January 2024", "only mentions"),
        ("2024年1月5日", "only mentions"),
    ],
)
def test_the_year_of_something_else_dates_no_table(title, words):
    rows = [[title], *days_by_months(2020)]
    assert words in refused(text_of(rows, ";"))
    assert only(text_of([["Flows of 2020"], *rows], ";"))[1] == "2020-01-01"
    assert only(xlsx(**{"2020": rows}))[1] == "2020-01-01"


def test_twelve_months_that_were_printed_in_a_year_hold_in_every_year():
    rows = [["Demand. Printed 2024"], ["month", "farms"], *zip(MONTHS, TWELVE, strict=True)]
    assert read(text_of(rows)).records[0].repeats


def form_of(month):
    """With 31 rows, whatever the month."""
    days = [[day, flow(month.year, month.month, day)] for day in range(1, 32)]
    return [["day", "flow"], *days, ["Mean", 5]]


WINTER = [date(2011, 12, 1) + timedelta(n) for n in range(91)]
BY_WINTER_DAY = ("day", "2011-12-01", [flow(d.year, d.month, d.day) for d in WINTER])


@pytest.mark.parametrize("name", ["{0:%b %Y}", "{0:%Y-%m}", "{0:%Y%m}", "{0.year}年{0.month}月"])
def test_a_month_that_is_written_once(name):
    forms = {name.format(month): form_of(month) for month in WINTER[::31]}
    assert only(xlsx(**forms)) == BY_WINTER_DAY
    titled = [row for m in WINTER[::31] for row in [[f"Lake, {m:%B %Y}"], *form_of(m)]]
    assert only(text_of(titled, ";")) == BY_WINTER_DAY


def test_days_alone_need_their_month_and_must_be_in_it():
    assert "only mentions" in refused(text_of([["Tulostettu 03/2024"], *form_of(WINTER[0])]))
    assert "not in the calendar" in refused(text_of([["November 2011"], *form_of(WINTER[0])]))


@pytest.mark.parametrize("name", ["month and day", "01-Jan", "merged months", "months"])
def test_a_column_for_each_year(name):
    rows, record = LAYOUTS[name]
    (names, *leap), plain = rows(2020), [row[-1] for row in rows(2019)[1:]]
    if len(plain) < len(leap):
        plain.insert(59, "")  # 29 February
    body = [[*row[:-1], value, row[-1]] for row, value in zip(leap, plain, strict=True)]
    assert only(text_of([[*names[:-1], *YEARS], *body])) == record


def test_calendars_side_by_side():
    pairs = zip(days_by_months(2019), days_by_months(2020), strict=True)
    rows = [["2019年", *[""] * 13, "2020年"], *([*a, "", *b] for a, b in pairs)]
    assert only(text_of(rows)) == BY_DAY


def test_numbers_of_stations_under_a_year_are_not_years():
    rows = [["Flows of 2020"], ["month", 2016, 2044], *([month, 5, 6] for month in MONTHS)]
    assert seen(read(text_of(rows)).record("2044")) == ("month", "2020-01-01", [6] * 12)


def test_dekads_in_roman_numerals():
    roman, months = ("I", "II", "III"), [(y, m) for y in YEARS for m in TWELVE]
    rows = [[y, m, *(flow(y, m, day) for day, _ in THREE)] for y, m in months]
    across = text_of([["year", "month", *roman], *rows])
    down = [[*row[:2], *pair] for row in rows for pair in zip(roman, row[2:], strict=True)]
    assert only(across) == only(text_of([["year", "month", "ten-daily", "Q"], *down])) == BY_DEKAD
    assert seen(read(across, record_step="month").record("I")) == BY_MONTH
    assert len(read(text_of([["year", "month", "D1", "D2", "D3"], *rows])).records) == 3


def test_a_water_year_that_is_written_once():
    rows = [["month", "flow"], *zip([*MONTHS[9:], *MONTHS[:9]], range(12), strict=True)]
    assert only(text_of([["2019/20"], *rows])) == ("month", "2019-10-01", [*range(12)])
    assert only(text_of([["October 2019 to September 2020"], *rows]))[1] == "2019-10-01"
    assert "'water_year'" in refused(text_of([["2020"], *rows]))


def test_a_mean_of_two_years_is_no_water_year():
    rows = [[year, *[5] * 12] for year in (2018, 2019, 2020, "2019-2020")]
    assert only(text_of([["year", *MONTHS], *rows])) == ("month", "2018-01-01", [5] * 36)


def dated(days, add=0):
    return [["date", "flow"], *([d, flow(d.year, d.month, d.day) + add] for d in days)]


def test_only_sheets_named_by_their_years_are_joined_unasked():
    early, late = dated(DAYS[:365]), dated(DAYS[365:])
    assert "Set 'sheet'" in refused(xlsx(North=early, South=late))
    content = xlsx(**{"N 2019": early, "N 2020": late, "S 2019": early})
    assert "Set 'sheet'" in refused(content)
    assert only(content, sheet="n *") == BY_DAY
    assert read(content, sheet="n *").read_as["sheets"] == ["N 2019", "N 2020"]


def test_sheets_may_overlap_only_where_they_agree():
    assert only(xlsx(A=dated(DAYS[:400]), B=dated(DAYS[390:])), sheet="*") == BY_DAY
    message = refused(xlsx(A=dated(DAYS[:400]), B=dated(DAYS[390:], 1)), sheet="*")
    assert "sheet 'A' and sheet 'B' on 2020-01-26 (450.5 and 451.5)" in message
    assert "7 more dates" in message


def test_a_pattern_of_twelve_months_does_not_rival_a_record():
    pattern = [["month", "demand"], *zip(MONTHS, TWELVE, strict=True)]
    assert only(xlsx(**{"Demand 2030": pattern, "Flows": dated(DAYS)})) == BY_DAY
