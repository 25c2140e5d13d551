"""Scoring candidates by all that ranks them."""

from collections.abc import Sequence

import numpy as np

from domain.arrays import Floats
from domain.engine import Engine
from domain.engine.runner import Scores
from domain.model.service import TOLERANCE, levels_of_service
from domain.model.system import System
from domain.progress import Pulse
from domain.rules.policy import Policies, policy_of
from domain.rules.rule import Rule
from domain.search.ranking import NO_COST, TERMS, Found, Shortfalls, found_in

SAFE_SHARE = 0.99  # of generated years, that are to have no cut past max_cut


class Scorer:
    """`record` is given when `engine` runs on other years than the record's."""

    def __init__(self, engine: Engine, record: Engine | None = None) -> None:
        scenario = engine.system.scenario
        self.engine, self._record = engine, record
        self.columns = TERMS + len(Shortfalls._fields) * scenario.states_levels
        levels = levels_of_service(scenario)
        self._stated = np.array([level.is_stated for level in levels], np.bool_)
        self._at_least = np.array([level.at_least for level in levels]) * self._stated
        sectors = np.array([scenario.demands[level.demand].sector for level in levels], np.str_)
        self._safe = SAFE_SHARE * (~self._stated & (sectors != "environmental"))

    def scores(self, policies: Policies, pulse: Pulse | None = None, alone: bool = True) -> Floats:
        """[candidate, J's three terms and, if levels are stated, its `Shortfalls`]"""
        trained = self._trained(policies, pulse, alone)
        if self.columns == TERMS:
            return trained.terms
        scores = np.zeros((len(policies), self.columns))
        # Or else rounding would decide between rules that cost nothing, and not their plainness.
        scores[:, :TERMS] = trained.terms * (trained.terms.sum(axis=1, keepdims=True) > NO_COST)
        excess, unsafe, missed, missed_on_record = scores[:, TERMS:].T
        missed[:] = _below(self._at_least, trained.achieved)
        recorded = trained
        if self._record:
            recorded = self._record.scores(policies, pulse, alone=alone)
            unsafe[:] = _below(self._safe, trained.achieved)
            missed_on_record[:] = _below(self._at_least, recorded.achieved)
        # Rounding leaves a trace of excess in rules that keep within every max_cut.
        is_past = ((recorded.achieved < 1) & ~self._stated).any(axis=1)
        excess[:] = recorded.guarded_excess * is_past
        return scores

    def _trained(self, policies: Policies, pulse: Pulse | None, alone: bool) -> Scores:
        return self.engine.scores(policies, pulse, alone=alone)


def _below(wanted: Floats, achieved: Floats) -> Floats:
    short = wanted - achieved
    # Rounded, so that the same sum of other parts is equal.
    return np.asarray(np.rint((short * (short > TOLERANCE)).sum(axis=1) * 1e10) / 1e10)


def scored(system: System, rules: Sequence[Rule], record: System | None = None) -> list[Found]:
    """Each rule with its J and `Shortfalls`, as a search on `system` would score it.

    Give `record` if `system` holds generated or supplied years. `ranked` puts the results in order.
    """
    scorer = Scorer(Engine(system), Engine(record) if record else None)
    policies = (policy_of(rule, system) for rule in rules)
    return [found_in(policy, scorer.scores(policy), 0) for policy in policies]
