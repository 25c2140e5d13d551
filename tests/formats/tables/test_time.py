"""Dates, steps, calendars across the top, long tables and records finer than a day."""

from calendar import monthrange
from datetime import date, datetime, timedelta

import pytest

from formats.tables import describe_table
from tests.formats.tables.samples import (
    DAILY,
    DAYS,
    FLOWS,
    MONTHS,
    lines,
    only,
    read,
    refused,
    seen,
)

FIRSTS = [date(1962 + n // 12, n % 12 + 1, 1) for n in range(24)]
LASTS = [day.replace(day=monthrange(day.year, day.month)[1]) for day in FIRSTS]
MONTHLY = ("month", "1962-01-01", FLOWS[:24])


@pytest.mark.parametrize(
    "form",
    [
        *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%y", "%m/%d/%y", "%y-%m-%d", "%Y/%m/%d"),
        *("%Y.%m.%d", "%Y%m%d", "%Y%m%d 0000", "%Y%m%d0900", "%d%m%Y", "%Y年%m月%d日"),
        *("%d %B %Y", "%d-%b-%y", "%b %d, %Y", "%A, %B %d, %Y", "%m/%d/%Y 12:00:00 AM"),
        *("%Y-%m-%dT00:00:00.000Z", "%Y年%m月%d日 8时", "%Y-%b-%d"),
        *("%Y%m%d/1200", "%Y-%m-%d/12:00", "%d.%m.%Y/0700", "%Y/%m/%d/08", "%d%b%Y 2400"),
        *("%d/%m/%Y / 06:30", "%Y%m%d/120000", "%Y-%m-%d_0900", "%Y%m%d/12"),
    ],
)
def test_days(form):
    assert only("date;flow\n" + lines(f"{{d:{form}}};{{q}}")) == DAILY


@pytest.mark.parametrize("name", ["date", "when"])
def test_serial_numbers(name):
    serials = [(day - date(1899, 12, 30)).days for day in DAYS]
    assert only(f"{name},flow\n" + lines("{d},{q}", serials)) == DAILY


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m", "%Y%m", "%Y.%m", "%m/%Y", "%m.%Y", "%b-%y", "%B %Y", "%Y年%m月", "%Y-%m-15"),
        *("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%YM%m"),
    ],
)
@pytest.mark.parametrize("days", [FIRSTS, LASTS])
def test_months(form, days):
    assert only("month,flow\n" + lines(f"{{d:{form}}},{{q}}", days)) == MONTHLY


@pytest.mark.parametrize(
    ("dates", "step", "start"),
    [
        ("2000-01-21 2000-02-01 2000-02-11", "dekad", "2000-01-21"),
        ("2000-01-31 2000-02-10 2000-02-20", "dekad", "2000-01-21"),
        ("2000年1月下旬 2000年2月上旬 2000年2月中旬", "dekad", "2000-01-21"),
        ("一九六二年十月 一九六二年十一月 一九六二年十二月", "month", "1962-10-01"),
        ("1962.9 1962.1 1962.11", None, None),
        ("1962.09 1962.1 1962.11", "month", "1962-09-01"),
        ("2000-01-03 2000-01-10 2000-01-17", "week", "2000-01-03"),
        ("2000Q2 2000Q3 2000Q4", "season", "2000-04-01"),
        ("2000-06-30 2000-09-30 2000-12-31", "season", "2000-04-01"),
        ("1990 1991 1992", "year", "1990-01-01"),
        ("1990-09-30 1991-09-30 1992-09-30", "year", "1989-10-01"),
        ("Dec-99 Jan-00 Feb-00", "month", "1999-12-01"),
    ],
)
def test_steps(dates, step, start):
    text = "date,flow\n" + lines("{d},{n}", dates.split())
    if step is None:
        assert "date" in refused(text)
    else:
        assert only(text) == (step, start, [1, 2, 3])


def test_missing_dates_are_gaps():
    text = "date,flow\n2000-01,1\n2000-02,2\n2000-05,5\n"
    (column,) = describe_table(read(text))["columns"]
    assert (column["count"], column["missing"]) == (3, 2)
    assert column["gaps"] == [{"start": "2000-03-01", "end": "2000-04-30"}]


def test_uneven_dates_need_a_step():
    text = "date,flow\n2000-01-03,1\n2000-02-09,2\n2000-03-02,3\n"
    assert "'record_step'" in refused(text)
    assert only(text, record_step="month") == ("month", "2000-01-01", [1, 2, 3])


