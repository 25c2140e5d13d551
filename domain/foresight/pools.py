"""The state of the dynamic programme: the reservoirs' storages, pooled into a few totals."""

from domain.model.system import System

Pools = list[frozenset[int]]


def pools_of(system: System, wanted: int) -> Pools:
    """Join the smallest pool to one that feeds it, or that it feeds, until few enough are left.

    The members of a group stay apart, as how to share between them is what has to be decided.
    """
    network, room = system.network, system.active_capacity.mean(axis=0)
    ways = [(r, below) for r, below in enumerate(network.downstream) if below is not None]
    ways += [(canal.origin, canal.to) for canal in network.transfers]
    pool_of = [frozenset([r]) for r in range(len(room))]
    while len(set(pool_of)) > wanted:
        sizes = {pool: room[sorted(pool)].sum() for pool in set(pool_of)}
        pairs = [(pool_of[a], pool_of[b]) for a, b in ways if pool_of[a] != pool_of[b]]
        pairs.sort(key=lambda pair: sorted(sizes[pool] for pool in pair))
        for joined in (a | b for a, b in pairs):
            if all(len(joined.intersection(group.members)) < 2 for group in network.groups):
                pool_of = [joined if r in joined else pool for r, pool in enumerate(pool_of)]
                break
        else:
            break
    return list(dict.fromkeys(pool_of))
