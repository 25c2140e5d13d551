"""A study's options as command-line flags, so that a new kind needs no code here."""

import inspect
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import typer
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from domain.arrays import Json
from domain.errors import Fault, InputError
from domain.inputs.documents import parse
from domain.rules.rule import Rule
from domain.studies.base import Chosen, Options
from formats.files import load_rule

_NESTED = "__"


def parameters_of(model: type[BaseModel], prefix: str = "") -> Iterator[inspect.Parameter]:
    """A flag for each option. A nested set of options gives `--outer-inner`."""
    rule_fields = model.rule_fields if issubclass(model, Options) else ()
    for name, field in model.model_fields.items():
        kinds = _alternatives(field.annotation)
        if len(kinds) == 1 and inspect.isclass(kinds[0]) and issubclass(kinds[0], BaseModel):
            yield from parameters_of(kinds[0], prefix + name + _NESTED)
            continue
        kind, metavar = _flag_type(kinds)
        flag = _flag(prefix + name)
        option = typer.Option(
            f"{flag}/--no-{flag[2:]}" if kind is bool else flag,
            help=_help(field),
            metavar="RULE" if name in rule_fields else metavar,
            rich_help_panel=_flag(prefix).strip("-") or None,
        )
        yield inspect.Parameter(
            prefix + name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[kind | None, option],
        )


def options_from(model: type[Chosen], flags: Mapping[str, Any]) -> Chosen:
    """The options that were given, with the rules that they name read from their files."""
    document: Json = {}
    for name, value in flags.items():
        if value is not None and value != []:
            *outer, inner = name.split(_NESTED)
            node = document
            for key in outer:
                node = node.setdefault(key, {})
            node[inner] = value
    try:
        return parse(model, document).with_rules(_rule_in_file)
    except InputError as error:
        raise as_flags(error, model) from None


def _rule_in_file(name: str) -> Rule:
    if not Path(name).exists():
        message = f"There is no file {name}. Name a file, proportional, space or order:a,b,c."
        raise InputError.at((), message)
    return load_rule(Path(name))


def as_flags(error: InputError, model: type[BaseModel]) -> InputError:
    """The same faults, with each option called by its flag."""
    names = {parameter.name for parameter in parameters_of(model)}

    def renamed(fault: Fault) -> Fault:
        for depth in (2, 1):
            if (name := _NESTED.join(map(str, fault.path[:depth]))) in names:
                inside = Fault(fault.path[depth:], fault.message, fault.id)
                return Fault((), f"{_flag(name)}: {inside}")
        return fault

    return InputError(map(renamed, error.faults))


def _flag(name: str) -> str:
    return "--" + name.replace(_NESTED, "-").replace("_", "-")


def _help(field: FieldInfo) -> str:
    shown = isinstance(field.default, str | int | float)
    return (field.description or "") + (f" Default: {field.default}." if shown else "")


def _alternatives(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Annotated:
        return _alternatives(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [kind for each in get_args(annotation) for kind in _alternatives(each)]
    return [] if annotation is NoneType else [annotation]


def _flag_type(kinds: list[Any]) -> tuple[Any, str | None]:
    kind = kinds[0]
    if get_origin(kind) is list:
        return list[str], None  # repeated; the options' model converts each item
    if get_origin(kind) is Literal:
        return str, "|".join(map(str, get_args(kind)))
    return (kind if kinds in ([int], [float], [bool]) else str), None