def test_the_order_of_a_date_is_asked_for_only_where_nothing_settles_it():
    text = "date,flow\n" + lines("{d:%d/%m/%Y},{q}", FIRSTS[:12])
    assert "'date_order'" in refused(text)
    assert only(text, date_order="day-first")[0] == "month"
    assert only(text, date_order="month-first")[0] == "day"
    assert "mix two orders" in refused("date,flow\n13/01/2000,1\n01/14/2000,2\n")


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    days = [date(2001, 1, 1) + timedelta(n) for n in range(365)]
    cells = [f"{day:%Y-%d-%m}" if day.day <= 12 else f"{day:%d/%m/%Y}" for day in days]
    assert "exchanged" in refused("date,flow\n" + lines("{d},{q}", cells, range(365)))


def test_dekad_columns_and_years_written_once():
    text = "年,月,旬,流量\n2000,1,中旬,1\n,,下旬,2\n,,月平均,1.5\n,2,上旬,3\n"
    assert only(text) == ("dekad", "2000-01-11", [1, 2, 3])
    assert only("year,dekad,q\n2000,35,1\n2000,36,2\n2001,1,3\n") == (
        "dekad",
        "2000-12-11",
        [1, 2, 3],
    )


def yearbook(names, years=("1962", "1963"), mark=","):
    rows = [[year, *FLOWS[12 * n : 12 * n + 12], 99] for n, year in enumerate(years)]
    rows = [names, *rows, ["Mean", *[1] * 13]]
    return "".join(mark.join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    "names",
    [
        f"Year {' '.join(MONTHS)} Total",
        "Année janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc. Moyenne",
        "Jahr Jan Feb Mär Apr Mai Jun Jul Aug Sep Okt Nov Dez Mittel",
        "Año Ene Feb Mar Abr May Jun Jul Ago Set Oct Nov Dic Anual",
        "Ano JAN FEV MAR ABR MAI JUN JUL AGO SET OUT NOV DEZ Média",
        "Год I II III IV V VI VII VIII IX X XI XII Среднее",
        "年份 一月 二月 三月 四月 五月 六月 七月 八月 九月 十月 十一月 十二月 全年",
        f"年 {' '.join(f'{n}月' for n in range(1, 13))} 合计",
        f"year {' '.join(map(str, range(1, 13)))} sum",
    ],
)
@pytest.mark.parametrize("mark", [",", "  "])
def test_year_by_month(names, mark):
    assert only("Runoff (1e8 m3)\n" + yearbook(names.split(), mark=mark)) == MONTHLY


def test_twelve_numbered_stations_are_not_months():
    rows = "".join(f"2000-0{month}{',5' * 12}\n" for month in range(1, 7))
    assert len(read(f"date,{','.join(map(str, range(1, 13)))}\n{rows}").records) == 12


def test_month_by_year_and_dates_along_a_row():
    rows = (f"{name},{FLOWS[n]},{FLOWS[n + 12]}\n" for n, name in enumerate(MONTHS))
    assert only("Month,1962,1963\n" + "".join(rows)) == MONTHLY
    text = f"site,{','.join(map(str, DAYS))}\nnorth,{','.join(map(str, FLOWS))}\n"
    assert seen(read(text).record("north")) == DAILY


def test_water_years():
    names = ["Year", *MONTHS[9:], *MONTHS[:9], "Total"]
    assert "'water_year'" in refused(yearbook(names))
    assert only(yearbook(names), water_year="end") == ("month", "1961-10-01", FLOWS[:24])
    assert only(yearbook(names), water_year="start")[1] == "1962-10-01"
    assert only(yearbook(names, ("2000-01", "2001-02"))) == ("month", "2000-10-01", FLOWS[:24])
    long = "year,month,q\n" + "".join(
        f"{1962 + n // 12},{(n + 9) % 12 + 1},{n}\n" for n in range(24)
    )
    assert "'water_year'" in refused(long)
    assert only(long, water_year="end") == ("month", "1961-10-01", list(range(24)))
    assert "water years" in refused("WY,month,q\n1962,1,5\n1962,2,6\n")


def test_dekads_under_their_months():
    text = f"year,{',,,'.join(MONTHS)},,\n{',上旬,中旬,下旬' * 12}\n"
    text += f"1962,{','.join(map(str, range(36)))}\n"
    assert only(text) == ("dekad", "1962-01-01", list(range(36)))


def test_day_by_month_with_the_year_in_the_title():
    def cell(month, day):
        return str(date(1999, month, day).toordinal()) if day <= monthrange(1999, month)[1] else ""

    rows = [[str(day), *(cell(month, day) for month in range(1, 13))] for day in range(1, 32)]
    text = f"1999年逐日平均流量表\n日,{','.join(MONTHS)}\n" + "\n".join(map(",".join, rows))
    first = date(1999, 1, 1).toordinal()
    assert only(text) == ("day", "1999-01-01", list(range(first, first + 365)))


