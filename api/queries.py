"""Refusing a query parameter that a list would ignore: a misspelt filter lists everything.

Other routes are left alone, so that a client that adds parameters of its own keeps working.
"""

from typing import get_args, get_origin

from fastapi import Request
from fastapi.dependencies.utils import get_flat_params
from fastapi.params import Query
from fastapi.routing import APIRoute

from domain.errors import Fault, raise_if_any, suggestion

_CACHE_BREAKER = "_"  # which some clients add to every address
_OF_A_LIST = {"cursor", "from"}  # every list has pages, or else is an export of some days
_known: dict[str, dict[str, bool]] = {}


def check_query(request: Request) -> None:
    if not request.scope["query_string"] or not request.scope["path"].startswith("/v1/"):
        return
    route, given, faults = request.scope["route"], request.query_params, []
    if route.unique_id not in _known:
        _known[route.unique_id] = _parameters(route)
    known = _known[route.unique_id]
    for name in given if known.keys() & _OF_A_LIST else ():
        if name not in known and name != _CACHE_BREAKER:
            remedy = suggestion(name, known)
            faults.append(Fault((name,), f"'{name[:100]}' is not a parameter here. {remedy}"))
        elif not known.get(name, True) and len(set(given.getlist(name))) > 1:
            faults.append(Fault((name,), "This parameter takes one value. Give it once."))
    raise_if_any(faults)


def _parameters(route: APIRoute) -> dict[str, bool]:
    """By name, whether it may be repeated."""
    read_by_hand = (route.openapi_extra or {}).get("parameters", ())
    return {each["name"]: True for each in read_by_hand} | {
        field.alias: _is_list(field.field_info.annotation)
        for field in get_flat_params(route.dependant)
        if isinstance(field.field_info, Query) or not hasattr(field.field_info, "in_")
    }


def _is_list(annotation: object) -> bool:
    is_many = get_origin(annotation) in (list, tuple, set)
    return is_many or any(map(_is_list, get_args(annotation)))
