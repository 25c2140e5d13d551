"""An outlook's horizon and its members' inflows: the years on record, or a posted forecast."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from domain.arrays import Days, Floats
from domain.dispatch.inputs import inflow_faults, size_in, volumes_of, within_range
from domain.dispatch.periods import Horizon, first_steps, months_ahead
from domain.dispatch.requests import MOST_MONTHS, EnsembleMember, Forecast, OutlookRequest
from domain.errors import Fault, InputError
from domain.inputs.scenario import Scenario
from domain.inputs.timeline import ONE_DAY, Timeline, as_day, days_in_month, period_edges
from domain.inputs.units import unit_of
from domain.model.profiles import Dated
from domain.model.system import System

# An outlook is answered at once, so it must stay within about a second and 200 MB.
MOST_CELLS = 3_000_000  # members × steps × parts of the network
MOST_INFLOW_DAYS = 20_000_000  # members × days × reservoirs
_USUAL_MONTHS = 12
_MOST_FAULTS = 200


@dataclass(frozen=True)
class Ensemble:
    names: list[str]
    inflow: Floats  # [member, step, reservoir]


def outlook_horizon(scenario: Scenario, request: OutlookRequest) -> Horizon:
    if request.months and request.steps:
        raise InputError.at(("steps",), "'months' is given too. Give one or the other.")
    if request.months or not (request.steps or request.ensemble):
        return months_ahead(scenario, request.date, request.months or _USUAL_MONTHS)
    longest = months_ahead(scenario, request.date, MOST_MONTHS)
    most = len(longest.timeline)
    if request.steps and request.steps > most:
        message = (
            f"An outlook covers at most {MOST_MONTHS} months, here {most} steps. Ask for less."
        )
        raise InputError.at(("steps",), message)
    steps = request.steps or _steps_forecast(request.ensemble or [], longest.timeline)
    return first_steps(longest, min(steps, most))


def _steps_forecast(members: Sequence[EnsembleMember], timeline: Timeline) -> int:
    """Lists must all be as long, so one settles it. Dated forecasts go as far as the shortest."""
    forecasts = [given for member in members for given in member.inflow.values()]
    for given in forecasts:
        if isinstance(given, list):
            return len(given)
    shapes = {(f.start, f.step, len(f.values)) for f in forecasts if isinstance(f, Forecast)}
    ends = [period_edges(*shape)[-1] for shape in shapes]
    return max(1, int((timeline.last_days < min(ends)).sum())) if ends else 1


def recorded_years(system: System, request: OutlookRequest) -> Ensemble:
    """Each year in which the record holds all of the horizon's calendar days."""
    time, timeline = system.scenario.time, system.timeline
    days = timeline.every_day()
    years = np.arange(request.first_year or time.start.year, (request.last_year or 9999) + 1)
    first, last = _in_years(days[[0, -1]], years - request.date.year).T
    years = years[(first >= as_day(time.start)) & (last <= as_day(time.end))]
    if not len(years):
        raise InputError.at(
            (),
            f"No chosen year of the record, {time.start} to {time.end}, holds the calendar days "
            f"of {days[0]} to {days[-1]}. Ask for fewer months or other years, or post an "
            "ensemble.",
        )
    check_size(system, len(years), "narrow the years with 'first_year' and 'last_year'")
    then = _in_years(days, years - request.date.year)
    inflow = np.zeros((len(years), *system.inflow.shape))
    for r, profile in enumerate(system.profiles.inflow):
        if profile is not None:
            daily = profile.on(then.ravel()).reshape(then.shape)
            inflow[:, :, r] = np.add.reduceat(daily, timeline.first_rows(), axis=1)
    return Ensemble([str(year) for year in years], inflow)


def _in_years(days: Days, shifts: Sequence[int] | np.ndarray) -> Days:
    """[shift, day]: the same dates so many years on. 28 February stands in for a missing 29th."""
    months = days.astype("datetime64[M]")
    shifted = months + np.asarray(shifts)[:, None] * np.timedelta64(12, "M")
    firsts = shifted.astype("datetime64[D]")
    into_month = (days - months.astype("datetime64[D]")) // ONE_DAY
    return np.asarray(firsts + np.minimum(into_month, days_in_month(firsts) - 1) * ONE_DAY)


def posted_members(
    system: System, members: Sequence[EnsembleMember], faults: list[Fault]
) -> Ensemble:
    check_size(system, len(members), "post fewer members")
    scenario = system.scenario
    inflow = np.zeros((len(members), *system.inflow.shape))
    for m, member in enumerate(members):
        path = ("ensemble", m, "inflow")
        faults += inflow_faults(scenario, path, member.inflow)
        for r, id in enumerate(scenario.reservoir_ids):
            try:
                if id in member.inflow:
                    inflow[m, :, r] = _by_step(member.inflow[id], system.timeline, scenario)
            except InputError as error:
                faults += (replace(fault, id=id) for fault in error.under(*path, id).faults)
        if len(faults) > _MOST_FAULTS:
            break
    return Ensemble([member.name or str(m + 1) for m, member in enumerate(members)], inflow)


def _by_step(given: Forecast | list[float], timeline: Timeline, scenario: Scenario) -> Floats:
    if isinstance(given, list):
        return volumes_of(given, timeline, scenario)
    size, is_rate = size_in(given.unit, scenario)
    edges = period_edges(given.start, given.step, len(given.values))
    values = np.array(given.values) * size
    forecast = Dated(edges, values if is_rate else values / (np.diff(edges) / ONE_DAY))
    days = timeline.every_day()
    if not forecast.covers(days).all():
        raise InputError.at(
            ("values",),
            f"The forecast runs from {edges[0]} to {edges[-1] - ONE_DAY} and does not cover "
            f"{days[0]} to {days[-1]}. Extend it, or ask for fewer steps.",
        )
    daily = forecast.on(days) * unit_of(given.unit).month_factor(days)
    return within_range(np.add.reduceat(daily, timeline.first_rows()))


def check_size(system: System, members: int, remedy: str) -> None:
    steps, days = len(system.timeline), int(system.timeline.days.sum())
    reservoirs = len(system.scenario.reservoirs)
    most = min(
        MOST_CELLS // (steps * system.element_count), MOST_INFLOW_DAYS // (days * reservoirs)
    )
    if members > most:
        raise InputError.at(
            (),
            f"Over {steps:,} steps this system can be run for {most:,} members, not {members:,}. "
            f"Ask for fewer months, or {remedy}.",
        )
