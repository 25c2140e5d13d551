"""Where a step lay on a demand's hedging chart and on its balancing curve."""

import math

from domain.dispatch.answers import CurveReading, HedgingReading, HedgingZone, MemberTarget
from domain.engine import Trace
from domain.model.system import System
from domain.rules.rule import Rule

# The engine's own margin, which is kept beside compiled code that a reading has no need to load.
ON_THE_LINE = 1e-9


def season_of(system: System) -> str:
    return system.scenario.season_ids[int(system.timeline.season[0])]


def hedging_reading(system: System, rule: Rule, trace: Trace, demand: int) -> HedgingReading:
    fullness = float(trace.fullness[0, demand])
    chart = rule.hedging.get(system.scenario.demands[demand].id, {}).get(season_of(system))
    if chart is None or system.max_cut[demand] == 0:
        return HedgingReading(zone="unhedged", fullness=fullness, lower=None, upper=None)
    lower, upper = chart
    zone: HedgingZone = "below_lower" if fullness <= lower else "between"
    if fullness >= upper - ON_THE_LINE:
        zone = "above_upper"
    return HedgingReading(zone=zone, fullness=fullness, lower=lower, upper=upper)


def curve_reading(
    system: System, rule: Rule, trace: Trace, demand: int, links: list[int]
) -> CurveReading | None:
    position = float(trace.curve_position[0, demand])
    if math.isnan(position):
        return None
    reservoirs = system.scenario.reservoirs
    members = [member for n in links for member in system.network.links[n].members]
    targets, columns = {}, system.network.member_columns
    rooms = system.by_chain(system.active_capacity[0], members)
    dead = system.by_chain(system.dead_storage, members)
    for place, member in enumerate(members):
        column = columns[demand, member]
        active, room = max(float(trace.member_aim[0, column]), 0.0), float(rooms[place])
        fraction = min(active / room, 1.0) if room > 0 else None
        targets[reservoirs[member].id] = MemberTarget(
            storage=float(dead[place]) + active,
            fraction=fraction,
            release=float(trace.member_share[0, column]),
        )
    curves = next(entry.curves for entry in rule.balancing if set(entry.members) == set(targets))
    knots = len(curves[season_of(system)])
    # The engine repeats a short curve's top knot to make all curves as long.
    return CurveReading(position=min(position, knots - 1), knots=knots, targets=targets)
