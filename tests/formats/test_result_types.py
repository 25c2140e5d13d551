"""Real results are what their types and the OpenAPI document say."""

import json
import re

import pytest
from pydantic import TypeAdapter

from api.result_schema import result_schema, result_schemas
from domain.errors import InputError
from domain.results.result import Result, read_result
from domain.studies import STUDIES
from formats.outputs import json_bytes
from formats.report import render_report
from tests.formats.studied import LUAN_JOBS, luan, stored
from tests.support import daily, demand, scenario

RESULT = TypeAdapter(Result)


@pytest.mark.parametrize("job", LUAN_JOBS)
def test_a_result_has_the_declared_keys_and_no_others(job):
    result = luan(job).result
    assert RESULT.validate_python(result, strict=True, extra="forbid") == result
    assert result["format"] == 1
    assert set(STUDIES[result["kind"]].result_keys) <= set(result)


@pytest.mark.parametrize(("foresight", "omitted"), [(True, 0), (False, 2)])
def test_methods_with_foresight_have_the_declared_keys(foresight, omitted):
    lake = {"id": "a", "capacity": 5, "inflow": daily([3, 0, 0, 1])}
    document = scenario([lake], [demand("city", 3, "a")], days=4)
    result = stored(document, "compare", evaluations=100, foresight=foresight).result
    assert RESULT.validate_python(result, strict=True, extra="forbid") == result
    assert len(result["omitted"]) == omitted


def test_each_kind_is_described_and_every_reference_resolves():
    schemas = result_schemas()
    kinds = [schemas[each["$ref"].split("/")[-1]] for each in result_schema()["oneOf"]]
    assert [kind["properties"]["kind"]["const"] for kind in kinds] == list(STUDIES)
    assert all(set(kind["required"]) <= set(schemas["Result"]["properties"]) for kind in kinds)
    assert set(re.findall(r'"#/components/schemas/([^"]+)"', json.dumps(schemas))) <= set(schemas)
    assert "format" not in schemas["Result"]["required"]


def test_an_unnumbered_result_is_read_as_format_1():
    outcome = luan("simulate")
    unnumbered = {key: value for key, value in outcome.result.items() if key != "format"}
    assert read_result(json_bytes(unnumbered)) == outcome.result
    assert render_report(unnumbered, None) == render_report(outcome.result, None)


def test_a_result_of_a_later_format_is_refused():
    with pytest.raises(InputError, match=r"has format 2.*Upgrade"):
        read_result(json_bytes(luan("simulate").result | {"format": 2}))
