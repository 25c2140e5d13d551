"""The method in plain Python, for one rule: the check on the kernel.

It shares only the series summed to steps with the product. Topology is found again here, drawing
is a plain recursion, and the point on a curve is found by bisection.
"""

from collections import defaultdict

import numpy as np

from domain.inputs.units import unit_of

SECTORS = ["environmental", "domestic", "industrial", "agricultural"]


class Reference:
    def __init__(self, system, rule):
        self.system, self.rule, scenario = system, rule, system.scenario
        self.reservoirs = {r.id: r for r in scenario.reservoirs}
        self.transfers = list(enumerate(scenario.transfers))
        self.demands = sorted(
            scenario.demands,
            key=lambda d: (d.priority, len(self.members(d)) > 1, SECTORS.index(d.sector)),
        )

    def chain(self, r):
        above = [u for u, other in self.reservoirs.items() if other.downstream == r]
        return [r] + [x for u in above for x in self.chain(u)]

    def feeders(self, r):
        origins = [t.origin for _, t in self.transfers if t.to in self.chain(r)]
        return set(self.chain(r)).union(*map(self.feeders, origins))

    def members(self, demand):
        upstream = [x for s in demand.sources for x in self.chain(s.reservoir)[1:]]
        return [s for s in demand.sources if s.reservoir not in upstream]

    def run(self):
        """End storages, supplies and J."""
        system, scenario = self.system, self.system.scenario
        self.water = dict(zip(self.reservoirs, system.initial_storage, strict=True))
        storages, supplies, spill = [], [], 0.0
        for t in range(len(system.timeline)):
            spill += self.step(t)
            storages.append(list(self.water.values()))
            supplies.append([self.supply[d.id] for d in scenario.demands])
        inflow = np.maximum(system.inflow, 0).sum()
        objective = scenario.spill_weight * spill / inflow if inflow else 0.0
        for n, demand in enumerate(scenario.demands):
            if (amount := system.amount[:, n]).any():
                s = [1 - got[n] / a if a else 0 for got, a in zip(supplies, amount, strict=True)]
                cost = [100 * x**2 + 1000 * max(x - demand.allowed_cut, 0) for x in s]
                share = amount.sum() / system.amount.sum()
                objective += share * np.average(cost, weights=system.timeline.days)
        return np.array(storages), np.array(supplies), objective

    def step(self, t):
        system, scenario = self.system, self.system.scenario
        self.season = scenario.seasons[system.timeline.season[t]].id
        self.limit = dict(zip(self.reservoirs, system.limit[t], strict=True))
        self.amount = dict(zip(scenario.demand_ids, system.amount[t], strict=True))
        floors = {d.id: (1 - d.allowed_cut) * self.amount[d.id] for d in self.demands}
        targets = {d.id: self.target(d, floors[d.id]) for d in self.demands}
        at_hand = {r: self.water_at_hand(t, n, r) for n, r in enumerate(self.reservoirs)}
        self.serve_in_passes(t, at_hand, [targets])
        if any(self.supply[d] < floor * (1 - 1e-9) for d, floor in floors.items()):
            self.serve_in_passes(t, at_hand, [floors, targets])
        order = sorted(self.reservoirs, key=lambda r: len(self.feeders(r)))
        return sum(self.place_surplus(r) for r in order)

    def water_at_hand(self, t, n, r):
        system, reservoir, storage = self.system, self.reservoirs[r], self.water[r]
        losses = reservoir.seepage * storage * system.timeline.days[t] / 365.25
        if reservoir.evaporation:
            surface = reservoir.evaporation.surface
            area = np.interp(storage, surface.storage, surface.area) * unit_of(surface.unit).size
            losses += system.depth[t, n] * area / unit_of(system.scenario.volume_unit).size
        return max(0.0, storage + system.inflow[t, n] - losses)

    def active(self, reservoirs):
        return sum(max(self.water[r] - self.reservoirs[r].dead_storage, 0) for r in reservoirs)

    def room(self, reservoirs):
        return sum(self.limit[r] - self.reservoirs[r].dead_storage for r in reservoirs)

    def target(self, demand, floor):
        reach = sorted(set().union(*(self.feeders(s.reservoir) for s in demand.sources)))
        fullness = self.active(reach) / self.room(reach) if self.room(reach) > 0 else 1.0
        lower, upper = self.rule.hedging.get(demand.id, {}).get(self.season, (0, 0))
        if fullness >= upper - 1e-9:
            return self.amount[demand.id]
        if fullness <= lower:
            return floor
        return floor + (self.amount[demand.id] - floor) * (fullness - lower) / (upper - lower)

    def serve_in_passes(self, t, at_hand, passes):
        system = self.system
        links = [(d.id, s.reservoir) for d in system.scenario.demands for s in d.sources]
        self.left = dict(zip(links, system.link_capacity[t], strict=True))
        self.left |= dict(enumerate(system.transfer_capacity[t]))
        self.water, self.supply = dict(at_hand), defaultdict(float)
        for goals in passes:
            for demand in self.demands:
                members = self.members(demand)
                if len(members) > 1:
                    self.share_out(demand, members, goals[demand.id] - self.supply[demand.id])
                for source in members + [s for s in demand.sources if s not in members]:
                    wanted = self.could_take(demand, source, goals[demand.id])
                    self.deliver(demand, source, self.draw(source.reservoir, wanted))

    def could_take(self, demand, source, goal):
        lacking = max(goal - self.supply[demand.id], 0) / (1 - source.loss)
        return min(lacking, self.left[demand.id, source.reservoir])

    def deliver(self, demand, source, volume):
        self.left[demand.id, source.reservoir] -= volume
        self.supply[demand.id] += volume * (1 - source.loss)
        below = self.reservoirs[source.reservoir].downstream
        if demand.sector == "environmental" and below:
            self.water[below] += volume * (1 - source.loss)

    def draw(self, r, wanted, transfers=True):
        got = 0.0
        for x in self.chain(r):
            taken = min(wanted - got, self.active([x]))
            self.water[x] -= taken
            got += taken
        for k, transfer in self.transfers if transfers else []:
            if transfer.to in self.chain(r) and got < wanted:
                ask = min((wanted - got) / (1 - transfer.loss), self.left[k])
                sent = self.draw(transfer.origin, ask)
                self.left[k] -= sent
                got += sent * (1 - transfer.loss)
        return got

    def share_out(self, demand, members, need):
        if need <= 0:
            return
        ids = [s.reservoir for s in members]
        entry = next(b for b in self.rule.balancing if set(b.members) == set(ids))
        knots = np.array(entry.curves[self.season])[:, [entry.members.index(r) for r in ids]]
        water = np.array([self.active(self.chain(r)) for r in ids])
        room = np.array([self.room(self.chain(r)) for r in ids])
        most = np.minimum(water, [self.left[demand.id, r] for r in ids])
        arrives = np.array([1 - s.loss for s in members])

        def releases(position):
            knot = min(int(position), len(knots) - 2)
            point = knots[knot] + (position - knot) * (knots[knot + 1] - knots[knot])
            return np.minimum(np.maximum(water - point * room, 0), most)

        low, high = 0.0, len(knots) - 1.0
        for _ in range(55):
            middle = (low + high) / 2
            low, high = (middle, high) if releases(middle) @ arrives > need else (low, middle)
        volumes = releases(low)
        if volumes @ arrives > need:
            volumes = volumes * need / (volumes @ arrives)
        for source, volume in zip(members, volumes, strict=True):
            self.deliver(demand, source, self.draw(source.reservoir, volume, transfers=False))

    def outlets(self, r):
        return [(d, s) for d in self.demands for s in d.sources if s.reservoir == r]

    def could_pass(self, k, transfer):
        return min(self.left[k], self.absorbs(transfer.to) / (1 - transfer.loss))

    def absorbs(self, r):
        below = self.reservoirs[r].downstream
        space = self.limit[r] - self.water[r] + (self.absorbs(below) if below else 0)
        space += sum(self.could_take(d, s, self.amount[d.id]) for d, s in self.outlets(r))
        space += sum(self.could_pass(k, t) for k, t in self.transfers if t.origin == r)
        return max(space, 0.0)

    def place_surplus(self, r):
        surplus = max(self.water[r] - self.limit[r], 0)
        self.water[r] -= surplus
        for demand, source in self.outlets(r):
            volume = min(surplus, self.could_take(demand, source, self.amount[demand.id]))
            self.deliver(demand, source, volume)
            surplus -= volume
        for k, transfer in self.transfers:
            if transfer.origin == r:
                volume = min(surplus, self.could_pass(k, transfer))
                self.left[k] -= volume
                self.water[transfer.to] += volume * (1 - transfer.loss)
                surplus -= volume
        if below := self.reservoirs[r].downstream:
            self.water[below] += surplus
            return 0.0
        return surplus
