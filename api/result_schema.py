"""Results in the OpenAPI document. This only describes: a stored result is sent as it is."""

from pydantic import TypeAdapter

from domain.arrays import Json
from domain.results.result import Result
from domain.studies import STUDIES

_SCHEMAS = "#/components/schemas/"
# The prefix keeps the parts of a result apart from the API's own models of the same name.
_PART = "Result.{model}"


def result_schema() -> Json:
    return {"oneOf": [{"$ref": _SCHEMAS + _name(kind)} for kind in STUDIES]}


def result_schemas() -> dict[str, Json]:
    """The components that `result_schema` refers to."""
    result = TypeAdapter(Result).json_schema(ref_template=_SCHEMAS + _PART)
    parts = {_PART.format(model=name): schema for name, schema in result.pop("$defs").items()}
    kinds = {
        _name(kind): {
            "title": _name(kind),
            "description": study.summary,
            "allOf": [{"$ref": _SCHEMAS + "Result"}],
            "properties": {"kind": {"const": kind}},
            "required": ["kind", *study.result_keys],
        }
        for kind, study in STUDIES.items()
    }
    return {"Result": result, **parts, **kinds}


def _name(kind: str) -> str:
    return kind.title().replace("-", "") + "Result"
