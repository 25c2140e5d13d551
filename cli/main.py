"""The entry point: collects the commands and turns bad input into a message."""

import sys
from typing import Annotated

import typer

from cli.commands import (
    backup,
    check,
    convert,
    demo,
    dispatch,
    init,
    inspect,
    keys,
    service,
    studies,
    submit,
)
from cli.console import errors, print_faults
from domain.errors import InputError
from domain.version import VERSION

BAD_INPUT = 2
COMMANDS = [
    backup.register,
    check.register,
    convert.register,
    demo.register,
    dispatch.register,
    init.register,
    inspect.register,
    keys.register,
    service.register,
    studies.register,
    submit.register,
]

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for register in COMMANDS:
    register(app)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"rulecurve {VERSION}")
        raise typer.Exit


@app.callback()
def rulecurve(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Calibrate, compare and dispatch operating rules for systems of reservoirs."""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a legacy console cannot show every name
    try:
        app()
    except InputError as error:
        print_faults(error.faults)
        sys.exit(BAD_INPUT)
    except KeyboardInterrupt:
        errors.print("Stopped.")
        sys.exit(130)
