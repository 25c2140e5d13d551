"""One step for many candidates, over and over, in arrays that stay the same from call to call."""

from collections.abc import Callable

import numpy as np

from domain.engine.forcing import forcing_of
from domain.engine.lanes import WIDTH
from domain.engine.layout import layout_of
from domain.engine.state import Candidates, failure_count, new_state
from domain.model.system import System
from domain.rules.lines import FIRSTS_OF_MONTHS
from domain.rules.policy import NO_LINE


class Batch:
    """Runs steps as `Engine.for_schedules` does, without the cost of checking each call.

    The caller fills the first rows of `candidates`: curves, allowance and initial storage. `run`
    fills their end storage and terms, in which the spill is a volume. For one thread only.
    """

    def __init__(self, system: System, size: int, knots: int) -> None:
        scenario, network = system.scenario, system.network
        seasons, demands = len(scenario.seasons), len(scenario.demands)
        slots = sum(len(group.members) for group in network.groups)
        lines = sum(len(plan.stages) for plan in scenario.drought_plans) * len(FIRSTS_OF_MONTHS)
        self.size = size = WIDTH * -(-size // WIDTH)
        self.candidates = Candidates(
            curves=np.zeros((size, seasons * knots * slots)),
            charts=np.zeros((1, seasons * demands * 2)),
            allowance=np.zeros((size, demands)),
            initial_storage=np.zeros((size, len(network.chains))),
            end_storage=np.zeros((size, len(network.chains))),
            terms=np.zeros((size, 3)),
            lines=np.full((1, lines), NO_LINE),
            failures=np.zeros((size, failure_count(system))),
        )
        self._first_blocks = {0: self.candidates._replace(terms=self.candidates.terms[:0])}
        self._fixed = (
            layout_of(system).for_schedules(),
            forcing_of(system).for_lines(FIRSTS_OF_MONTHS),
            new_state(system, seasons * knots * slots, lines),
        )
        self._steps, self._last = len(system.timeline), ((knots, slots), np.zeros((0, 0)))
        self._kernel = self._load()

    def run(self, step: int, count: int) -> None:
        """Advance at least the first `count` candidates."""
        if not (0 <= step < self._steps and 0 <= count <= self.size):
            raise IndexError(f"step {step} or {count} candidates lie outside the batch")
        blocks = -(-count // WIDTH)
        if blocks not in self._first_blocks:
            terms = self.candidates.terms[: blocks * WIDTH]
            self._first_blocks[blocks] = self.candidates._replace(terms=terms)
        self._kernel(*self._fixed, self._first_blocks[blocks], (step, step + 1), *self._last)

    def _load(self) -> Callable[..., None]:
        from domain.engine.compiler import machine_code
        from domain.engine.kernel import run

        return machine_code(run, (*self._fixed, self.candidates, (0, 1), *self._last))
