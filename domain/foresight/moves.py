"""The changes of a decision that are tried, round by round, and the arrays in which they are.

A level is the cut of a demand whose amount is steady. At the same level a unit of water is worth
the same to every demand, which is how the squared term is best shared between them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from domain.arrays import Floats, Ints
from domain.engine import EXCESS_PRICE, SQUARE_PRICE

# Past max_cut a unit of water costs as much more as if the cut were this much deeper.
EXCESS_LEVEL = EXCESS_PRICE / (2 * SQUARE_PRICE)
KEEP, SET_LEVELS, SCALE_LEVEL, PASS_MAX_CUT, SHIFT_WATER = range(5)
ALL_CLASSES = -1
# A decision's curve goes from empty through its aims to full. On each side of the aims it has a
# knot at which members with another above them have given first. The demands that are served first
# then leave the water upstream, where later ones may need it.
KNOTS = 5

_MOVE = np.dtype([("kind", np.int64), ("subject", np.int64), ("size", np.float64)])
_LEVELS = (0.0, 0.01, 0.025, 0.05, 0.1, 0.2, 0.5, 5.0)
_PAST_MAX_CUT = (0.03, 0.1, 0.3, 0.6)

Moves = NDArray[np.void]  # the subject of each is a class of demands or a pair of members


class Tables(NamedTuple):
    """What moves need to know of a system."""

    class_of: Ints  # [demand]
    max_cut: Floats  # [demand]
    peak: Floats  # [step, demand]: its cut at a level of 1
    # [step, class]: the level at which all its demands are at their floors, or -1 if none asks for
    # water; and how far it is from there to where the cheapest is cut further. Levels skip that.
    top: Floats
    gap: Floats
    dead_storage: Floats  # [reservoir]
    stands_for: Floats  # [member slot, reservoir]: 1 or 0
    is_lower: Floats  # [member slot]: 1 if another member of its group lies upstream
    per_room: Floats  # [step, member slot]
    shifts: Floats  # [pair, member slot]: 1 for the member that gains, and -1 for the other
    asked: Floats  # [step, pair]: what their groups are asked for
    spill_cost: float


class Decisions(NamedTuple):
    """A row for each state, or for each trial of a move."""

    start: Floats  # [row, reservoir]
    levels: Floats  # [row, class]
    allowance: Floats  # [row, demand]
    aims: Floats  # [row, member slot]
    end: Floats  # [row, reservoir]
    terms: Floats  # [row, term of J], with the spill as a volume


def rounds_of(sizes: Sequence[float], classes: int, pairs: int) -> list[Moves]:
    """A first look at all levels, and then moves of each size, where 1 is a large move."""
    scaled = [*range(classes), *[ALL_CLASSES] * (classes > 1)]
    rounds = [[(KEEP, 0, 0.0), *((SET_LEVELS, 0, level) for level in _LEVELS)]]
    for n, size in enumerate(sizes):
        rounds.append([(SHIFT_WATER, p, way * size / 2) for p in range(pairs) for way in (1, -1)])
        rounds.append([(SCALE_LEVEL, c, f) for c in scaled for f in (1 + size, 1 / (1 + size))])
        if n == 0:
            rounds.append([(PASS_MAX_CUT, c, x) for c in range(classes) for x in _PAST_MAX_CUT])
    return [np.array(moves, _MOVE) for moves in rounds if moves]


NO_MOVES: Moves = np.zeros(0, _MOVE)
