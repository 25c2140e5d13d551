"""`rulecurve inspect`."""

import json
from inspect import Parameter, Signature
from pathlib import Path
from typing import Annotated, Any

import typer

from cli.console import number, output, print_table, print_warnings
from cli.flags import as_flags, parameters_of
from domain.arrays import Json
from domain.errors import InputError, listing
from domain.inputs.documents import parse
from domain.inputs.tables import Reading
from formats.files import read_bytes
from formats.tables import describe_table, read_table

_File = Annotated[Path, typer.Argument(metavar="FILE", help="A text table or a workbook.")]
_AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, as an upload's reply has it.")]


def register(app: typer.Typer) -> None:
    own = [
        Parameter("file", Parameter.POSITIONAL_OR_KEYWORD, annotation=_File),
        Parameter("as_json", Parameter.KEYWORD_ONLY, default=False, annotation=_AsJson),
    ]
    signature = Signature([*own, *parameters_of(Reading)])
    inspect.__signature__ = signature  # type: ignore[attr-defined]
    inspect.__annotations__ = {name: p.annotation for name, p in signature.parameters.items()}
    app.command()(inspect)


def inspect(file: Path, as_json: bool, **flags: Any) -> None:
    """Show how a table is read: its columns, dates, step and gaps."""
    try:
        reading = parse(Reading, {k: v for k, v in flags.items() if v is not None and v != []})
    except InputError as error:
        raise as_flags(error, Reading) from None
    try:
        description: Json = describe_table(read_table(read_bytes(file), file.name, reading))
    except InputError as error:
        raise InputError.at((), str(error) + _flags_for(str(error))) from None
    if as_json:
        typer.echo(json.dumps(description, indent=2, allow_nan=False))
    else:
        _print(description)


def _flags_for(message: str) -> str:
    """Messages name an option as a scenario does; here it is a flag."""
    named = [name for name in Reading.model_fields if f"'{name}'" in message]
    flags = ", ".join("--" + name.replace("_", "-") for name in named)
    return f" (Here: {flags}.)" if named else ""


def _print(description: Json) -> None:
    for option, value in description["read_as"].items():
        shown = listing(value) if isinstance(value, list) else value or "none"
        output.print(f"{option.replace('_', ' ').capitalize()}: {shown}")
    columns = description["columns"]
    print_table(
        ["Column", "Unit", "Step", "First", "Last", "Values", "Missing", "Mean"],
        [
            [c["name"], c["unit"] or "-", c["step"], c["start"], c["end"], *_figures(c)]
            for c in columns
        ],
    )
    for column in columns:
        if daily := column.get("daily"):
            output.print(
                f"'{column['name']}' is used as {daily['count']:,} days: means of a rate or a "
                "storage, sums of a volume."
            )
        if column["gaps"]:
            output.print(f"Gaps in '{column['name']}': {_gaps(column)}")
    for ignored in description["ignored"]:
        output.print(f"Left aside: '{ignored['name']}', as {ignored['reason']}.")
    for note in description["notes"]:
        output.print(f"Note: {note}")
    print_warnings(f"'{c['name']}': {warning}" for c in columns for warning in c["warnings"])


def _figures(column: Json) -> list[str]:
    return [f"{column['count']:,}", f"{column['missing']:,}", number(column["mean"])]


def _gaps(column: Json) -> str:
    spans = [" to ".join(dict.fromkeys([gap["start"], gap["end"]])) for gap in column["gaps"]]
    more = column["gap_count"] - len(spans)
    return ", ".join(spans) + (f" and {more:,} more" if more else "")
