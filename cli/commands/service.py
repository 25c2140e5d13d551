"""`rulecurve serve`, `worker` and `migrate`. Their imports wait, to keep other commands quick."""

import logging
import signal
from pathlib import Path
from typing import Annotated

import typer

from cli.console import output
from domain.errors import InputError

log = logging.getLogger(__name__)

PANEL = "Service"
DataDir = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The embedded service's folder. Default: rulecurve-data."),
]
Concurrency = Annotated[
    int | None,
    typer.Option(min=1, help="Jobs at once. Default: one a core up to 8, or 2 if embedded."),
]


def register(app: typer.Typer) -> None:
    for command in (serve, worker, migrate):
        app.command(rich_help_panel=PANEL)(command)


def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free one.")] = 8000,
    host: Annotated[str, typer.Option(help="Any but loopback needs an API key.")] = "127.0.0.1",
    data_dir: DataDir = None,
    concurrency: Concurrency = None,
) -> None:
    """Run the service: embedded, unless RULECURVE_DATABASE_URL and RULECURVE_BROKER_URL are set."""
    from cli.serving import exit_now, listening
    from store.logs import configure_logs
    from store.settings import load_settings

    settings = load_settings(data_dir=data_dir, concurrency=concurrency)
    configure_logs(settings)
    with listening(settings, host, port) as service:
        for number in (signal.SIGINT, signal.SIGTERM):
            # Uvicorn raises the signal again as it ends, which would kill us before the hand-back.
            signal.signal(number, service.server.handle_exit)
        data = {"data_dir": str(settings.data_dir.absolute())} if settings.embedded else {}
        log.info("serving", extra={"url": service.url, **data})
        service.run()
    exit_now()


def worker(concurrency: Concurrency = None) -> None:
    """Run jobs from the queue, on the service's PostgreSQL and Redis."""
    from cli.databases import opened, require_schema
    from store.database import OUTAGES
    from store.health import spare_connections
    from store.logs import configure_logs
    from store.settings import load_settings
    from worker.pools import connections_of, run_worker

    settings = load_settings(concurrency=concurrency)
    if settings.database_url is None or settings.broker_url is None:
        raise InputError.at(
            (),
            "A worker needs RULECURVE_DATABASE_URL and RULECURVE_BROKER_URL. Set both, "
            "or run `rulecurve serve` alone, which has a worker inside.",
        )
    configure_logs(settings)
    with opened(settings) as database:
        try:
            require_schema(settings, database)
            needed, spare = connections_of(settings), spare_connections(database)
            if spare is not None and spare < needed:
                log.warning(
                    "the database has too few connections for this worker: raise its "
                    "max_connections, or lower --concurrency",
                    extra={"needed": needed, "spare": spare},
                )
        except OUTAGES:
            log.warning("the database is away, so jobs wait until it is back")
    run_worker(settings)


def migrate(data_dir: DataDir = None) -> None:
    """Create the database's tables, or upgrade them to this version."""
    from cli.databases import opened
    from formats.tables import read_table
    from migrations.schema import current_revision, upgrade
    from store.old_scenarios import store_all_series
    from store.settings import load_settings

    with opened(load_settings(data_dir=data_dir)) as database:
        upgrade(database)
        for scenario_id, warning in store_all_series(database, read_table):
            output.print(f"Warning for scenario {scenario_id}: {warning}")
        output.print(f"{database.engine.url} is up to date, at {current_revision(database)}.")
