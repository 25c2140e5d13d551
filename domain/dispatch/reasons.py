"""Why each decision of a step came out as it did: a code and a sentence."""

import math

import numpy as np

from domain.dispatch.answers import CurveReading, HedgingReading, Reason
from domain.dispatch.bounds import bounds_met
from domain.engine import Trace
from domain.errors import listing
from domain.model.ids import transfer_ids
from domain.model.system import System
from domain.results.figures import TOLERANCE

_ZONES = {
    "above_upper": "at or above the upper line ({upper:.1%}), so the target is the full demand",
    "between": "between the lines ({lower:.1%} and {upper:.1%}), so the target is {share:.1%} of "
    "the demand",
    "below_lower": "at or below the lower line ({lower:.1%}), so the target is the floor, "
    "{share:.1%} of the demand",
}


class Explainer:
    """Reasons for a run of one step."""

    def __init__(self, system: System, trace: Trace) -> None:
        self._system, self._trace = system, trace
        self._bounds = bounds_met(system, trace)
        self._reservoirs = system.scenario.reservoir_ids
        self._transfers = transfer_ids(system.scenario)

    def demand(
        self, d: int, links: list[int], chart: HedgingReading, curve: CurveReading | None
    ) -> Reason:
        amount, target = self._system.amount[0, d], self._trace.target[0, d]
        if amount == 0:
            return Reason(code="no_demand", text="Nothing is demanded in this period.")
        sentences = ["No hedging applies, so the target is the full demand."]
        if chart.zone != "unhedged":
            zone = _ZONES[chart.zone].format(**dict(chart), share=target / amount)
            sentences = [f"Its reach is {chart.fullness:.1%} full, {zone}."]
        if curve:
            sentences.append(f"Its members share it {_place_on(curve)}.")
        code, outcome = self._outcome(d, links)
        return Reason(code=code, text=" ".join([*sentences, outcome]))

    def _outcome(self, d: int, links: list[int]) -> tuple[str, str]:
        amount = self._system.amount[0, d]
        got, target = self._trace.supply[0, d] / amount, self._trace.target[0, d] / amount
        if got > target + TOLERANCE:
            return "topped_up", f"Surplus tops the supply up to {got:.1%} of the demand."
        if got >= 1 - TOLERANCE:
            return "met", "It is met in full."
        if got >= target - TOLERANCE:
            return "hedged", "The target is met."
        dry, causes = [], []
        for n in links:
            source = self._reservoirs[self._system.network.links[n].reservoir]
            dry.append(not self._bounds.link_full[n] and not self._bounds.ran_dry.get(n))
            full = self._bounds.link_full[n]
            causes.append(f"the link from {source} is at capacity" if full else self._lack(n))
        code = "water" if all(dry) else "water_and_capacity" if any(dry) else "capacity"
        text = f"Only {got:.1%} of the demand can be supplied: {'; '.join(causes)}."
        if self._trace.floors_first[0, 0]:
            text += " Every demand's floor was served before any target."
        return code, text

    def link(self, n: int, curve: CurveReading | None) -> Reason:
        system, trace, bounds = self._system, self._trace, self._bounds
        link = system.network.links[n]
        source = self._reservoirs[link.reservoir]
        if system.amount[0, link.demand] == 0:
            return Reason(code="no_demand", text="Nothing is demanded in this period.")
        if bounds.link_full[n]:
            return self._at_capacity("link", system.link_capacity[0, n])
        if n in bounds.ran_dry:
            code = "transfer_capacity" if bounds.ran_dry[n] else "water"
            return Reason(code=code, text=f"It sends all that it can get: {self._lack(n)}.")
        if trace.topped_up[0, n] > TOLERANCE * system.amount[0, link.demand]:
            text = f"{source} has a surplus, of which {self._volume(trace.topped_up[0, n])} tops"
            return Reason(code="surplus", text=f"{text} the demand up.")
        if bounds.drawn[n]:
            return Reason(code="target", text="It sends what the demand needs to reach its target.")
        if curve and source in curve.targets:
            return Reason(code="curve", text=self._share(n, source, curve))
        return Reason(code="not_needed", text="The demand reaches its target without it.")

    def _share(self, n: int, source: str, curve: CurveReading) -> str:
        target = curve.targets[source]
        has_chain = len(self._system.network.chains[self._system.network.links[n].reservoir]) > 1
        member = f"{source} and those above it" if has_chain else source
        fraction = "" if target.fraction is None else f", {target.fraction:.1%} of the room"
        if self._trace.shared[0, n] <= 0:
            action = "There is no water above that, so it sends nothing."
        elif curve.position == curve.knots - 1:
            action = "It sends its share of the water above that."
        else:
            action = "It sends the water above that."
        return (
            f"The curve's target for {member} is {self._volume(target.storage)}{fraction}. {action}"
        )

    def _lack(self, n: int) -> str:
        source = self._system.network.links[n].reservoir
        is_fed = len(self._system.network.feeders[source]) > 1
        dry = f"{self._reservoirs[source]} had no active water left at this demand's turn"
        if full := [self._transfers[k] for k in self._bounds.ran_dry.get(n, ())]:
            which = "transfer {} is" if len(full) == 1 else "transfers {} are"
            return f"{dry}, and the {which.format(listing(full))} at capacity"
        return f"{dry}, nor had those that feed it" if is_fed else dry

    def transfer(self, k: int) -> Reason:
        system, trace = self._system, self._trace
        canal = system.network.transfers[k]
        origin, to = self._reservoirs[canal.origin], self._reservoirs[canal.to]
        if self._bounds.transfer_full[k]:
            return self._at_capacity("transfer", system.transfer_capacity[0, k])
        if trace.overflow[0, canal.origin] > self._noise(canal.origin):
            text = f"{origin} has more surplus, but {to} and those that it feeds can take no more."
            return Reason(code="receiver_full", text=text)
        if k in self._bounds.dry_transfers:
            text = f"Demands asked for more, but {origin} could find no more active water."
            return Reason(code="water", text=text)
        if trace.transferred[0, k] <= 0:
            return Reason(code="not_needed", text="No demand draws on it, and no surplus needs it.")
        if trace.storage[0, canal.origin] >= system.limit[0, canal.origin]:
            text = f"{origin} ends at its limit: it carries any surplus, and what demands draw."
            return Reason(code="surplus", text=text)
        text = f"It carries what demands draw once {to} has no active water left."
        return Reason(code="drawn", text=text)

    def reservoir(self, r: int) -> Reason:
        system, trace = self._system, self._trace
        reservoir, noise = system.scenario.reservoirs[r], self._noise(r)
        storage, limit, overflow = trace.storage[0, r], system.limit[0, r], trace.overflow[0, r]
        top = "flood limit" if limit < reservoir.capacity else "capacity"
        if overflow > noise:
            code = "overflow" if reservoir.downstream else "spill"
            fate = f"goes on to {reservoir.downstream}" if reservoir.downstream else "is spilt"
            text = f"It ends at its {top}. A surplus of {self._volume(overflow)}, which its links"
            return Reason(code=code, text=f"{text} and transfers cannot place, {fate}.")
        if storage >= limit - noise:
            return Reason(code="full", text=f"It ends at its {top}.")
        if storage < reservoir.dead_storage - noise:
            return Reason(code="below_dead_storage", text="It ends below its dead storage.")
        if storage <= reservoir.dead_storage + noise:
            return Reason(code="empty", text="It ends with no active water.")
        rate = (storage - reservoir.dead_storage) / (limit - reservoir.dead_storage)
        return Reason(code="within_limits", text=f"It ends with {rate:.1%} of its room filled.")

    def _at_capacity(self, kind: str, capacity: float) -> Reason:
        state = f"at its capacity, {self._volume(capacity)}" if capacity else "out of service"
        return Reason(code="capacity", text=f"The {kind} is {state}.")

    def _noise(self, r: int) -> float:
        return TOLERANCE * self._system.scenario.reservoirs[r].capacity

    def _volume(self, volume: float) -> str:
        digits = np.format_float_positional(volume, 4, fractional=False, trim="-")
        unit = self._system.scenario.volume_unit
        figure = f"{volume:,.0f}" if volume >= 1000 else digits
        return f"{figure} × {unit}" if unit[0].isdigit() else f"{figure} {unit}"


def _place_on(curve: CurveReading) -> str:
    knot = math.floor(curve.position)
    if curve.position == 0:
        return "at the bottom of the curve, where each sends all that it can"
    if knot == curve.knots - 1:
        return "at the top of the curve, from water above their limits"
    return f"on the curve, {curve.position - knot:.0%} of the way from knot {knot} to {knot + 1}"
