"""Which limit each link and transfer met in a step, read from the step's flows."""

from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from domain.arrays import Flags
from domain.engine import Trace
from domain.model.system import System
from domain.results.figures import TOLERANCE


@dataclass(frozen=True)
class Bounds:
    link_full: Flags  # at capacity
    drawn: Flags  # links that sent more than the curve's share and the surplus
    transfer_full: Flags
    # The links that were asked for more than they found, and the full transfers in their way.
    ran_dry: dict[int, list[int]]
    dry_transfers: set[int]  # those that such a link tried, and whose origin had no more


def bounds_met(system: System, trace: Trace) -> Bounds:
    """For a run of one step."""
    links = system.network.links
    noise = TOLERANCE * system.amount[0, [link.demand for link in links]]
    link_full = trace.sent[0] >= system.link_capacity[0] * (1 - TOLERANCE)
    transfer_full = trace.transferred[0] >= system.transfer_capacity[0] * (1 - TOLERANCE)
    drawn = trace.sent[0] - trace.shared[0] - trace.topped_up[0] > noise
    tried_from = cache(partial(_transfers_tried, system, transfer_full))
    ran_dry: dict[int, list[int]] = {}
    dry_transfers: set[int] = set()
    for demand, order in enumerate(links_in_turn(system)):
        surplus = sum(trace.topped_up[0, n] * (1 - links[n].loss) for n in order)
        lacking = trace.target[0, demand] - (trace.supply[0, demand] - surplus)
        # A source is drawn on only when those before it could give no more.
        passed_over = bool(lacking > TOLERANCE * system.amount[0, demand])
        for n in reversed(order):
            if passed_over and not link_full[n]:
                tried = tried_from(links[n].reservoir)
                ran_dry[n] = [k for k in tried if transfer_full[k]]
                dry_transfers.update(k for k in tried if not transfer_full[k])
            passed_over |= bool(drawn[n])
    return Bounds(link_full, np.asarray(drawn), transfer_full, ran_dry, dry_transfers)


def links_in_turn(system: System) -> list[list[int]]:
    """Each demand's links in the order in which it draws on them: members first."""
    network = system.network
    orders: list[list[int]] = [[] for _ in network.members]
    for are_members in (True, False):
        for n, link in enumerate(network.links):
            if (link.reservoir in network.members[link.demand]) == are_members:
                orders[link.demand].append(n)
    return orders


def _transfers_tried(system: System, full: Flags, source: int) -> list[int]:
    network = system.network
    reached: set[int] = set()
    tried, origins = [], [source]
    while origins:
        chain = set(network.chains[origins.pop()]) - reached
        reached |= chain
        into = [k for k, canal in enumerate(network.transfers) if canal.to in chain]
        tried += into
        origins += [network.transfers[k].origin for k in into if not full[k]]
    return sorted(tried)
