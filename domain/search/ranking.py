"""Which of two rules is better: by J alone, or first by the levels of service that are stated."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from domain.arrays import Flags, Floats
from domain.rules.policy import Policies

# Where some shortage past max_cut cannot be avoided, all within this share of the least are equal.
EXCESS_BAND = 0.1
NO_COST = 1e-12  # a J below this is only rounding
# A candidate's row of scores has J's three terms and, if levels are stated, its `Shortfalls`.
TERMS = 3
# The steps between the keys when they are folded into one number, with J put between 0 and 1.
_UNSAFE, _MISSED, _MISSED_ON_RECORD, _PAST_THE_BAND = 1e11, 1e7, 1e3, 1e16


class Shortfalls(NamedTuple):
    """What ranks before J, in that order. All are 0 where no level is stated."""

    excess: float = 0.0  # J's term for the shortage past max_cut, on the record
    unsafe: float = 0.0  # how far the generated years within max_cut fall below 0.99 of all
    missed: float = 0.0  # how far the stated levels are missed on the years trained on
    missed_on_record: float = 0.0  # likewise, if those years are not the record


@dataclass(frozen=True)
class Found:
    policy: Policies  # one candidate
    objective: float  # infinite if it has not been scored
    shortfalls: Shortfalls = Shortfalls()  # noqa: RUF009 (a tuple)


def found_in(policies: Policies, scores: Floats, n: int) -> Found:
    row = scores[n]
    return Found(policies.pick([n]), float(row[:TERMS].sum()), Shortfalls(*row[TERMS:].tolist()))


@dataclass(frozen=True)
class Ranking:
    """With the default, any shortage past max_cut counts."""

    least_excess: float = 0.0

    @property
    def allowed_excess(self) -> float:
        return self.least_excess * (1 + EXCESS_BAND)

    def key(self, found: Found) -> tuple[float, ...]:
        """Lower is better. J comes last."""
        if found.objective == np.inf:
            return (np.inf,) * (len(Shortfalls._fields) + 1)
        excess, *others = found.shortfalls
        return (max(excess, self.allowed_excess), *others, found.objective)

    def is_unbeatable(self, found: Found) -> bool:
        return self.key(found) <= (self.allowed_excess, 0.0, 0.0, 0.0, NO_COST)

    def best(self, found: Iterable[Found]) -> Found:
        """Of equals, the first."""
        return min(found, key=self.key)

    def seeing(self, found: Iterable[Found]) -> "Ranking":
        """This ranking, once these rules have been found too."""
        scored = (each.shortfalls.excess for each in found if each.objective < np.inf)
        return Ranking(min([self.least_excess, *scored]))

    def merits(self, scores: Floats, surcharge: Floats | None = None) -> Floats:
        """One number for each row of scores, in the order of `key`. An optimiser follows these.

        `surcharge` is a share of J, which steers the optimiser where J is indifferent.
        """
        objective: Floats = scores[:, 0] + scores[:, 1] + scores[:, 2]
        if surcharge is not None:
            objective = objective + (objective + 1e-9) * surcharge
        if scores.shape[1] == TERMS:
            return objective
        excess, unsafe, missed, missed_on_record = scores[:, TERMS:].T
        merits = 1.0 - 1.0 / (1.0 + objective)
        merits += _UNSAFE * unsafe + _MISSED * missed + _MISSED_ON_RECORD * missed_on_record
        merits += (unsafe + missed + missed_on_record) > 0
        return np.where(excess > self.allowed_excess, _PAST_THE_BAND * (1 + excess), merits)

    def serves_as_well(self, scores: Floats, found: Found) -> Flags:
        """Which rows rank no lower than this rule, if J is left aside."""
        bound = self.key(found)[:-1]
        rows = (Shortfalls(*row) for row in scores[:, TERMS:].tolist())
        return np.array([(max(row[0], self.allowed_excess), *row[1:]) <= bound for row in rows])


STRICT = Ranking()


def ranking_of(found: Iterable[Found]) -> Ranking:
    return Ranking(np.inf).seeing(found)


def best_of(found: Sequence[Found]) -> Found:
    """Of equals, the first."""
    return ranking_of(found).best(found)


def ranked(found: Sequence[Found]) -> list[int]:
    """The positions of these rules, the best first."""
    ranking = ranking_of(found)
    return sorted(range(len(found)), key=lambda n: ranking.key(found[n]))
