"""PI files that others wrote, and ours against the schema."""

import json

import numpy as np
import pytest
from lxml import etree

from domain.errors import InputError
from domain.inputs.documents import parse
from domain.model.assembly import build_system
from domain.rules.rule import Rule
from formats.pi.answers import as_pi
from formats.pi.exchange import (
    DispatchOptions,
    OutlookOptions,
    answer_dispatch,
    answer_outlook,
    read_request,
    written,
)
from formats.pi.reading import read_pi_json
from formats.pi.writing import Level, diagnostics_xml, pi_json, pi_xml
from tests.dispatching import RULE, pi_series, pi_storages, pi_today, valley
from tests.support import outside_data


def read(content):
    return read_request(content, lambda: json.loads(content))[0]


def sample(name):
    return read(outside_data(f"fews/{name}").read_bytes())


def assert_valid(content):
    schema = etree.XMLSchema(etree.parse(outside_data("fews/pi_timeseries.xsd")))
    schema.assertValid(etree.fromstring(content))


def assert_same(found, expected):
    assert found.time_zone == expected.time_zone
    np.testing.assert_equal(list(map(vars, found.series)), list(map(vars, expected.series)))


def answer_of(kind, step):
    system, rule = build_system(valley(step)), parse(Rule, RULE)
    if kind == "outlook":
        given = read_pi_json({"timeZone": "-3.5", "timeSeries": pi_storages()})
        return answer_outlook(system, rule, given, OutlookOptions(months=2))
    return answer_dispatch(system, rule, read_pi_json(pi_today(zone="-3.5")), DispatchOptions())[1]


def test_an_ensemble_with_gaps():
    first, second = sample("rtctools_ensemble.xml").series
    assert (first.location, first.parameter, first.unit) == ("Reservoir", "QI", "m3/s")
    assert (first.member, second.member, first.step) == ("0", "1", np.timedelta64(1, "h"))
    np.testing.assert_equal(second.values[:5], [0, 1, 3, np.nan, 5.4175])


def test_uneven_steps_and_headers_alone():
    (series,) = sample("rtctools_nonequidistant.xml").series
    assert (series.step, str(series.times[-1]), series.values[-1]) == (
        None,
        "2013-05-20T09:00:00",
        12345,
    )
    assert [len(s.times) for s in sample("fewspy_headers_only_v1.34.xml").series] == [0, 0]


def test_numbers_in_pi_json_are_strings():
    series = sample("deltares_pi_json_v1.28.json").series[0]
    assert (series.location, series.values[0], len(series.times)) == ("delfzijl", -0.107307345, 5)


@pytest.mark.parametrize("name", ["rtctools_ensemble.xml", "deltares_pi_json_v1.28.json"])
def test_samples_survive_both_encodings(name):
    file = sample(name)
    assert_valid(pi_xml(file))
    assert_same(read(pi_xml(file)), file)
    assert_same(read_pi_json(pi_json(file)), file)


@pytest.mark.parametrize("step", ["day", "month"])
@pytest.mark.parametrize("kind", ["dispatch", "outlook"])
def test_what_we_write_reads_back_the_same_and_is_valid(kind, step):
    answer = answer_of(kind, step)
    for form in ("pi-xml", "pi-json"):
        file = read(written(answer, form, None))
        assert file.time_zone == -3.5
        assert_same(file, as_pi(answer))
    assert (b"nonequidistant" in written(answer, "pi-xml", None)) == (step == "month")
    assert_valid(written(answer, "pi-xml", None))


def test_releases_are_stamped_at_the_end_of_their_period():
    answer = answer_of("dispatch", "month")
    found = {(s.location, s.parameter): s for s in read(written(answer, "pi-xml", None)).series}
    flow, volume = found["east:town", "link_flow"], found["east:town", "link_volume"]
    assert (flow.kind, flow.unit, volume.kind, volume.unit) == (
        "mean",
        "m3/s",
        "accumulative",
        "m3",
    )
    assert (str(flow.forecast_time), str(flow.times[0])) == (
        "2003-04-01T00:00:00",
        "2003-05-01T00:00:00",
    )
    link = answer.links["east:town"]
    assert (flow.values[0], volume.values[0]) == (link.flow, link.volume)
    assert found["east", "storage"].values[0] == answer.storage["east"]


def small_xml(location="潘家口 <&>"):
    series = pi_series(location, "storage", "m3", {"2003-04-01": 1})
    return pi_xml(read_pi_json({"timeSeries": [series]})).decode()


@pytest.mark.parametrize("encoding", ["UTF-8", "utf-8-sig", "UTF-16", "GBK"])
def test_names_stay_text_in_any_encoding(encoding):
    content = small_xml().replace("UTF-8", encoding.removesuffix("-sig")).encode(encoding)
    assert read(content).series[0].location == "潘家口 <&>"


def test_diagnostics_stay_well_formed_whatever_they_quote():
    (line,) = etree.fromstring(diagnostics_xml([(Level.ERROR, 'a "<b>" \x00\ud800')]))
    assert dict(line.attrib) == {"level": "1", "description": 'a "<b>" \ufffd\ufffd'}


def test_entities_are_refused(tmp_path):
    (tmp_path / "name.txt").write_text("east")
    for entity in ('"east"', f'SYSTEM "{(tmp_path / "name.txt").as_uri()}"'):
        doctype = f"<!DOCTYPE TimeSeries [<!ENTITY e {entity}>]><TimeSeries"
        content = small_xml("HERE").replace("<TimeSeries", doctype).replace("HERE", "&e;")
        with pytest.raises(InputError, match="entities, which are refused"):
            read(content.encode())


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("</TimeSeries>", "", "cannot be read"),
        ("UTF-8", "no-such-encoding", "cannot be read"),
        ("TimeSeries", "Run", "not PI time series"),
        ('value="1.0"', 'value="1,5"', r"events\[0\].value: '1,5' is not a number"),
        ('event date="2003-04-01"', 'event date="1-4-2003"', "date or time cannot be read"),
        ("<timeZone>0.0", "<timeZone>CET", "not a fixed offset"),
        ("instantaneous", "total", "not a type"),
        ('"nonequidistant"', '"second" multiplier="0"', "no length of time"),
        ("<event ", '<event date="2003-04-01" value="2"/><event ', "another value"),
    ],
)
def test_bad_files(old, new, words):
    with pytest.raises(InputError, match=words):
        read(small_xml().replace(old, new).encode())


@pytest.mark.parametrize(("flag", "is_gap"), [("3", False), ("6", True), ("9", True)])
def test_unreliable_and_missing_values_are_gaps(flag, is_gap):
    (series,) = read(small_xml().replace('flag="0"', f'flag="{flag}"').encode()).series
    assert np.isnan(series.values[0]) == is_gap
