"""Flows as normal scores and back, with no assumption about their distribution or sign."""

from functools import lru_cache
from statistics import NormalDist

import numpy as np

from domain.arrays import Floats
from domain.repeatable import shortened


@lru_cache(maxsize=16)
def _rank_scores(count: int) -> Floats:
    """The normal score of each rank, the lowest first."""
    inverse = NormalDist().inv_cdf
    return shortened([inverse((rank + 0.5) / count) for rank in range(count)])


def normal_scores(flows: Floats) -> Floats:
    """Equal flows, such as the zeros of a dry season, share the mean of their ranks' scores."""
    _, place, counts = np.unique(flows, return_inverse=True, return_counts=True)
    if len(counts) == 1:
        return np.zeros(len(flows))
    shared = np.add.reduceat(_rank_scores(len(flows)), np.cumsum(counts) - counts) / counts
    return np.asarray(shared[place])


def flows_like(observed: Floats, scores: Floats) -> Floats:
    """Flows in the order of many scores, with the distribution and mean of the observed ones."""
    flows = np.empty(len(scores))
    flows[np.argsort(scores, kind="stable")] = _quantiles(np.sort(observed), len(scores))
    return flows


def _quantiles(observed: Floats, count: int) -> Floats:
    """Between the observed flows by interpolation, and a little past them at both ends."""
    known, wanted = _rank_scores(len(observed)), _rank_scores(count)
    lowest, middle, highest = observed[0], float(np.median(observed)), observed[-1]
    below, above = np.minimum(wanted - known[0], 0.0), np.maximum(wanted - known[-1], 0.0)
    flows = np.interp(wanted, known, observed) + above * (highest - middle) / known[-1]
    if lowest < 0:
        flows += below * (middle - lowest) / known[-1]
        return np.asarray(flows + (observed.mean() - flows.mean()))
    if lowest > 0:  # a river that has never run dry in this month comes ever closer to it
        flows *= shortened((middle / lowest) ** (below / known[-1]))
    return np.asarray(flows * (observed.mean() / flows.mean()) if highest > 0 else flows)
