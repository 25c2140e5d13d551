"""Text files as people and agencies save them give the same record as a clean one."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from domain.errors import InputError
from formats.tables import describe_table, limits
from tests.formats.tables.samples import DAILY, DAYS, FLOWS, lines, read, refused, seen
from tests.support import outside_data

CLEAN = "date,flow\n" + lines("{d},{q}")
ORDINARY = {
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", " | "),
    "full-width commas": CLEAN.replace(",", "，"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "decimal commas": "Datum;Flow\n" + lines("{d:%d.%m.%Y};{c}"),
    "quoted decimal commas": "date,flow\n" + lines('{d},"{c}"'),
    "thousands commas": "date,flow\n" + lines('{d},"{q:,}"'),
    "thousands points": "date;flow\n" + lines("{d};{c}").replace(";10", ";1.0"),
    "thousands spaces": "date;flow\n" + lines("{d};{c}").replace(";10", ";1\xa00"),
    "thousands apostrophes": "date;flow\n" + lines("{d};{q}").replace(";10", ";1'0"),
    "exponents": "date,flow\n" + lines("{d},{q:E}"),
    "spaces": "Gauge 12, daily\n\n  date      flow (m3/s)\n" + lines("{d}   {q:10}"),
    "spaces and decimal commas": "date flow\n" + lines("{d} {c}"),
    "spaces, and a comma after what could be a time": "date flow\n"
    + lines("{d} {c}", flows=[f"{q:07.2f}" for q in FLOWS]),
    "spaces and tabs": "46.84\n2260093113\nYear Mnth Day Hr\tflow\n"
    + lines("{d:%Y %m %d} 12\t{q}"),
    "spaces in dates": "date flow\n" + lines("{d:%d %b %Y} {q}"),
    "spaces and times": "datetime flow\n" + lines("{d} 09:00 {q}"),
    "titles": 'Flows, 2000\n"A 5" gauge\nExported,2024-01-31\nArea,130\n\n' + CLEAN,
    "a dated title with a number": "Station,17,since,1999\nStart:,2000-02-20,25\nid,date,flow\n"
    + lines("7,{d},{q}"),
    "comments": '# a "stray quote\n' + CLEAN.replace("2000-03-01", "# 1,2\n2000-03-01"),
    "a header in a comment": "#Station,7\n#Timestamp,Flow,Quality Code\n"
    + lines("{d}T00:00:00.000+10:00,{q},10"),
    "prose below a header in a comment": "# time,flow\n# The data are ours, and free to use\n"
    + lines("{d},{q}"),
    "a time zone in brackets": "time,flow\n" + lines("{d} 08:00:00 [UTC-07:00],{q}"),
    "a unit row": "date,flow\nyyyy-mm-dd,m3/s\n" + lines("{d},{q}"),
    "a group row": ",Upper basin\n" + CLEAN,
    "a separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "a code fence": f"```csv\n{CLEAN}```\n",
    "empty rows and columns": ",,,\n,date,,flow,\n" + lines(",{d},,{q},\n,,,,"),
    "totals and footnotes": CLEAN + "Total,25137.5\nMean 2000,1005.5\n,3\nSource: us\n",
    "a repeated header": CLEAN.replace("2000-03-01", "date,flow\n2000-03-01"),
    "repeats that agree": CLEAN + lines("{d},{q}", DAYS[:2]),
    "newest first": "date,flow\n" + lines("{d},{q}", DAYS[::-1], FLOWS[::-1]),
    "dates last": "flow,date\n" + lines("{q},{d}"),
    "case and spaces": " DATE , FLOW \n" + lines("{d} , {q} "),
    "numbered rows": ",date,flow\n" + lines("{n},{d},{q}"),
    "flags": "date,flow,flag,quality,\n" + lines("{d},{q},A,1,e"),
    "a flag column named code": "date,flow,code\n" + lines("{d},{q},A").replace("25,A", "25,E"),
    "coordinates and ids": "x,y,id,monitoring_location_id,time,flow,unit_of_measure\n"
    + lines("-75.1,41.2,r{n}x,USGS-01,{d},{q},ft^3/s"),
    "flags on values": "date,flow\n" + lines("{d},{q}e"),
    "a line break in a name": 'date,"flow\n(m3/s)"\n' + lines("{d},{q}"),
    "a time that is not known": "# Unit: m3/s\nYYYY-MM-DD;hh:mm; Flow\n"
    + lines("{d};--:--;{q:10.3f}"),
    "a row of formats": "site_no\tdatetime\tflow\tflow_cd\n15s\t20d\t14n\t10s\n"
    + lines("01434000\t{d}\t{q}\tA:e"),
    "a header in several rows": '"Time","410001",""\n"and","141.00",""\n"Date","Flow (ML/d)",""\n'
    + '"","Mean","Qual"\n'
    + lines("{d:00:00:00 %d/%m/%Y},{q},130").replace("130\n", '130,"Sites:"\n', 1),
    "rows of path parts": "A,,RIVER\nB,,DAM\nC,,FLOW\nE,,\nF,,OBS\nUnits,,CFS\nType,,PER-AVER\n"
    + lines("{n},{d:%d%b%Y} 24:00,{q}"),
    "other dates beside": "last_modified,time,flow\n" + lines("2024-05-{n:02} 10:00+00,{d},{q}"),
    "a station that looks like a date": "site,date,flow\n" + lines("20010101,{d},{q}"),
    "year, month and day": "Year,Month,Day,flow\n" + lines("{d.year},{d:%b},{d.day},{q}"),
    "day, month and year": "Tag;Monat;Jahr;flow\n" + lines("{d:%d;%m;%Y};{c}"),
    "Chinese parts": "年,月,日,flow\n" + lines("{d:%Y,%m,%d},{q}"),
    "day of the year": "year,doy,flow\n" + lines("{d:%Y,%j},{q}"),
    "labels before unknown names": "a;b;c;d;e;f;g;h;năm;tháng;ngày;flow\n"
    + lines("u;v;w;u;v;w;u;v;{d:%Y;%m;%d};{c}"),
    "labels before month, day and year": "a b c d e f g h i flow\n"
    + lines("u v w u v w {d:%m %d %Y} {q}"),
    "parts beside a date": "date,year,month,flow\n" + lines("{d},{d.year},{d.month},{q}"),
}


@pytest.mark.parametrize("name", ORDINARY)
def test_ordinary_files(name):
    table = read(ORDINARY[name])
    assert len(table.records) == 1
    assert seen(table.record("flow")) == DAILY


@pytest.mark.parametrize(
    "text",
    [
        lines("{d},{q}"),
        lines("01013500 {d:%Y %m %d} {q:9} A"),
        lines("x1,Aliso,-33.45,-70.66,C2,DGA,7,{d:%d,%m,%Y},{q}"),
        "station,id,7\ndataType,units,m3/s\ndata,first,2000-02-20\n" + lines("{d},{q}"),
    ],
)
def test_files_without_a_header(text):
    assert [(r.name, seen(r)) for r in read(text).records] == [("value", DAILY)]


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("utf-8-sig", "débit"),
        ("utf-16", "流量"),
        ("utf-16-le", "débit"),
        ("utf-32", "débit"),
        ("gbk", "潘家口"),
        ("gbk", "流量(m3/s)"),
        ("gb18030", "入库流量(万m³)"),
        ("cp1252", "Débit (m³/s)"),
        ("cp1252", "Vazão média"),
        ("cp1252", "Größe"),
        ("cp1250", "Przepływ"),
        ("cp1251", "Расход воды"),
        ("cp932", "ダム流入量"),
        ("cp949", "댐으로 들어온 유량"),
    ],
)
def test_encodings(encoding, name):
    (record,) = read(CLEAN.replace("flow", name).encode(encoding)).records
    assert (record.name, seen(record)) == (name, DAILY)


def test_the_encoding_can_be_stated():
    content = CLEAN.replace("flow", "Παροχή").encode("cp1253")
    assert read(content, encoding="windows-1253").records[0].name == "Παροχή"
    assert "'encoding'" in refused(content, encoding="utf-8")
    assert "'encoding'" in refused(content, encoding="zlib")


def three_days(*cells, mark=","):
    return f"date{mark}flow\n" + lines(f"{{d}}{mark}{{q}}", flows=cells)


@pytest.mark.parametrize(
    "gap", ["", "NaN", "---", "-999", "-9999.0", "-99.99", "#N/A", "n/a", "Ice", "缺测", "99999"]
)
def test_gaps(gap):
    assert seen(read(three_days(1, gap, 3)).records[0])[2] == [1, None, 3]


@pytest.mark.parametrize("top", ["date,flow\n#,m³/s", "date,flow:m³/s", "date,flow (m³/s)"])
def test_the_unit_that_a_header_states(top):
    assert read(f"{top}\n" + lines("{d},{q}")).record("flow").unit == "m³/s"


@pytest.mark.parametrize("name", ["north:m3", "north:ML", "north:mm5"])
def test_the_name_of_a_trace_is_no_unit(name):
    record = read(f"date,{name}\n" + lines("{d},{q}")).record(name)
    assert record.unit is None and "north" not in record.aliases


@pytest.mark.parametrize("name", ["0", "01434000", "410730"])
def test_a_numbered_column_beside_dates_without_a_name(name):
    assert seen(read(f",{name}\n" + lines("{d},{q}")).record(name)) == DAILY


def test_a_gauge_that_was_built_late():
    days = np.datetime64("1900-01-01") + np.arange(40_000)
    table = read("date,a,b\n" + "".join(f"{day},1,\n" for day in days[:-1]) + f"{days[-1]},1,2.125")
    assert seen(table.record("b"))[2] == [None] * 39_999 + [2.125]


def test_true_negatives_are_kept():
    assert seen(read(three_days(-5, -99, "−3")).records[0])[2] == [-5, -99, -3]
    assert seen(read(three_days(1, -999, 3), keep=[-999]).records[0])[2] == [1, -999, 3]
    assert "'missing'" in read(three_days(-1, -1, -1, 4)).records[0].doubts[0]
    assert seen(read(three_days(-1, "?!", 3), missing=[-1, "?!"]).records[0])[2] == [None, None, 3]


def test_an_empty_cell_among_spaces_is_found_by_its_place():
    table = read("date          a     b\n2000-01-01  1.5   2.5\n2000-01-02       12.5\n")
    assert [seen(record)[2] for record in table.records] == [[1.5, None], [2.5, 12.5]]


@pytest.mark.parametrize(
    ("cells", "mark", "decimal", "values"),
    [
        (["987", "1.234"], ";", "comma", [987, 1234]),
        (["987", "1,234"], ";", "point", [987, 1234]),
        (["1,234", "2,345"], "\t", "comma", [1.234, 2.345]),
    ],
)
def test_a_doubtful_decimal_mark_is_asked_for(cells, mark, decimal, values):
    assert "'decimal'" in refused(three_days(*cells, mark=mark))
    assert seen(read(three_days(*cells, mark=mark), decimal=decimal).records[0])[2] == values


def test_another_column_settles_the_decimal_mark():
    assert seen(read("date;a;b\n2000-01-01;1.234;0,5\n").record("a"))[2] == [1234]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (three_days(1, "about 2", 3), "Line 3, 'flow': 'about 2' is not a number"),
        (three_days(1, "1_0", 3), "not a number"),
        (three_days("1.5", "2,5", mark=";"), "Line 3, 'flow': '2,5' has a decimal comma"),
        (three_days("1,5", "2,5"), "Line 2 has more cells"),
        ("date,a,b\n2000-01-01,1,2\n2000-01-02,1,234.5,\n", "Line 3 has more cells"),
        ("date a b\n2000-01-01 1.5 2.5\n2000-01-02 3.5\n", "Line 3 has fewer cells"),
        ("date\t\ta\tb\n2000-01-01\t1\t2\n", "do not line up"),
        (CLEAN + "2000-02-21,5\n", "Line 3 and line 27 both give 'flow' for 2000-02-21"),
        (CLEAN.replace("02-29", "02-30"), "Line 11: '2000-02-30' is not in the calendar"),
        (CLEAN.replace("2000-02-29", "leap day"), "Line 11: 'leap day' is not a date"),
        (CLEAN.replace("2000-02-20", "200-02-20"), "Line 2"),
        (CLEAN.replace("2000-02-29", ""), "Line 11: there are values but no date"),
        (CLEAN.replace("993.0", '"993.0'), "Line 4 has a quote"),
        (CLEAN + "date,level\n2000-03-16,3\n", "Line 27 begins a second table"),
        ("date q\n" + lines("{d} 9") + "2000-03-16 1 234\n", "Line 27 has more cells"),
        ("year,month,a,year,month,b\n2000,1,5,1990,1,6\n", "both 'year', and differ"),
        ("date,flow\n", "no rows"),
        ("", "empty"),
        ("a,b\n1,2\n3,4\n", "No dates"),
        ("<html><table>", "web page"),
        (b"\x1f\x8b\x08", "compressed"),
    ],
)
def test_refusals_name_the_cause(text, words):
    assert words in refused(text)


def test_names_alike_are_told_apart_or_refused():
    table = read(",North,,South,\ndate,in,out,in,out\n2000-01-01,1,2,3,4\n")
    assert seen(table.record("south in"))[2] == [3]
    with pytest.raises(InputError, match="could be any of 'North in', 'South in'"):
        table.record("in")
    with pytest.raises(InputError, match="could be any of"):
        read("date,q,q\n2000-01-01,1,2\n").record("q")


def test_stations_may_be_named_by_numbers_or_like_flags():
    table = read("date,01434000,Station 2,Qualicum,Day Creek\n2000-01-01,1,2,3,4\n")
    assert [r.name for r in table.records] == ["01434000", "Station 2", "Qualicum", "Day Creek"]


def test_the_header_and_date_column_can_be_stated():
    text = "a,b,c\nx,y,z\n" + lines("{d},{q},2001-01-{n:02}")
    assert seen(read(text, header_row=1, date_column="C").record("b"))[1] == "2001-01-01"


def test_limits(monkeypatch):
    assert "columns" in refused("2000-01-01" + ",1" * limits.MOST_COLUMNS)
    assert "counting the dates" in refused(
        "".join(f"{day}{',1' * 20}\n" for day in ("0001-01-01", "0001-01-02", "9999-01-01"))
    )
    for name in ("MOST_BYTES", "MOST_ROWS", "MOST_CELLS", "MOST_LINE_LENGTH"):
        with monkeypatch.context() as patch:
            patch.setattr(limits, name, 10)
            assert "the limit" in refused(CLEAN)


@settings(max_examples=250, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(list(ORDINARY.values())), st.data())
def test_a_damaged_file_is_read_or_refused(text, data):
    text = text[: data.draw(st.integers(0, 300))]
    for _ in range(data.draw(st.integers(0, 3))):
        at = data.draw(st.integers(0, len(text)))
        text = text[:at] + data.draw(st.text(',;\t\n "#-./:019年é²', max_size=3)) + text[at + 1 :]
    try:
        assert describe_table(read(text))["columns"]
    except InputError as error:
        assert str(error).startswith("table: ")


@pytest.mark.parametrize(
    ("file", "step", "count", "missing", "mean"),
    [
        ("bom_hrs_410730_daily.csv", "day", 18_808, 0, 116.7205),
        ("cdec_daily_DTO.csv", "day", 92, 1, 11_419.17),
        ("usgs_rdb_15min_11447650.rdb", "15 minutes", 8810, 13, 15_550.79),
        ("china_zhangjiashan_monthly.xlsx", "month", 792, 0, 0.986897),
    ],
)
def test_real_exports(file, step, count, missing, mean):
    (column,) = describe_table(read(outside_data(f"exports/{file}").read_bytes()))["columns"]
    assert (column["step"], column["count"], column["missing"]) == (step, count, missing)
    assert column["mean"] == pytest.approx(mean, rel=1e-6)
