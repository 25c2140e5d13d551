"""The state of the dynamic programme: the reservoirs' storages, pooled into a few totals."""

from domain.model.system import System

Pools = list[frozenset[int]]


def pools_of(system: System, wanted: int) -> Pools:
    """Join the smallest pool to one that feeds it, or that it feeds, until few enough are left.

    The members of a group stay apart, as how to share between them is what has to be decided.
    A junction stores nothing, so it never has a pool of its own.
    """
    network, room = system.network, system.active_capacity.mean(axis=0)
    junctions = network.rivers.junctions
    ways = [(r, below) for r, below in enumerate(network.downstream) if below is not None]
    ways += [(canal.origin, canal.to) for canal in network.transfers]
    groups = [set(group.members) - junctions for group in network.groups]
    pool_of = [frozenset([r]) for r in range(len(room))]

    def join(pool: frozenset[int]) -> None:
        pool_of[:] = [pool if r in pool else own for r, own in enumerate(pool_of)]

    while True:
        sizes = {pool: room[sorted(pool)].sum() for pool in set(pool_of)}
        pairs = [(pool_of[a], pool_of[b]) for a, b in ways if pool_of[a] != pool_of[b]]
        if len(sizes) <= wanted:
            pairs = [pair for pair in pairs if any(pool <= junctions for pool in pair)]
        pairs.sort(key=lambda pair: sorted(sizes[pool] for pool in pair))
        allowed = (a | b for a, b in pairs if all(len((a | b) & group) < 2 for group in groups))
        if not (joined := next(allowed, None)):
            break
        join(joined)
    # What is left of the junctions lies on rivers with no dam.
    rest = junctions - frozenset[int]().union(*(p for p in pool_of if not p <= junctions))
    join(rest | next((pool for pool in pool_of if not pool <= junctions), rest))
    return list(dict.fromkeys(pool_of))
