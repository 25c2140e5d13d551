"""A system as the flat tables that the kernel walks."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from domain.arrays import Flags, Floats, Ints
from domain.inputs.units import DAYS_A_YEAR, unit_of
from domain.model.network import Network
from domain.model.system import System

NOWHERE = -1

# A NumPy record array: the kernel reads a row's fields as attributes.
Table = Any


def _row_type(numbers: str, indices: str, spans: str = "") -> np.dtype[np.void]:
    """A span `x` is the fields `x_start` and `x_end`, which bound a run of another table."""
    bounds = [f"{span}_{end}" for span in spans.split() for end in ("start", "end")]
    fields = [(name, "f8") for name in numbers.split()]
    return np.dtype(fields + [(name, "i8") for name in indices.split() + bounds], align=True)


_RESERVOIR = _row_type(
    "dead_storage seepage",  # a day
    "downstream",
    # Of `surface`: its segments. Of `lists`: its chain in drawing order, the transfers that end
    # in that chain, its feeders, the links that it is the source of, the transfers from it, and
    # all that it can feed, the lowest first.
    "surface chain intakes feeders outlets transfers below",
)
_SEGMENT = _row_type("storage area slope", "")  # areas in volume units for each metre of depth
_TRANSFER = _row_type("efficiency gross", "origin to")  # gross is sent for each unit to arrive
_LINK = _row_type("efficiency gross", "column demand reservoir returns_to slot")
_DEMAND = _row_type("max_cut weight", "column reach", "members links")  # spans of `links`
_REACH = _row_type("", "hedged", "reservoirs")  # a span of `lists`


class Layout(NamedTuple):
    reservoirs: Table
    surface: Table
    transfers: Table
    links: Table  # each demand's members first, then its other sources
    demands: Table  # in serving order
    reaches: Table
    surplus_order: Ints
    lists: Ints


class Forcing(NamedTuple):
    """What each step brings, the same for all candidates."""

    days: Floats
    season: Ints
    restart: Flags
    inflow: Floats
    limit: Floats
    depth: Floats
    amount: Floats
    link_capacity: Floats
    transfer_capacity: Floats


def forcing_of(system: System) -> Forcing:
    timeline = system.timeline
    volumes = (plain(getattr(system, name)) for name in Forcing._fields[3:])
    days, season = plain(timeline.days), plain(timeline.season, np.int64)
    return Forcing(days, season, plain(timeline.restart, np.bool_), *volumes)


def plain(array: Any, dtype: Any = np.float64) -> Any:
    """The one kind of array that the kernel is compiled for."""
    array = np.ascontiguousarray(array, dtype)
    return array if array.flags.behaved else array.copy()


def layout_of(system: System) -> Layout:
    network = system.network
    lists: list[int] = []
    links, demands, reaches = _links_and_demands(system, lists)
    surface: list[tuple[float, float, float]] = []
    reservoirs = []
    for r, reservoir in enumerate(system.scenario.reservoirs):
        below = network.downstream[r]
        spans = [_append(surface, _segments(system, r))]
        spans += [_append(lists, items) for items in _neighbours(network, links, r)]
        reservoirs.append(
            (
                reservoir.dead_storage,
                reservoir.seepage / DAYS_A_YEAR,
                NOWHERE if below is None else below,
                *(bound for span in spans for bound in span),
            )
        )
    transfers = [(1 - t.loss, 1 / (1 - t.loss), t.origin, t.to) for t in network.transfers]
    return Layout(
        np.array(reservoirs, _RESERVOIR),
        np.array(surface, _SEGMENT),
        np.array(transfers, _TRANSFER),
        links,
        demands,
        reaches,
        np.array(network.surplus_order, np.int64),
        np.array(lists, np.int64),
    )


def _append(table: list[Any], items: Iterable[Any]) -> tuple[int, int]:
    start = len(table)
    table.extend(items)
    return start, len(table)


def _neighbours(network: Network, links: Table, r: int) -> list[Sequence[int]]:
    chain = set(network.chains[r])
    return [
        network.chains[r],
        [k for k, transfer in enumerate(network.transfers) if transfer.to in chain],
        sorted(network.feeders[r]),
        np.flatnonzero(links["reservoir"] == r).tolist(),
        [k for k, transfer in enumerate(network.transfers) if transfer.origin == r],
        [other for other in reversed(network.surplus_order) if r in network.feeders[other]],
    ]


def _segments(system: System, r: int) -> list[tuple[float, float, float]]:
    evaporation = system.scenario.reservoirs[r].evaporation
    if evaporation is None:
        return []
    surface = evaporation.surface
    size = unit_of(surface.unit).size / unit_of(system.scenario.volume_unit).size
    points = [(s, area * size) for s, area in zip(surface.storage, surface.area, strict=True)]
    sloped = [(s, a, (next_a - a) / (next_s - s)) for (s, a), (next_s, next_a) in pairwise(points)]
    return [*sloped, (*points[-1], 0.0)]


def _links_and_demands(system: System, lists: list[int]) -> tuple[Table, Table, Table]:
    network = system.network
    slots = {
        (demand, member): slot.start + place
        for group, slot in zip(network.groups, network.member_slots, strict=True)
        for demand in group.demands
        for place, member in enumerate(group.members)
    }
    rows: list[list[tuple[float, ...]]] = [[] for _ in network.members]
    for column, link in enumerate(network.links):
        below = network.downstream[link.reservoir]
        is_release = system.scenario.demands[link.demand].sector == "environmental"
        returns_to = below if is_release and below is not None else NOWHERE
        slot = slots.get((link.demand, link.reservoir), NOWHERE)
        efficiency = 1 - link.loss
        row = (efficiency, 1 / efficiency, column, link.demand, link.reservoir, returns_to, slot)
        rows[link.demand].append(row)

    reaches = list(dict.fromkeys(network.reaches))
    hedged = {reach for reach, cut in zip(network.reaches, system.max_cut, strict=True) if cut > 0}
    weights = system.demand_share / system.timeline.days.sum()
    links: list[tuple[float, ...]] = []
    demands = []
    for d in network.serving_order:
        members = network.members[d]
        start, end = _append(links, sorted(rows[d], key=lambda row: row[4] not in members))
        reach = reaches.index(network.reaches[d])
        demands.append(
            (system.max_cut[d], weights[d], d, reach, start, start + len(members), start, end)
        )
    reach_rows = [(reach in hedged, *_append(lists, sorted(reach))) for reach in reaches]
    return np.array(links, _LINK), np.array(demands, _DEMAND), np.array(reach_rows, _REACH)
