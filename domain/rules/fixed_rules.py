"""The usual fixed rules, each written as balancing curves."""

import csv
from collections.abc import Callable, Collection, Iterable, Sequence

import numpy as np

from domain.arrays import Floats
from domain.errors import Fault, listing, raise_if_any, suggestion
from domain.model.network import Group
from domain.model.system import System
from domain.rules.rule import Balancing, Rule, group_ids

ORDER_PREFIX = "order:"


def is_fixed_rule(name: str) -> bool:
    return name in ("proportional", "space") or name.startswith(ORDER_PREFIX)


def fixed_rule(name: str, system: System) -> Rule:
    """`proportional`, `space` or `order:a,b,c`."""
    if name.startswith(ORDER_PREFIX):
        return fixed_order(system, read_order(name, system.scenario.reservoir_ids))
    return {"proportional": proportional, "space": space}[name](system)


def order_text(ids: Iterable[str]) -> str:
    """`order:a,b,c`. An id that would be misread is quoted, as in a CSV file."""

    def written(id: str) -> str:
        is_plain = "," not in id and not id.startswith('"') and id == id.strip()
        return id if is_plain else '"' + id.replace('"', '""') + '"'

    return ORDER_PREFIX + ",".join(map(written, ids))


def read_order(text: str, ids: Collection[str]) -> list[str]:
    """The names in `order:a,b,c`, given the ids that the scenario has."""
    listed = " ".join(text.removeprefix(ORDER_PREFIX).splitlines())
    # Quotes that belong to an id may be written as they are.
    plain = [part.strip() for part in listed.split(",") if part.strip()]
    if all(part in ids for part in plain):
        return plain
    fields = next(csv.reader([listed], skipinitialspace=True))
    return [name for field in fields if (name := field if field in ids else field.strip())]


def proportional(system: System) -> Rule:
    return _rule(system, lambda group, _: np.outer([0.0, 1.0], np.ones(len(group.members))))


def fixed_order(system: System, order: Sequence[str]) -> Rule:
    """Each member empties before the next is touched."""
    ids = system.scenario.reservoir_ids
    faults = [
        Fault((), f"There is no reservoir '{name}'. {suggestion(name, ids)}")
        for name in order
        if name not in ids
    ]
    if faults and (with_comma := [id for id in ids if "," in id and id not in order]):
        example = order_text(with_comma[:1])
        faults.append(Fault((), f"Put an id that has a comma in double quotes: {example}"))
    if len(set(order)) < len(order):
        faults.append(Fault((), "The order names a reservoir twice. Name each once."))
    members = dict.fromkeys(member for group in group_ids(system) for member in group)
    if missing := [member for member in members if member not in order]:
        faults.append(
            Fault(
                (),
                f"The order leaves out {listing(missing)}. Add each by its id.",
            )
        )
    raise_if_any(faults)
    return _rule(system, lambda group, _: order_curve([order.index(ids[m]) for m in group.members]))


def order_curve(turns: Sequence[float]) -> Floats:
    """The knots of a fixed order, in which the member with the lowest turn is drawn first."""
    place = np.argsort(np.argsort(turns))
    count = len(turns)
    return np.asarray(place >= count - np.arange(count + 1)[:, None], dtype=np.float64)


def space(system: System) -> Rule:
    """Empty space in proportion to the net inflow to come in this season and the next."""
    room = system.active_capacity

    def curve(group: Group, season: int) -> Floats:
        steps = system.timeline.season == season
        mean_room = system.by_chain(room[steps] if steps.any() else room, group.members).mean(0)
        coming = sum(_net_inflow(system, group, s) for s in _with_next(system, season))
        return _space_curve(mean_room, np.maximum(coming, 0.0))

    return _rule(system, curve)


def _with_next(system: System, season: int) -> tuple[int, int]:
    seasons = system.scenario.season_months
    after = [month % 12 + 1 for month in seasons[season] if month % 12 + 1 not in seasons[season]]
    following = [n for n, months in enumerate(seasons) if after and after[0] in months]
    return season, following[0] if following else season


def _net_inflow(system: System, group: Group, season: int) -> Floats:
    """Each member's mean inflow over one season, less the demands that only it serves."""
    network, steps = system.network, system.timeline.season == season
    if not steps.any():
        return np.zeros(len(group.members))
    net = system.by_chain(system.inflow[steps].sum(axis=0), group.members)
    chains = network.stands_for(group.members)
    for position, (source, *others) in enumerate(network.members):
        link = network.links[network.links_of(position)[0]]
        for slot, chain in enumerate(chains):
            if not others and source in chain:
                stays = link.returned if link.returns_to in chain else 0.0
                net[slot] -= system.amount[steps, position].sum() * (1 - stays)
    months = len(system.scenario.seasons[season].months)
    return net * months / float(system.timeline.days[steps].sum())


def _space_curve(room: Floats, coming: Floats) -> Floats:
    refilled = (coming > 0) & (room > 0)
    # A member is empty once the space per unit of inflow has grown to this.
    empty_at = np.divide(room, coming, out=np.full(len(room), np.inf), where=refilled)
    falling = [np.maximum(1 - level / empty_at, 0.0) for level in np.unique(empty_at[refilled])]
    # Members that expect no inflow are kept full until the others are empty.
    last = [] if refilled.all() else [np.zeros(len(room))]
    return np.array([np.ones(len(room)), *falling, *last][::-1])


def _rule(system: System, curve: Callable[[Group, int], Floats]) -> Rule:
    seasons = list(enumerate(system.scenario.season_ids))
    return Rule(
        balancing=[
            Balancing(members=ids, curves={id: curve(group, n).tolist() for n, id in seasons})
            for group, ids in zip(system.network.groups, group_ids(system), strict=True)
        ]
    )
