"""What was really released, beside what a dispatch advised."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, Field

from domain.dispatch.inputs import size_in_unit, unknown_ids
from domain.dispatch.requests import Changes, Measure
from domain.errors import Fault, InputError, listing, raise_if_any
from domain.inputs.documents import LARGEST, Document
from domain.inputs.timeline import ONE_DAY
from domain.inputs.units import unit_of

ReleaseKind = Literal["links", "transfers", "river_release", "spill", "total_river_release"]

TOLERANCE = 0.02  # of the advised volume: gates and meters are no more exact
_ROUNDING = 1e-9  # of the largest advised volume
_TOTAL: ReleaseKind = "total_river_release"
_PARTS = ("river_release", "spill")
# Where an answer holds each kind: its part, the volume's key, and what the ids name.
_ADVICE: dict[ReleaseKind, tuple[str, str, str]] = {
    "links": ("links", "volume", "link"),
    "transfers": ("transfers", "volume", "transfer"),
    "river_release": ("reservoirs", "river_release", "reservoir"),
    "spill": ("reservoirs", "spill", "reservoir"),
}


class ActualRequest(Document):
    """Bare numbers are totals over the dispatch's period, in its volume unit, before any loss."""

    links: Changes = Field({}, description="By reservoir:demand.")
    transfers: Changes = Field({}, description="By from:to.")
    river_release: Changes = Field({}, description="By reservoir.")
    spill: Changes = Field({}, description="By reservoir.")
    total_river_release: Changes = Field(
        {}, description="By reservoir: all that it sent down the river, as its gauge measures it."
    )
    as_advised: bool = Field(False, description="Each release that is not given was as advised.")
    reason: str | None = Field(
        None,
        max_length=2000,
        pattern=r"^[^\x00]*$",
        description="Required if a release differs from the advice by more than 2%.",
    )


class Release(BaseModel):
    kind: ReleaseKind
    id: str
    advised: float
    actual: float | None = Field(description="Null where none was recorded.")
    overridden: bool = Field(description="Whether the two differ by more than 2%.")


def advised_releases(answer: Mapping[str, Any]) -> list[Release]:
    """From a dispatch's answer as the log keeps it."""
    return [
        Release(kind=kind, id=id, advised=item[volume], actual=None, overridden=False)
        for kind, (part, volume, _) in _ADVICE.items()
        for id, item in answer[part].items()
    ]


def compare(answer: Mapping[str, Any], request: ActualRequest) -> list[Release]:
    faults: list[Fault] = []
    for kind, (part, _, noun) in _ADVICE.items():
        faults += unknown_ids((kind,), getattr(request, kind), list(answer[part]), noun)
    totals = {id: item.get(_TOTAL) for id, item in answer["reservoirs"].items()}
    totals = {id: volume for id, volume in totals.items() if volume is not None}
    faults += unknown_ids((_TOTAL,), request.total_river_release, list(totals), "reservoir")
    releases = advised_releases(answer) + [
        Release(kind=_TOTAL, id=id, advised=volume, actual=None, overridden=False)
        for id, volume in totals.items()
        if id in request.total_river_release
    ]
    rounding = _ROUNDING * max(release.advised for release in releases)
    for release in releases:
        given = getattr(request, release.kind).get(release.id)
        if given is None:
            # A measured total does not say how it splits into its parts.
            is_part = release.kind in _PARTS and release.id in request.total_river_release
            release.actual = release.advised if request.as_advised and not is_part else None
            continue
        try:
            release.actual = _volume(given, answer)
        except InputError as error:
            faults += error.under(release.kind, release.id).faults
            continue
        difference = abs(release.actual - release.advised)
        release.overridden = difference > TOLERANCE * release.advised + rounding
    raise_if_any(faults)
    if all(release.actual is None for release in releases):
        raise InputError.at((), "No release is given. Give some, or send 'as_advised': true.")
    overridden = dict.fromkeys(release.id for release in releases if release.overridden)
    if overridden and not (request.reason or "").strip():
        message = (
            f"The release differs from the advice by more than {TOLERANCE:.0%} at "
            f"{listing(overridden)}. Give the reason."
        )
        raise InputError.at(("reason",), message)
    return releases


def _volume(given: float | Measure, answer: Mapping[str, Any]) -> float:
    if isinstance(given, Measure):
        size, is_rate = size_in_unit(given.unit, answer["volume_unit"])
        days = np.datetime64(answer["date"]) + np.arange(answer["days"]) * ONE_DAY
        at_rate = float(unit_of(given.unit).month_factor(days).sum())
        given = given.value * size * (at_rate if is_rate else 1)
    if not 0 <= given <= LARGEST:
        raise InputError.at((), "No release can be of this size. Check the value and its unit.")
    return given
