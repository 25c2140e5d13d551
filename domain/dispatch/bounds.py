"""The limits that the engine met in a step, and what lay behind a source that ran dry."""

from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from domain.arrays import Flags
from domain.engine import Trace
from domain.engine.trace import Limit
from domain.model.system import System
from domain.results.figures import TOLERANCE


@dataclass(frozen=True)
class Bounds:
    link_full: Flags  # at capacity
    drawn: Flags  # links that sent more than the curve's share and the surplus
    transfer_full: Flags
    # The links that were asked for more than they found, and the full transfers in their way.
    ran_dry: dict[int, list[int]]
    dry_transfers: set[int]  # those that were asked for more than their origin had


def bounds_met(system: System, trace: Trace) -> Bounds:
    """For a run of one step."""
    links, limit = system.network.links, trace.link_limit[0]
    noise = TOLERANCE * system.amount[0, [link.demand for link in links]]
    drawn = trace.sent[0] - trace.shared[0] - trace.topped_up[0] > noise
    transfer_full = trace.transfer_limit[0] == Limit.CAPACITY
    in_the_way = cache(partial(full_transfers, system, transfer_full))
    dry = np.flatnonzero(limit == Limit.RAN_DRY).tolist()
    # The engine serves equals one by one and then divides their water, so only the last ones ask
    # in vain. A source that ran dry for one of them did so for all that are short.
    for equals in system.network.pro_rata:
        dry_sources = {links[n].reservoir for n in dry if links[n].demand in equals}
        for d in (d for d in equals if is_short(system, trace, d)):
            free = (n for n in system.network.links_of(d) if limit[n] == Limit.NONE)
            dry += [n for n in free if links[n].reservoir in dry_sources]
    return Bounds(
        link_full=limit == Limit.CAPACITY,
        drawn=np.asarray(drawn),
        transfer_full=transfer_full,
        ran_dry={n: in_the_way(links[n].reservoir) for n in dry},
        dry_transfers=set(np.flatnonzero(trace.transfer_limit[0] == Limit.RAN_DRY).tolist()),
    )


def is_short(system: System, trace: Trace, demand: int) -> bool:
    lacking = trace.target[0, demand] - trace.supply[0, demand]
    return bool(lacking > TOLERANCE * system.amount[0, demand])


def links_in_turn(system: System) -> list[list[int]]:
    """Each demand's links in the order in which it draws on them."""
    return [system.network.links_of(d) for d in range(len(system.scenario.demands))]


def full_transfers(system: System, full: Flags, source: int) -> list[int]:
    """The first full transfer on each way to a reservoir."""
    network = system.network
    reached: set[int] = set()
    found, origins = [], [source]
    while origins:
        chain = set(network.chains[origins.pop()]) - reached
        reached |= chain
        into = [k for k, canal in enumerate(network.transfers) if canal.to in chain]
        found += [k for k in into if full[k]]
        origins += [network.transfers[k].origin for k in into if not full[k]]
    return sorted(found)
