"""A result and its steps, with the names by which a reader knows their parts."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from domain.arrays import Floats
from domain.results.result import Result
from domain.results.scenario_types import (
    DemandSummary,
    GroupSummary,
    ReservoirSummary,
    ScenarioSummary,
)
from domain.results.step_table import StepTable
from domain.results.study_types import Method
from domain.rules.fixed_rules import ORDER_PREFIX
from formats.report.words import listed, month_span, number, typeset_unit

_Part = TypeVar("_Part", ReservoirSummary, DemandSummary)


@dataclass(frozen=True)
class ReportedRun:
    result: Result
    steps: StepTable | None

    @cached_property
    def scenario(self) -> ScenarioSummary:
        return self.result["scenario"]

    @cached_property
    def unit(self) -> str:
        return typeset_unit(self.scenario["volume_unit"])

    @property
    def yearly(self) -> str:
        return f"{self.unit}/year"

    def volume(self, value: float) -> str:
        """With its unit, for a sentence."""
        if value == 0:
            return "zero"
        times = "× " if self.unit[0].isdigit() else ""
        return f"{number(value)} {times}{self.unit}".replace(" ", "\N{NO-BREAK SPACE}")

    @property
    def rule_name(self) -> str:
        """Of the rule that the result describes, to follow "the"."""
        given = self.result["options"].get("rule")
        if given is None:
            return "calibrated rule" if "evaluations" in self.result else "rule"
        if not isinstance(given, str):
            return "given rule"
        return "fixed order" if given.startswith(ORDER_PREFIX) else f"{given} rule"

    @cached_property
    def methods(self) -> dict[str, Method]:
        """Those of a comparison, by id."""
        return {method["id"]: method for method in self.result.get("methods", [])}

    @cached_property
    def reservoirs(self) -> dict[str, ReservoirSummary]:
        return _by_id(self.scenario["reservoirs"])

    @cached_property
    def demands(self) -> dict[str, DemandSummary]:
        return _by_id(self.scenario["demands"])

    @cached_property
    def seasons(self) -> dict[str, str]:
        """Each id with its months."""
        return {s["id"]: f"{s['id']} ({month_span(s['months'])})" for s in self.scenario["seasons"]}

    def reservoir_names(self, ids: Iterable[str]) -> list[str]:
        return [self.reservoirs[each]["name"] for each in ids]

    def member_names(self, group: GroupSummary) -> list[str]:
        """A member stands for its chain, and its volumes are the chain's."""
        names = self.reservoir_names(group["members"])
        return [
            name if len(chain) == 1 else f"{name} + upstream"
            for name, chain in zip(names, group["chains"], strict=True)
        ]

    def group_name(self, group: GroupSummary) -> str:
        return listed(self.reservoir_names(group["members"]))

    def total(self, family: str, ids: Iterable[str]) -> Floats:
        """By step: a family of the steps' columns, summed over these reservoirs or demands."""
        assert self.steps
        total = np.zeros(len(self.steps.dates))
        for each in ids:
            total += self.steps.columns[f"{family}:{each}"]
        return total

    def shortage(self, demands: Iterable[str]) -> Floats:
        """By step. What rounding leaves is no shortage."""
        ids = list(demands)
        wanted = self.total("demand", ids)
        short = wanted - self.total("supply", ids)
        return np.where(short > 1e-9 * wanted, short, 0.0)

    def storage_rate(self, chain: Sequence[str]) -> Floats:
        """By step: active water over room. No room counts as full."""
        active = room = self.total("storage", [])
        for each in chain:
            dead = self.reservoirs[each]["dead_storage"]
            active = active + np.maximum(self.total("storage", [each]) - dead, 0.0)
            room = room + np.maximum(self.total("limit", [each]) - dead, 0.0)
        rate: Floats = np.divide(active, room, out=np.ones_like(active), where=room > 0)
        return rate


def _by_id(parts: list[_Part]) -> dict[str, _Part]:
    """Parts that share a name are told apart by their ids."""
    uses = Counter(part["name"] for part in parts)
    return {
        part["id"]: part | {"name": f"{part['name']} ({part['id']})"}
        if uses[part["name"]] > 1
        else part
        for part in parts
    }
