"""A command for each kind of study, run on this computer."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from cli.commands.check import ScenarioPath
from cli.console import load_engine, output, progress_bar
from cli.flags import as_flags, options_from, parameters_of
from cli.summaries import print_result
from domain.errors import InputError
from domain.studies import STUDIES
from domain.studies.base import Context, Study
from formats.files import load_system, tables_in
from formats.languages import Language
from formats.outputs import prepare_folder, write_outputs

OutFolder = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")]
SheetLanguage = Annotated[Language, typer.Option(help="Of the operating sheet.")]


def register(app: typer.Typer) -> None:
    for study in STUDIES.values():
        app.command(study.kind, help=study.summary)(_command(study))


def _command(study: Study[Any]) -> Callable[..., None]:
    def command(
        scenario: ScenarioPath,
        out: OutFolder = Path("out"),
        language: SheetLanguage = "en",
        **flags: Any,
    ) -> None:
        options = options_from(study.options, flags)
        system = load_system(scenario)
        tables = tables_in(Path())  # files that flags name lie where the command is run
        try:
            study.validate(system, options, tables)
        except InputError as error:
            raise as_flags(error, study.options) from None
        prepare_folder(out)
        load_engine()
        with progress_bar(study.kind) as progress:
            outcome = study.run(system, options, Context(progress, tables))
        written = write_outputs(out, outcome, language)
        print_result(outcome.result)
        output.print("Wrote " + ", ".join(map(str, written)))

    *fixed, _ = inspect.signature(command).parameters.values()
    parameters = [*fixed, *parameters_of(study.options)]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return command
