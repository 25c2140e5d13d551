"""`rulecurve convert`."""

from pathlib import Path
from typing import Annotated

import typer

from cli.commands.init import LanguageFlag, write_new
from cli.console import output, print_warnings

Source = Annotated[Path, typer.Argument(metavar="FROM", help="A workbook, YAML or JSON scenario.")]
Target = Annotated[Path, typer.Argument(metavar="TO", help="An .xlsx, .yaml or .json file.")]
Force = Annotated[bool, typer.Option("--force", help="Replace TO if it exists.")]


def register(app: typer.Typer) -> None:
    app.command()(convert)


def convert(
    source: Source, target: Target, language: LanguageFlag = "en", force: Force = False
) -> None:
    """Write a scenario again as a workbook, YAML or JSON. A workbook includes its tables."""
    from formats.conversion import converted

    content, warnings = converted(source, target, language)
    write_new(target, content, may_replace=force, remedy="Name another file, or add --force.")
    print_warnings(warnings)
    output.print(f"Wrote {target}")
