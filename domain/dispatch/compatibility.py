"""What a dispatch system would have to change when one scenario takes the place of another."""

import math

from domain.errors import listing
from domain.inputs.scenario import Scenario
from domain.inputs.units import unit_of
from domain.model.ids import link_ids, transfer_ids


def breaking_changes(old: Scenario, new: Scenario) -> list[str]:
    """The ways in which a request that suited the old one would fail or be misread."""
    changes = []
    if not _are_alike(old.volume_unit, new.volume_unit):
        changes.append(f"volumes are in {new.volume_unit}, not {old.volume_unit}")
    if _calendar(old) != _calendar(new):
        is_same_kind = old.time.step == new.time.step
        steps = "begin on other days" if is_same_kind else f"are by {new.time.step}"
        changes.append(f"the steps {steps}")
    for kind, before, after in (
        ("reservoirs", old.reservoir_ids, new.reservoir_ids),
        ("demands", old.demand_ids, new.demand_ids),
        ("links", link_ids(old), link_ids(new)),
        ("transfers", transfer_ids(old), transfer_ids(new)),
    ):
        if different := sorted(set(before) ^ set(after)):
            changes.append(f"{kind} come or go ({listing(different)})")
    earlier = {reservoir.id: reservoir for reservoir in old.reservoirs}
    for now in (reservoir for reservoir in new.reservoirs if reservoir.id in earlier):
        was = earlier[now.id]
        if now.inflow and not was.inflow:
            changes.append(f"{now.id} needs an inflow")
        if was.levels and not (now.levels and _are_alike(was.levels.unit, now.levels.unit)):
            changes.append(f"{now.id} takes no levels in {was.levels.unit}")
    return changes


def _are_alike(unit: str, other: str) -> bool:
    return math.isclose(unit_of(unit).size, unit_of(other).size)


def _calendar(scenario: Scenario) -> tuple[str, object]:
    step = scenario.time.step
    if step == "week":
        return step, scenario.time.start.weekday()
    months = scenario.season_months
    if step == "season":
        return step, months[0][0] if len(months) == 1 else sorted(map(sorted, months))
    return step, None
