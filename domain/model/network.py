"""Who can feed whom: chains, reaches, members and groups, found from the topology.

Reservoirs, transfers and demands are named by their position in the scenario.
"""

from dataclasses import dataclass
from graphlib import TopologicalSorter

from domain.inputs.scenario import DEFAULT_MAX_CUT, Scenario


@dataclass(frozen=True)
class Link:
    """The way from a source to a demand."""

    demand: int
    reservoir: int
    loss: float


@dataclass(frozen=True)
class Canal:
    """A transfer from one reservoir to another."""

    origin: int
    to: int
    loss: float


@dataclass(frozen=True)
class Group:
    members: tuple[int, ...]  # in the order of the reservoirs
    demands: tuple[int, ...]


@dataclass(frozen=True)
class Network:
    downstream: tuple[int | None, ...]
    transfers: tuple[Canal, ...]
    links: tuple[Link, ...]  # demand by demand, each demand's sources as listed
    chains: tuple[tuple[int, ...], ...]  # of each reservoir, in the order in which it is drawn
    feeders: tuple[frozenset[int], ...]  # all whose water can get to a reservoir, itself included
    members: tuple[tuple[int, ...], ...]  # of each demand, as listed
    reaches: tuple[frozenset[int], ...]  # of each demand
    groups: tuple[Group, ...]
    serving_order: tuple[int, ...]
    surplus_order: tuple[int, ...]  # upstream before downstream, by river or transfer

    @property
    def member_slots(self) -> list[slice]:
        """Where each group's members lie when all groups' members are set side by side."""
        slots, start = [], 0
        for group in self.groups:
            slots.append(slice(start, start + len(group.members)))
            start += len(group.members)
        return slots


def build_network(scenario: Scenario) -> Network:
    index = {name: position for position, name in enumerate(scenario.reservoir_ids)}
    downstream = tuple(index[r.downstream] if r.downstream else None for r in scenario.reservoirs)
    transfers = tuple(Canal(index[t.origin], index[t.to], t.loss) for t in scenario.transfers)
    links = tuple(
        Link(position, index[source.reservoir], source.loss)
        for position, demand in enumerate(scenario.demands)
        for source in demand.sources
    )
    chains, feeders = _chains_and_feeders(downstream, transfers)
    sources = [[index[s.reservoir] for s in demand.sources] for demand in scenario.demands]
    members = tuple(_members(listed, chains) for listed in sources)
    sectors = list(DEFAULT_MAX_CUT)

    def rank(position: int) -> tuple[int, bool, int]:
        demand = scenario.demands[position]
        return demand.priority, len(members[position]) > 1, sectors.index(demand.sector)

    return Network(
        downstream=downstream,
        transfers=transfers,
        links=links,
        chains=chains,
        feeders=feeders,
        members=members,
        reaches=tuple(frozenset[int]().union(*(feeders[r] for r in each)) for each in sources),
        groups=_groups(members),
        serving_order=tuple(sorted(range(len(members)), key=rank)),
        surplus_order=tuple(sorted(range(len(index)), key=lambda r: len(feeders[r]))),
    )


def _chains_and_feeders(
    downstream: tuple[int | None, ...], transfers: tuple[Canal, ...]
) -> tuple[tuple[tuple[int, ...], ...], tuple[frozenset[int], ...]]:
    everyone = range(len(downstream))
    above = {r: [u for u in everyone if downstream[u] == r] for r in everyone}
    senders = {r: above[r] + [t.origin for t in transfers if t.to == r] for r in everyone}
    chains: dict[int, tuple[int, ...]] = {}
    feeders: dict[int, frozenset[int]] = {}
    for r in TopologicalSorter(senders).static_order():
        chains[r] = (r, *(reservoir for u in above[r] for reservoir in chains[u]))
        feeders[r] = frozenset([r]).union(*(feeders[u] for u in senders[r]))
    return tuple(chains[r] for r in everyone), tuple(feeders[r] for r in everyone)


def _members(sources: list[int], chains: tuple[tuple[int, ...], ...]) -> tuple[int, ...]:
    inside_another = {reservoir for source in sources for reservoir in chains[source][1:]}
    return tuple(source for source in sources if source not in inside_another)


def _groups(members: tuple[tuple[int, ...], ...]) -> tuple[Group, ...]:
    demands: dict[tuple[int, ...], list[int]] = {}
    for position, each in enumerate(members):
        if len(each) > 1:
            demands.setdefault(tuple(sorted(each)), []).append(position)
    return tuple(Group(key, tuple(positions)) for key, positions in demands.items())
