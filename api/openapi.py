"""The OpenAPI document: bodies that routes parse themselves, and the problem replies."""

from collections.abc import Iterator
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from api.problems import MEDIA_TYPE, Problem
from api.result_schema import result_schemas
from domain.arrays import Json

_REFERENCE = "#/components/schemas/{model}"
_PROBLEMS = {
    400: "The request is malformed.",
    401: "A valid key is needed.",
    403: "The key's role is too weak, or the caller is not local to a service without keys.",
    404: "There is no such record.",
    409: "The record's state does not allow this.",
    413: "The body is too large.",
    422: "The input has faults, each listed in `errors`.",
    429: "Too much work is waiting. Send it again after `Retry-After` seconds.",
    503: "The database cannot be reached.",
}
_described: dict[type[BaseModel], None] = {Problem: None}


def schema_of(model: type[BaseModel]) -> Json:
    _described[model] = None
    return {"$ref": _REFERENCE.format(model=model.__name__)}


def body_of(*models: type[BaseModel], example: object = None) -> Json:
    """`openapi_extra` for a route that reads one of these from `post.document()`."""
    schemas = [schema_of(model) for model in models]
    media: Json = {"schema": schemas[0] if len(schemas) == 1 else {"oneOf": schemas}}
    media |= {} if example is None else {"example": example}
    content = {"application/json": media, "application/yaml": media}
    return {"requestBody": {"required": True, "content": content}}


def reply_as(media_type: str, schema: Json | None = None) -> dict[int | str, Any]:
    """`responses` for a route that returns a file."""
    return {200: {"content": {media_type: {"schema": schema} if schema else {}}}}


def problem_reply(description: str) -> Json:
    return {"description": description, "content": {MEDIA_TYPE: {"schema": schema_of(Problem)}}}


def describe_api(app: FastAPI) -> Json:
    document = get_openapi(
        title=app.title, version=app.version, description=app.description, routes=app.routes
    )
    _, described = models_json_schema(
        [(model, "validation") for model in _described], ref_template=_REFERENCE
    )
    schemas = document["components"]["schemas"]
    for name, schema in described["$defs"].items():
        schemas.setdefault(name, schema)
    schemas.update(result_schemas())
    for name in ("HTTPValidationError", "ValidationError"):
        schemas.pop(name, None)
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            for status in _refusals(path, method):
                operation["responses"][str(status)] = problem_reply(_PROBLEMS[status])
            for needs in operation.get("security", []):
                roles = ", ".join(needs["key"])
                operation["description"] = f"{operation.get('description', '')}\n\nRole: {roles}."
    return document


def _refusals(path: str, method: str) -> Iterator[int]:
    if path.startswith(("/v1/", "/metrics")):
        yield from (401, 403, 422, 503)
    if "{" in path or method != "get" or path == "/v1/scenarios":  # `version_of` names one
        yield from (404, 409)
    if method in ("post", "put", "patch"):
        yield from (400, 413)
    if method == "post" or path.endswith((".html", ".xlsx", ".yaml")):
        yield 429
