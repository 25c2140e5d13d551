"""The rivers between reservoirs, and who shares the supply of a point on them.

Reservoirs are named by their position in the scenario. What a scenario's format changes about
rivers is settled here.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from graphlib import TopologicalSorter

from domain.inputs.scenario import Scenario

Positions = tuple[int, ...]


@dataclass(frozen=True)
class Rivers:
    downstream: tuple[int | None, ...]
    tributaries: tuple[Positions, ...]  # those that flow straight into each, in drawing order
    junctions: frozenset[int]
    balanced: frozenset[int]
    junctions_first: bool  # a junction is then no member: its water is used before any storage
    # Where overflow counts toward a minimum flow even if that demand's link cannot take it.
    overflow_counts: frozenset[int] = frozenset()

    @cached_property
    def upstream(self) -> tuple[Positions, ...]:
        """Each reservoir and all above it, a branch at a time and from the bottom up."""
        found: dict[int, Positions] = {}
        for r in TopologicalSorter(dict(enumerate(self.tributaries))).static_order():
            found[r] = (r, *(above for u in self.tributaries[r] for above in found[u]))
        return tuple(found[r] for r in range(len(self.downstream)))

    def chain(self, r: int) -> Positions:
        """A reservoir and all above it, in the order in which they are drawn."""
        first = self.open_river(r) if self.junctions_first and r in self.junctions else ()
        return tuple(dict.fromkeys(first + self.upstream[r]))

    def open_river(self, r: int) -> Positions:
        """A reservoir, and the junctions whose water comes to it with no dam in between."""
        found = [r]
        for below in found:
            found += [u for u in self.tributaries[below] if u in self.junctions]
        return tuple(found)

    def members(self, source: int) -> Positions:
        """Those that share what is drawn at a source. Those of one branch stand together."""
        above = (r for r in self.upstream[source][1:] if r in self.balanced)
        is_member = not (self.junctions_first and source in self.junctions)
        return (source, *above) if is_member else tuple(above)

    def forks(self, r: int) -> bool:
        """Whether rivers meet at or above this reservoir."""
        return any(len(self.tributaries[above]) > 1 for above in self.upstream[r])

    def course(self, upper: int, lower: int | None = None) -> Iterator[int]:
        """From a reservoir down the river, stopping short of `lower`."""
        r: int | None = upper
        while r is not None and r != lower:
            yield r
            r = self.downstream[r]


def build_rivers(scenario: Scenario) -> Rivers:
    reservoirs, ids = scenario.reservoirs, scenario.reservoir_ids
    index = {name: position for position, name in enumerate(ids)}
    downstream = tuple(index[r.downstream] if r.downstream else None for r in reservoirs)
    junctions = frozenset(r for r, reservoir in enumerate(reservoirs) if reservoir.is_junction)
    listed: list[list[int]] = [[] for _ in ids]
    for r, below in enumerate(downstream):
        if below is not None:
            listed[below].append(r)

    def is_balanced(r: int, below: int) -> bool:
        by_default = scenario.format > 1 and (below in junctions or len(listed[below]) > 1)
        return by_default if reservoirs[r].balanced is None else bool(reservoirs[r].balanced)

    balanced = frozenset(
        r
        for r, below in enumerate(downstream)
        if below is not None and r not in junctions and is_balanced(r, below)
    )

    def in_drawing_order(each: Sequence[int]) -> Positions:
        # Where only ties are left to break, ids do it, so that the order of the file cannot matter.
        free = [r for r in each if scenario.format > 1 and (r in balanced or r in junctions)]
        return (*(r for r in each if r not in free), *sorted(free, key=ids.__getitem__))

    tributaries = tuple(map(in_drawing_order, listed))
    counts = frozenset(r for r, x in enumerate(reservoirs) if scenario.format > 1 or x.max_release)
    return Rivers(downstream, tributaries, junctions, balanced, scenario.format > 1, counts)
