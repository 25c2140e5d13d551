"""`rulecurve keys`."""

import getpass
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from cli.commands.service import PANEL, DataDir
from cli.console import errors, output, print_table, print_warnings
from domain.errors import InputError

if TYPE_CHECKING:
    from sqlalchemy.orm import Session

Name = Annotated[str, typer.Argument(help="Who or what holds the key. Records show this name.")]
RoleFlag = Annotated[
    Literal["viewer", "dispatcher", "planner", "approver"],
    typer.Option(
        help="A viewer reads. A dispatcher only dispatches. A planner does both, and posts and "
        "deletes. An approver also puts rules in force."
    ),
]

Systems = Annotated[
    list[str] | None,
    typer.Option("--system", metavar="NAME", help="Limit the key to this system. May be repeated."),
]
Expires = Annotated[
    str | None,
    typer.Option(metavar="WHEN", help="A date or time in UTC, or days from now: 2030-01-01, 90d."),
]


def register(app: typer.Typer) -> None:
    keys = typer.Typer(no_args_is_help=True, help="Make, list and revoke API keys.")
    keys.command()(create)
    keys.command("list")(list_keys)
    keys.command()(revoke)
    app.add_typer(keys, name="keys", rich_help_panel=PANEL)


def create(
    name: Name,
    role: RoleFlag,
    data_dir: DataDir = None,
    systems: Systems = None,
    expires: Expires = None,
) -> None:
    """Make a key and print it. From the first key on, the service asks every caller for one."""
    from store.approvals import latest
    from store.keys import create_key
    from store.system_names import check_name, usual_form

    if not (name.isprintable() and name.strip() and len(name) <= 100):
        raise InputError.at((), "A key's name is 1 to 100 printable characters. Choose another.")
    names = [usual_form(system) for system in systems or ()]
    for system in names:
        check_name(system, "--system")
    expires_at = None if expires is None else _expiry(expires)
    with _session(data_dir, may_create=True) as session:
        key = create_key(session, name, role, names, expires_at, _operator())
        unknown = [system for system in names if latest(session, system) is None]
        place = session.get_bind().engine.url
    errors.print(f"Made the {role} key '{name}' in {place}. Keep it now: it is not shown again.")
    print_warnings(f"There is no system '{each}' yet. Check the name." for each in unknown)
    output.print(key)


def list_keys(data_dir: DataDir = None) -> None:
    """List the keys by name."""
    from store.keys import all_keys

    with _session(data_dir) as session:
        rows = [
            [
                *(key.name, key.role, _day(key.created_at), _day(key.revoked_at)),
                *(_day(key.expires_at), "; ".join(key.systems or ["all"])),
            ]
            for key in all_keys(session)
        ]
    print_table(["Name", "Role", "Made (UTC)", "Revoked (UTC)", "Expires (UTC)", "Systems"], rows)
    if not rows:
        output.print("There are no keys, so the service answers this computer only.")


def revoke(name: Name, data_dir: DataDir = None) -> None:
    """Revoke a key. A running service refuses it from the next request on."""
    from store.keys import revoke_key

    with _session(data_dir) as session:
        revoke_key(session, name, _operator())
    output.print(f"Revoked the key '{name}'.")


def _expiry(text: str) -> datetime:
    now = datetime.now(UTC)
    try:
        days = re.fullmatch(r"(\d+) ?d(ays?)?", text)
        time = now + timedelta(days=int(days[1])) if days else datetime.fromisoformat(text)
        time = time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        message = f"'{text}' is not a time. Write it as 2030-01-01, 2030-01-01T08:00 or 90d."
        raise InputError.at(("--expires",), message) from None
    if time <= now:
        raise InputError.at(("--expires",), f"{_day(time)} UTC has passed. Give a later time.")
    return time


def _operator() -> str:
    """For the audit trail. The command needs no key, so this is the account that runs it."""
    try:
        return f"{getpass.getuser()} (command line)"
    except (KeyError, OSError):  # a container may run under a number with no name
        return "command line"


def _day(time: datetime | None) -> str:
    return f"{time:%Y-%m-%d %H:%M}" if time else "-"


@contextmanager
def _session(data_dir: Path | None, may_create: bool = False) -> Iterator["Session"]:
    from cli.databases import opened, require_schema
    from store.settings import load_settings

    settings = load_settings(data_dir=data_dir)
    with opened(settings, may_create) as database:
        require_schema(settings, database, may_create)
        with database.writing() as session:
            yield session
