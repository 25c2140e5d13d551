"""A request's flood limits, reserves and release limits, in place of the scenario's."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from domain.arrays import Flags, Floats
from domain.dispatch.inputs import overwritten, unknown_ids, volume_of, volumes_of
from domain.dispatch.requests import DispatchRequest, Given, OutlookRequest
from domain.errors import Fault, InputError
from domain.inputs.series import Series
from domain.model.system import System

_ROUNDING = 1e-12
# The engine asks the scenario only whether a reservoir has such a series, and reads the arrays.
_STATED = Series(value=0, unit="m3")


def with_dam_limits(
    system: System, request: DispatchRequest | OutlookRequest, faults: list[Fault]
) -> System:
    """A reservoir may be given a reserve or a release limit that its scenario lacks."""
    given = {
        "flood_limit": request.flood_limit,
        "reserve": request.reserve,
        "max_release": request.max_release,
    }
    if not any(given.values()):
        return system
    scenario, ids, shape = system.scenario, system.scenario.reservoir_ids, system.limit.shape
    for field, values in given.items():
        faults += unknown_ids((field,), values, ids, "reservoir")
    limit = _storages(system, system.limit, "flood_limit", request.flood_limit, faults)
    # As in a scenario, a flood limit above the capacity means none.
    limit = np.minimum(limit, [reservoir.capacity for reservoir in scenario.reservoirs])
    usual = np.minimum(system.reserve, limit) if system.reserve.size else np.zeros(shape)
    reserve = _storages(system, usual, "reserve", request.reserve, faults)
    usual = system.max_release if system.max_release.size else np.full(shape, np.inf)
    most = overwritten(system, usual, ("max_release",), request.max_release, ids, faults)
    changed = replace(system, limit=limit, reserve=reserve, max_release=most)
    faults += _faults(changed, given)
    reservoirs = [
        each.model_copy(update={f: _STATED for f, values in given.items() if each.id in values})
        for each in scenario.reservoirs
    ]
    return replace(changed, scenario=scenario.model_copy(update={"reservoirs": reservoirs}))


def _storages(
    system: System, usual: Floats, field: str, given: Mapping[str, Given], faults: list[Fault]
) -> Floats:
    scenario, table = system.scenario, usual.copy()
    for r, id in enumerate(scenario.reservoir_ids):
        try:
            if isinstance(value := given.get(id), list):
                table[:, r] = volumes_of(value, system.timeline, scenario)
            elif value is not None:
                table[:, r] = volume_of(value, scenario)
        except InputError as error:
            faults += (replace(fault, id=id) for fault in error.under(field, id).faults)
    return table


def _faults(system: System, given: Mapping[str, Mapping[str, Given]]) -> Iterator[Fault]:
    for r, reservoir in enumerate(system.scenario.reservoirs):
        limit, reserve, dead = system.limit[:, r], system.reserve[:, r], reservoir.dead_storage
        too_high = reserve > limit * (1 + _ROUNDING)
        checks: list[tuple[str, Flags, str]] = [
            (
                "flood_limit",
                limit < dead * (1 - _ROUNDING),
                f"This is below the dead storage of {dead:.10g}. Raise it: it counts from empty.",
            ),
            (
                "reserve",
                too_high,
                f"This is above the reservoir's limit of {limit[too_high.argmax()]:.10g}. Lower "
                "it, or check its unit.",
            ),
            ("reserve", reserve < 0, "This cannot be negative. Give 0 or more."),
            (
                "max_release",
                system.max_release[:, r] < 0,
                "This cannot be negative. Give 0 or more.",
            ),
        ]
        if reservoir.is_junction:
            message = "A junction has no dam and stores nothing. Give this for a reservoir."
            checks = [(field, np.ones(1, bool), message) for field in given]
        for field, is_wrong, message in checks:
            if reservoir.id in given[field] and is_wrong.any():
                yield Fault((field, reservoir.id), message, reservoir.id)
