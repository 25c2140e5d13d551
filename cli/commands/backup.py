"""`rulecurve backup` and `rulecurve restore`."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from cli.commands.service import PANEL, DataDir
from cli.console import output


def register(app: typer.Typer) -> None:
    for command in (backup, restore):
        app.command(rich_help_panel=PANEL)(command)


def backup(
    file: Annotated[
        Path, typer.Argument(help="A new file, or a folder for one named by the time.")
    ],
    data_dir: DataDir = None,
) -> None:
    """Copy the service's whole database to one file. The service can keep running."""
    from cli.databases import opened
    from store.backups import back_up
    from store.settings import load_settings

    with opened(load_settings(data_dir=data_dir), may_create=False) as database:
        if file.is_dir():
            ending = "db" if database.file else "dump"
            file /= f"rulecurve-{datetime.now(UTC):%Y%m%d-%H%M%S}.{ending}"
        back_up(database, file)
        output.print(f"Saved {database.engine.url} as {file} ({file.stat().st_size / 1e6:.1f} MB).")


def restore(
    file: Annotated[Path, typer.Argument(help="A file that `rulecurve backup` made.")],
    data_dir: DataDir = None,
) -> None:
    """Put a backup into a new --data-dir, or into an empty PostgreSQL database."""
    from cli.databases import opened
    from store import backups
    from store.settings import load_settings

    with opened(load_settings(data_dir=data_dir)) as database:
        backups.restore(database, file)
        output.print(
            f"Restored {file} to {database.engine.url}. Keys are as they were at the backup: "
            "check them with `rulecurve keys list`."
        )