def test_days_across_but_not_thirty_one_stations():
    names = "Data;Media;" + "".join(f"Q{n:02};Q{n:02}Status;" for n in range(1, 32))
    text = f"{names}\n01/03/2001;7;{'2,5;1;' * 31}\n01/02/2001;7;{'1,5;1;' * 28}{';0;' * 3}\n"
    assert only(text, date_order="day-first") == ("day", "2001-02-01", [1.5] * 28 + [2.5] * 31)
    sites = f"month,{','.join(f'site{n}' for n in range(1, 32))}\n2001-02{',1' * 31}\n"
    assert len(read(sites).records) == 31


@pytest.mark.parametrize("name", ["station", "站名", "where"])
def test_long_tables(name):
    text = f"{name},date,flow\n" + lines("north,{d},{q}\nsouth,{d},1")
    assert seen(read(text).record("North")) == DAILY
    assert seen(read(text).record("south flow"))[2] == [1] * 25


def test_a_station_written_once_stands_for_the_rows_below_it():
    north, south = "north" + lines(",{d},{q}"), "south" + lines(",{d},1")
    table = read("station,date,flow\n" + north + south)
    assert [record.name for record in table.records] == ["north", "south"]
    assert seen(table.record("north")) == DAILY
    assert seen(table.record("south"))[2] == [1] * 25


def test_a_station_that_is_typed_another_way_is_the_same():
    rows = lines("North,{d},{q}").replace("North", "NORTH.", 1)
    assert only("station,date,flow\n" + rows) == DAILY


def test_stations_are_apart_even_if_their_dates_are():
    text = "ID,PARAM,Date,Value,SYM\n" + lines("08A,1,{d},{q},\n08A,2,{d},3,E")
    table = read(text + "09B,1,2000-03-16,5,\n09B,1,2000-03-17,6,\n")
    assert [record.name for record in table.records] == ["08A 1", "08A 2", "09B 1"]
    assert seen(table.record("08A 1")) == DAILY


def test_a_column_of_numbers_can_be_named_as_the_station():
    text = "k,date,flow\n" + lines("1,{d},{q}\n2,{d},1")
    assert "'station_column'" in refused(text)
    assert seen(read(text, station_column="k").record("1")) == DAILY


def test_tables_side_by_side_keep_their_own_dates():
    table = read(
        "date,a,date,b\n2000-01-01,1,1990-05-01,3\n2000-01-02,2,1990-05-02,4\n2000-01-03,5,,\n"
    )
    assert seen(table.record("a")) == ("day", "2000-01-01", [1, 2, 5])
    assert seen(table.record("b")) == ("day", "1990-05-01", [3, 4])


def hours(first, count):
    return [datetime.fromisoformat(first) + timedelta(hours=n) for n in range(count)]


@pytest.mark.parametrize(
    ("names", "form"),
    [
        ("time", "%Y-%m-%d %H:%M"),
        ("date,time", "%Y-%m-%d,%I:%M %p"),
        ("date,hour", "%Y-%m-%d,%H%M"),
        ("year,month,day,hour", "%Y,%m,%d,%H"),
    ],
)
def test_hours_are_averaged_to_days(names, form):
    text = f"{names},flow\n" + lines(f"{{d:{form}}},{{q}}", hours("2000-01-01", 50), range(50))
    assert only(text) == ("day", "2000-01-01", [11.5, 35.5, None])
    (column,) = describe_table(read(text))["columns"]
    assert (column["step"], column["count"], column["mean"]) == ("hour", 50, 24.5)


def test_a_change_of_the_clocks_is_no_repeat_and_no_gap():
    autumn, spring = hours("2019-11-03", 24), hours("2020-03-08", 24)
    for times in ([*autumn[:2], *autumn[1:]], [*spring[:2], *spring[3:]]):
        (record,) = read("time,flow\n" + lines("{d},{n}", times)).records
        assert record.readings.totals.tolist() == [sum(range(len(times) + 1))]
        assert record.readings.missing == 0
    monday = hours("2019-11-04", 24)
    assert "disagree" in refused("time,flow\n" + lines("{d},{n}", [*monday[:2], *monday[1:]]))


def test_a_change_of_the_clocks_from_before_a_gauge_read_more_often():
    halves = [f"2019-11-03 {n // 2:02}:{n % 2 * 30:02}" for n in (0, 1, 2, 3, *range(2, 48))]
    quarters = [f"2019-11-04 {n // 4:02}:{n % 4 * 15:02}" for n in range(96)]
    flows = [0, 0, 0, 0, 25, 25] + [0] * 44 + [2] * 96
    assert only("time,flow\n" + lines("{d},{q}", halves + quarters, flows))[2] == [1, 2]


def test_extra_readings_in_a_flood_count_for_their_time():
    text = "time,flow\n" + lines("{d},{q}", hours("2000-01-01", 24), [24] + [0] * 23)
    assert only(text + "2000-01-01 00:20,24\n2000-01-01 00:40,24\n")[2] == [1]
