"""The rule document: balancing curves, hedging charts and the lines of drought stages."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Literal

from pydantic import Field

from domain.arrays import Json
from domain.errors import Fault, FieldPath, listing, raise_if_any, suggestion
from domain.inputs import limits
from domain.inputs.documents import Document, Fraction, Id, parse
from domain.inputs.drought_plans import DroughtPlan
from domain.model.system import System
from domain.rules.lines import DATES, Line, line_on

Knot = Annotated[list[Fraction], Field(max_length=limits.MOST_RESERVOIRS)]
Curve = Annotated[list[Knot], Field(min_length=2, max_length=limits.MOST_KNOTS)]
Chart = Annotated[list[Fraction], Field(min_length=2, max_length=2)]


class Balancing(Document):
    members: list[Id] = Field(min_length=2, max_length=limits.MOST_RESERVOIRS)
    curves: dict[Id, Curve] = Field(
        max_length=12,
        description="By season: points, each a fraction of active capacity for each reservoir.",
    )


class Rule(Document):
    format: Literal[1, 2] = 1
    balancing: list[Balancing] = Field(default_factory=list, max_length=limits.MOST_DEMANDS)
    hedging: dict[Id, Annotated[dict[Id, Chart], Field(max_length=12)]] = Field(
        default_factory=dict,
        max_length=limits.MOST_DEMANDS,
        description="By demand and season: [lower, upper] on how full its reservoirs are.",
    )
    drought_plans: dict[Id, Annotated[dict[Id, Line], Field(max_length=limits.MOST_STAGES)]] = (
        Field(
            default_factory=dict,
            max_length=limits.MOST_DROUGHT_PLANS,
            description="By plan and stage: the fraction of active capacity below which it starts.",
        )
    )

    @property
    def most_knots(self) -> int:
        return max((len(c) for entry in self.balancing for c in entry.curves.values()), default=2)

    def document(self) -> Json:
        """As format 1 unless it has lines, so that programs written for that can read it."""
        document = self.model_dump(mode="json", exclude={"format", "drought_plans"})
        if not self.drought_plans:
            return document
        return {"format": 2, **document, **self.model_dump(mode="json", include={"drought_plans"})}


def parse_rule(document: object, system: System) -> Rule:
    """Validate a rule document against its scenario, or raise `InputError`."""
    rule = parse(Rule, document)
    raise_if_any(rule_faults(rule, system))
    return rule


def group_ids(system: System) -> list[list[str]]:
    """The ids of each group's members."""
    ids = system.scenario.reservoir_ids
    return [[ids[member] for member in group.members] for group in system.network.groups]


def rule_faults(rule: Rule, system: System) -> Iterator[Fault]:
    yield from _group_faults(rule, system)
    seasons = system.scenario.season_ids
    members = sum(len(group.members) for group in system.network.groups)
    if len(seasons) * rule.most_knots * members > limits.MOST_CURVE_VALUES:
        most = limits.MOST_CURVE_VALUES // (len(seasons) * members)
        yield Fault(("balancing",), f"This scenario allows {most} points on a curve. Use fewer.")
    for position, balancing in enumerate(rule.balancing):
        path = ("balancing", position, "curves")
        if missing := [season for season in seasons if season not in balancing.curves]:
            yield Fault(path, f"There is no curve for season {listing(missing)}. Add one.")
        for season, knots in balancing.curves.items():
            yield from _unknown((*path, season), "season", seasons)
            yield from _curve_faults((*path, season), knots, balancing.members)
    for demand, charts in rule.hedging.items():
        yield from _unknown(("hedging", demand), "demand", system.scenario.demand_ids)
        if charts and demand in system.scenario.planned_demands:
            yield Fault(
                ("hedging", demand),
                f"A drought plan restricts '{demand}', so it has no hedging chart. Remove the "
                "chart, and give the plan's lines under 'drought_plans'.",
            )
        for season, (lower, upper) in charts.items():
            yield from _unknown(("hedging", demand, season), "season", seasons)
            if lower > upper:
                message = f"The lower line, {lower:g}, is above the upper, {upper:g}. Swap them."
                yield Fault(("hedging", demand, season), message)
    plans = {plan.id: plan for plan in system.scenario.drought_plans}
    for name, lines in rule.drought_plans.items():
        yield from _unknown(("drought_plans", name), "drought plan", list(plans))
        if name in plans and lines:
            yield from _line_faults(("drought_plans", name), lines, plans[name])


def _line_faults(path: FieldPath, lines: dict[str, Line], plan: DroughtPlan) -> Iterator[Fault]:
    for stage in lines:
        yield from _unknown((*path, stage), "stage", plan.stage_ids)
    if missing := [stage for stage in plan.stage_ids if stage not in lines]:
        yield Fault(path, f"There is no line for stage {listing(missing)}. Add one.")
    for milder, deeper in pairwise(stage for stage in plan.stage_ids if stage in lines):
        above, below = line_on(lines[milder]), line_on(lines[deeper])
        day = int((below - above).argmax())
        if below[day] > above[day] + 1e-12:
            yield Fault(
                (*path, deeper),
                f"The lines cross: on {DATES[day]}, '{deeper}' is at {below[day]:.4g}, above the "
                f"milder '{milder}' at {above[day]:.4g}. Keep a deeper stage's line lower.",
            )


def _unknown(path: FieldPath, kind: str, known: list[str]) -> Iterator[Fault]:
    if (name := str(path[-1])) not in known:
        yield Fault(path, f"The scenario has no {kind} '{name}'. {suggestion(name, known)}")


def _group_faults(rule: Rule, system: System) -> Iterator[Fault]:
    groups = {tuple(sorted(ids)): f"[{', '.join(ids)}]" for ids in group_ids(system)}
    remedy = (
        f"Its groups are {listing(groups.values())}." if groups else "It has none: remove this."
    )
    seen = set()
    for position, balancing in enumerate(rule.balancing):
        key, path = tuple(sorted(balancing.members)), ("balancing", position, "members")
        if key not in groups:
            yield Fault(path, f"The scenario has no group [{listing(balancing.members)}]. {remedy}")
        elif key in seen:
            yield Fault(path, f"The group {groups[key]} has curves already. Remove one entry.")
        seen.add(key)
    for key, label in groups.items():
        if key not in seen:
            yield Fault(("balancing",), f"There are no curves for the group {label}. Add them.")


def _curve_faults(path: FieldPath, knots: list[list[float]], members: list[str]) -> Iterator[Fault]:
    for position, knot in enumerate(knots):
        if len(knot) != len(members):
            message = (
                f"This point has {len(knot)} fractions. Give one for each of {listing(members)}."
            )
            yield Fault((*path, position), message)
            return
    if any(knots[0]):
        yield Fault((*path, 0), "A curve starts with every reservoir empty. Make this point all 0.")
    if min(knots[-1]) < 1:
        message = "A curve ends with every reservoir full. Make this point all 1."
        yield Fault((*path, len(knots) - 1), message)
    for position, (below, above) in enumerate(pairwise(knots), 1):
        if fallen := [m for m, a, b in zip(members, below, above, strict=True) if b < a]:
            message = f"The fraction of {listing(fallen)} falls here. Keep it level or rising."
            yield Fault((*path, position), message)
