"""What an earlier release's results still tell of the series that it read."""

import csv
import json
from collections.abc import Iterator, Mapping

import numpy as np
from sqlalchemy import select

from domain.arrays import Floats, Json
from domain.errors import FieldPath, InputError
from domain.inputs.scenario import Scenario
from domain.inputs.series import Series
from domain.inputs.tables import Record, Table
from domain.inputs.timeline import ONE_DAY, Timeline
from domain.inputs.units import DAYS_A_YEAR
from domain.model.assembly import stated_series, timeline_of
from domain.model.profiles import Profile, Quantity, resolve
from domain.model.system import System
from store.database import Database
from store.results import result_document, step_blocks
from store.tables.inputs import ScenarioRow
from store.tables.jobs import JobRow

# Fields of `Profiles`, and the columns of `steps.csv` that hold them.
_FAMILIES = {"inflow": "inflow", "amount": "demand", "flood_limit": "limit"}
_MEANS = {"inflow": "mean_annual_inflow", "amount": "mean_annual_demand"}
_SAME = 1e-13  # `steps.csv` has 15 digits


def mean_annual(summary: Json, path: FieldPath) -> float | None:
    """Of an inflow or a demand, as it was when the scenario was posted."""
    key = _MEANS.get(str(path[-1])) if len(path) == 3 else None
    return None if key is None else float(summary[str(path[0])][path[1]][key])


def unlike_the_summary(system: System, summary: Json) -> Iterator[FieldPath]:
    for field, path, _, _ in stated_series(system.scenario):
        mean = mean_annual(summary, path)
        if mean is not None and not _has_mean(
            getattr(system, field)[:, path[1]], system.timeline, mean
        ):
            yield path


def read_from_a_run(
    database: Database,
    row: ScenarioRow,
    scenario: Scenario,
    summary: Json,
    today: Mapping[FieldPath, Profile],
) -> dict[FieldPath, Profile]:
    """The inflows, demands and flood limits that a run had, where today's are absent or differ."""
    timeline = timeline_of(scenario)
    unsettled = {
        f"{_FAMILIES[field]}:{getattr(scenario, str(path[0]))[path[1]].id}": (
            path,
            series,
            quantity,
        )
        for field, path, series, quantity in stated_series(scenario)
        if series and field in _FAMILIES and series.form not in ("value", "monthly")
    }
    found = {}
    for job_id in _runs(database, row):
        if not unsettled:
            break
        for name, values in _columns(database, job_id, list(unsettled), timeline).items():
            path, series, quantity = unsettled[name]
            mean = mean_annual(summary, path)
            if mean is not None and not _has_mean(values, timeline, mean):
                continue  # the study changed this series
            del unsettled[name]
            if path in today:
                read = _by_step(today[path], quantity, timeline)
                if quantity == "storage":
                    read = np.minimum(read, scenario.reservoirs[int(path[1])].capacity)
                if np.allclose(read, values, rtol=_SAME, atol=0):
                    continue
            try:
                found[path] = _profile_giving(values, series, quantity, scenario, timeline)
            except InputError:
                continue
    return found


def _runs(database: Database, row: ScenarioRow) -> Iterator[str]:
    """The jobs that have steps, and that ran on the very numbers that were posted."""
    query = select(JobRow.id, JobRow.files).filter_by(scenario_id=row.id, status="successful")
    with database.reading() as session:
        jobs = session.execute(query.order_by(JobRow.id)).all()
    for job_id, files in jobs:
        if files and files["steps"]:
            with database.reading() as session:
                result = json.loads(result_document(session, job_id))
            if result.get("scenario_hash") == row.content_hash:
                yield job_id


def _columns(
    database: Database, job_id: str, names: list[str], timeline: Timeline
) -> dict[str, Floats]:
    places: dict[str, int] | None = None
    parts = []
    for block in step_blocks(database, job_id):
        lines = block.decode("utf-8-sig").rstrip("\n").split("\n")
        if places is None:
            headings, wanted = next(csv.reader([lines.pop(0)])), set(names)
            places = {name: n for n, name in enumerate(headings) if name in wanted}
        if places:
            parts.append(np.loadtxt(lines, delimiter=",", usecols=[*places.values()], ndmin=2))
    if not places or sum(map(len, parts)) != len(timeline):
        return {}
    return dict(zip(places, np.concatenate(parts).T, strict=True))


def _profile_giving(
    values: Floats, series: Series, quantity: Quantity, scenario: Scenario, timeline: Timeline
) -> Profile:
    """In the table's own unit the numbers have few digits, so rounding there restores them."""
    edges = np.append(timeline.starts, timeline.last_days[-1] + ONE_DAY)
    column = Series(dataset="steps", column="steps", unit=series.unit, scale=series.scale)

    def read(numbers: Floats) -> Profile:
        table = Table((Record("steps", scenario.time.step, edges, numbers),))
        return resolve(column, quantity, scenario, lambda _: table)

    of_one = _by_step(read(np.full(len(values), np.sign(series.scale))), quantity, timeline)
    numbers = np.divide(values, of_one, out=np.zeros(len(values)), where=of_one != 0)
    return read(np.array([float(f"{number:.13g}") for number in numbers]) * np.sign(series.scale))


def _by_step(profile: Profile, quantity: Quantity, timeline: Timeline) -> Floats:
    if quantity == "storage":
        return profile.on(timeline.last_days)
    return np.add.reduceat(profile.on(timeline.every_day()), timeline.first_rows())


def _has_mean(values: Floats, timeline: Timeline, mean: float) -> bool:
    total = mean * float(timeline.days.sum()) / DAYS_A_YEAR
    return bool(abs(values.sum() - total) <= 1e-11 * np.abs(values).sum())
