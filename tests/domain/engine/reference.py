"""The method in plain Python, for one rule: the check on the kernel.

It shares only the series summed to steps with the product. Topology is found again, drawing is a
plain recursion, every point is found by bisection, and every river is always followed.
"""

from collections import defaultdict
from math import inf

import numpy as np

from domain.inputs.units import unit_of
from tests.domain.engine.reference_rivers import Topology
from tests.domain.engine.reference_stages import PlanInForce

NOISE = 1e-11


def highest(holds, low, high):
    """The highest value up to which something holds."""
    for _ in range(52):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low


class Reference(Topology):
    def __init__(self, system, rule):
        super().__init__(system.scenario)
        self.system, self.rule = system, rule
        self.plans = [
            PlanInForce(plan, rule.drought_plans.get(plan.id), self.reservoirs)
            for plan in self.scenario.drought_plans
        ]
        self.stages = []

    def run(self):
        """End storages, supplies and J."""
        system, scenario = self.system, self.scenario
        self.water = dict(zip(self.reservoirs, system.initial_storage, strict=True))
        self.used = defaultdict(float)
        storages, supplies, spill = [], [], 0.0
        for t in range(len(system.timeline)):
            spill += self.step(t)
            storages.append([self.water[r] for r in self.reservoirs])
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
        self.read_step(t)
        for plan in self.plans:
            plan.decide(self.day, self.active(plan.reservoirs), self.room(plan.reservoirs))
        self.stages.append([plan.stage for plan in self.plans])
        self.floors = {d.id: (1 - d.allowed_cut) * self.amount[d.id] for d in self.demands}
        self.targets = {d.id: self.target(d) for d in self.demands}
        at_hand = {r: self.water_at_hand(t, n, r) for n, r in enumerate(self.reservoirs)}
        self.serve_in_passes(at_hand, [self.targets])
        if any(self.supply[d] < floor * (1 - 1e-9) for d, floor in self.floors.items()):
            self.serve_in_passes(at_hand, [self.floors, self.targets])
        self.return_late()
        self.refill_reserves()
        spill = sum(self.place_surplus(r, self.demands) for r in self.upstream_first)
        if any(d.returns for d in self.demands):
            self.return_late()
            others = [d for d in self.demands if not d.returns]
            spill += sum(self.place_surplus(r, others, False) for r in self.upstream_first)
        self.count_all_passing()
        for d in self.demands:
            for source in d.sources:
                self.used[self.licence_year(d, source)] += self.sent[d.id, source.reservoir]
        return spill

    def read_step(self, t):
        system, scenario = self.system, self.scenario

        def by_reservoir(table, default):
            row = table[t] if table.size else [default] * len(self.reservoirs)
            return dict(zip(self.reservoirs, row, strict=True))

        self.day = system.timeline.starts[t].item()
        self.season = scenario.seasons[system.timeline.season[t]].id
        self.limit, self.reserve = by_reservoir(system.limit, 0), by_reservoir(system.reserve, 0)
        self.max_release = by_reservoir(system.max_release, inf)
        self.amount = dict(zip(scenario.demand_ids, system.amount[t], strict=True))
        links = [(d.id, s.reservoir) for d in scenario.demands for s in d.sources]
        self.capacity = dict(zip(links, system.link_capacity[t], strict=True))
        self.capacity |= dict(enumerate(system.transfer_capacity[t]))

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

    def target(self, demand):
        amount, floor, reach = self.amount[demand.id], self.floors[demand.id], self.reach(demand)
        if any(demand.id in stage.cuts for each in self.plans for stage in each.plan.stages):
            return amount * (1 - max(plan.cut(demand.id, self.day) for plan in self.plans))
        fullness = self.active(reach) / self.room(reach) if self.room(reach) > 0 else 1.0
        lower, upper = self.rule.hedging.get(demand.id, {}).get(self.season, (0, 0))
        if fullness >= upper - 1e-9:
            return amount
        if fullness <= lower:
            return floor
        return floor + (amount - floor) * (fullness - lower) / (upper - lower)

    # Serving.

    def serve_in_passes(self, at_hand, passes):
        self.water = dict(at_hand)
        self.supply, self.sent, self.counted = (defaultdict(float) for _ in range(3))
        self.released, self.uncounted, self.returned = (defaultdict(float) for _ in range(3))
        for goals in passes:
            for place, demand in enumerate(self.demands):
                self.release_early(demand, self.demands[place + 1 :], goals)
                self.serve(demand, goals[demand.id])
                self.share_shortage(demand, goals)
                self.serve_equals_again(demand, goals)
        self.count_all_passing()

    def release_early(self, target, later, goals):
        source = target.sources[0]
        if target.sector != "environmental" or not self.forks(source.reservoir):
            return
        river = self.open_river(source.reservoir)
        points = {d.id: d.sources[0].reservoir for d in later if d.sector == "environmental"}
        above = [d for d in later if d.id in points]
        above = [d for d in above if self.reservoirs[points[d.id]].downstream in river]
        for demand in sorted(above, key=lambda d: len(self.upstream(points[d.id]))):
            lacking = goals[target.id] - self.supply[target.id] - self.uncounted[source.reservoir]
            lacking = max(lacking / (1 - source.loss) - self.active(river), 0)
            self.serve(demand, min(goals[demand.id], self.supply[demand.id] + lacking))
            self.share_shortage(demand, goals)

    def serve(self, demand, goal):
        self.count_passing(demand, goal)
        sources = self.sources_in_turn(demand)
        for source in sources:
            wanted, free = self.could_take(demand, source, goal), self.free_water(demand, source)
            self.deliver(demand, source, self.take(free, source.reservoir, wanted, self.limit))
        for reserve in (self.reserve, defaultdict(float)):
            self.kept = {r: max(reserve[r], x.dead_storage) for r, x in self.reservoirs.items()}
            if len(self.members(demand)) > 1 and goal - self.supply[demand.id] > NOISE:
                self.share_out(demand, goal - self.supply[demand.id])
            for source in sources:
                wanted = self.could_take(demand, source, goal)
                self.deliver(demand, source, self.draw(source.reservoir, wanted))

    def count_passing(self, demand, goal):
        if demand.sector != "environmental":
            return 0.0
        point = demand.sources[0].reservoir
        volume = min(max(goal - self.supply[demand.id], 0), self.uncounted[point])
        self.uncounted[point] -= volume
        self.counted[demand.id] += volume
        self.supply[demand.id] += volume
        return volume

    def count_all_passing(self):
        for goals in (self.targets, self.amount):
            more = {}
            for demand in self.demands:
                more[demand.id] = self.count_passing(demand, goals[demand.id])
                equals = self.equals(demand)
                if len(equals) > 1 and demand is equals[-1] and any(more[d.id] for d in equals):
                    self.divide_counted(equals)

    def licence_year(self, demand, source):
        first_month = source.licence.month if source.licence else 1
        return demand.id, source.reservoir, self.day.year - (self.day.month < first_month)

    def allowed(self, demand, source):
        """What capacity and licence still allow."""
        most = self.capacity[demand.id, source.reservoir]
        if source.licence:
            most = min(most, source.licence.volume - self.used[self.licence_year(demand, source)])
        return max(most - self.sent[demand.id, source.reservoir], 0)

    def link_left(self, demand, source):
        is_release = demand.sector == "environmental"
        passes = self.river_left([source.reservoir] if is_release else [])
        return min(self.allowed(demand, source), passes)

    def river_left(self, dams):
        return min((max(self.max_release[r] - self.released[r], 0) for r in dams), default=inf)

    def could_take(self, demand, source, goal):
        lacking = max(goal - self.supply[demand.id], 0) / (1 - source.loss)
        return min(lacking, self.link_left(demand, source))

    def deliver(self, demand, source, volume):
        arrives, below = volume * (1 - source.loss), self.reservoirs[source.reservoir].downstream
        self.sent[demand.id, source.reservoir] += volume
        self.supply[demand.id] += arrives
        if demand.sector == "environmental":
            self.released[source.reservoir] += volume
            if below:
                self.water[below] += arrives
        if demand.returns and demand.returns.to not in self.reach(demand):
            self.water[demand.returns.to] += arrives * demand.returns.fraction

    def return_late(self):
        for d in self.demands:
            if d.returns and d.returns.to in self.reach(d):
                supplied, self.returned[d.id] = (
                    self.supply[d.id] - self.returned[d.id],
                    self.supply[d.id],
                )
                self.water[d.returns.to] += supplied * d.returns.fraction

    # Drawing.

    def take(self, reservoirs, source, wanted, kept):
        got = 0.0
        for r in reservoirs if wanted > 0 else []:
            passes = self.river_left(self.course(r, source))
            taken = max(min(wanted - got, self.water[r] - kept[r], passes), 0)
            self.water[r] -= taken
            self.send_down(r, source, taken)
            got += taken
        return got

    def send_down(self, upper, lower, volume):
        for r in self.course(upper, lower):
            self.released[r] += volume
            self.uncounted[r] += volume

    def draw(self, r, wanted):
        if wanted <= NOISE:
            return 0.0
        got = self.draw_in_proportion(r, wanted) if len(self.members_at(r)) > 1 else 0.0
        got += self.take(self.chain(r), r, wanted - got, self.kept)
        for k, transfer in self.transfers:
            if transfer.to in self.upstream(r):
                passes = min(wanted - got, self.river_left(self.course(transfer.to, r)))
                ask = min(passes / (1 - transfer.loss), self.capacity[k] - self.sent[k])
                sent = self.draw(transfer.origin, ask)
                self.sent[k] += sent
                self.send_down(transfer.to, r, sent * (1 - transfer.loss))
                got += sent * (1 - transfer.loss)
        return got

    def draw_in_proportion(self, r, wanted):
        got = self.take(self.open_river(r) * self.is_junction(r), r, wanted, self.kept)
        giving = [self.stands_for(member, self.members_at(r)) for member in self.members_at(r)]
        while wanted - got > NOISE and (total := sum(map(self.active, giving))) > 0:
            asks = [(each, (wanted - got) * self.active(each) / total) for each in giving]
            for each, ask in asks:
                taken = self.take(each, r, ask, self.kept)
                got += taken
                if taken < ask * (1 - 1e-13):
                    giving.remove(each)
        return got

    def share_out(self, demand, need):
        sources = self.members(demand)
        ids = list(sources)
        entry = next(b for b in self.rule.balancing if set(b.members) == set(ids))
        knots = np.array(entry.curves[self.season])[:, [entry.members.index(r) for r in ids]]
        chains = [self.stands_for(r, ids) for r in ids]
        water, room = (np.array(list(map(of, chains))) for of in (self.active, self.room))
        most = np.array([self.could_send(demand, sources[r], r, ids) for r in ids])

        def releases(arrives, total):
            def at(position):
                knot = min(int(position), len(knots) - 2)
                point = knots[knot] + (position - knot) * (knots[knot + 1] - knots[knot])
                return np.minimum(np.maximum(water - point * room, 0), most)

            volumes = at(highest(lambda p: at(p) @ arrives > total, 0.0, len(knots) - 1.0))
            return volumes * total / (volumes @ arrives) if volumes @ arrives > total else volumes

        for source in demand.sources:
            river = self.upstream(source.reservoir)
            narrows = [(self.upstream(r), self.river_left([r])) for r in reversed(river[1:])]
            for above, passes in [*narrows, (river, self.link_left(demand, source))]:
                behind = np.array([r in above and sources[r] is source for r in ids])
                if most[behind].sum() > passes:
                    most = np.where(behind, releases(behind * 1.0, passes), most)
        volumes = releases(np.array([1 - sources[r].loss for r in ids]), need)
        for r, chain, volume in zip(ids, chains, volumes, strict=True):
            taken = self.take(chain, sources[r].reservoir, volume, self.kept)
            self.deliver(demand, sources[r], taken)

    def could_send(self, demand, source, member, members):
        spare = sum(
            min(max(self.water[r] - self.kept[r], 0), self.river_left(self.course(r, member)))
            for r in self.stands_for(member, members)
        )
        passes = self.river_left(self.course(member, source.reservoir))
        return min(spare, passes, self.link_left(demand, source))

    # Sharing pro rata.

    def share_shortage(self, last, goals):
        equals = self.equals(last)
        lacks = any(self.supply[d.id] < goals[d.id] - NOISE for d in equals)
        for _ in range(40 if len(equals) > 1 and last is equals[-1] and lacks else 0):
            moved = [
                self.divide_sent(
                    equals, s.reservoir, [self.sent[d.id, s.reservoir] for d in equals]
                )
                for s in self.sources_in_turn(equals[0])
            ]
            if max(*moved, self.divide_counted(equals)) < NOISE:
                break

    def serve_equals_again(self, last, goals):
        equals = self.equals(last)
        is_limited = any(s.capacity or s.licence for d in equals for s in d.sources)
        if len(equals) > 1 and last is equals[-1] and len(last.sources) > 1 and is_limited:
            for turn in range(4):
                for demand in equals:
                    self.serve(demand, goals[demand.id])
                if turn < 3:
                    self.share_shortage(last, goals)

    def divide_sent(self, equals, r, held):
        sources = [next(s for s in d.sources if s.reservoir == r) for d in equals]
        allowed = [self.allowed(*link) for link in zip(equals, sources, strict=True)]
        changes = self.divide(equals, held, [1 - s.loss for s in sources], allowed)
        for demand, source, change in zip(equals, sources, changes, strict=True):
            self.deliver(demand, source, change)
        return changes.max()

    def divide_counted(self, equals):
        changes = self.divide(equals, [self.counted[d.id] for d in equals], 1.0, inf)
        for demand, change in zip(equals, changes, strict=True):
            self.counted[demand.id] += change
            self.supply[demand.id] += change
        return changes.max()

    def divide(self, equals, held, arrives, allowed):
        """Changes to what each holds of a pool that leave all equally well supplied."""
        marks = [[0, self.floors[d.id], self.targets[d.id], self.amount[d.id]] for d in equals]
        supply, held = np.array([self.supply[d.id] for d in equals]), np.array(held)

        def changes(grade):
            goals = np.array([np.interp(grade, range(4), each) for each in marks])
            return np.clip((goals - supply) / arrives, -held, allowed)

        return changes(highest(lambda g: changes(g).sum() < 0, 0.0, 3.0)) if held.any() else held

    # After all demands.

    def refill_reserves(self):
        least_share = defaultdict(float)
        for r in self.upstream_first:
            if self.reserve[r] > max(self.water[r], self.reservoirs[r].dead_storage):
                before = dict(self.water)
                reached = self.refill(r, least_share)
                for giver in before:
                    if self.water[giver] < before[giver] - 1e-10 * self.room([r]):
                        least_share[giver] = max(least_share[giver], reached)

    def refill(self, r, least_share):
        dead, room = self.reservoirs[r].dead_storage, self.room([r])
        ways = {giver: self.best_way(giver, r) for giver in self.feeders(r) - {r}}
        active, self.water[r] = self.water[r] - dead, 0.0
        share = (self.reserve[r] - dead) / room

        def kept(giver, share):
            least = max(share, least_share[giver]) * self.room([giver])
            return max(least + self.reservoirs[giver].dead_storage, self.reserve[giver])

        def is_possible(share):
            spare = sum(max(self.water[g] - kept(g, share), 0) * way for g, way in ways.items())
            return active + spare >= share * room

        for _ in range(len(ways) + 8):
            share = share if is_possible(share) else highest(is_possible, 0.0, share)
            self.kept = {each: kept(each, share) for each in self.reservoirs}
            active += self.draw(r, share * room - active)
            if share * room - active <= 1e-10 * room:
                break
            for giver in ways:
                ways[giver] *= self.water[giver] - self.kept[giver] <= 1e-10 * room
        self.water[r] = active + dead
        return active / room

    def outlets(self, r, demands):
        return [(d, s) for d in demands for s in d.sources if s.reservoir == r]

    def could_pass(self, k, transfer):
        return min(self.capacity[k] - self.sent[k], self.absorbs(transfer.to) / (1 - transfer.loss))

    def absorbs(self, r):
        below, outlets = self.reservoirs[r].downstream, self.outlets(r, self.demands)
        space = self.limit[r] - self.water[r]
        space += min(self.absorbs(below), self.river_left([r])) if below else 0
        space += sum(self.could_take(d, s, self.amount[d.id]) for d, s in outlets)
        space += sum(self.could_pass(k, t) for k, t in self.transfers if t.origin == r)
        return max(space, 0.0)

    def place_surplus(self, r, demands, shares=True):
        reservoir, surplus = self.reservoirs[r], max(self.water[r] - self.limit[r], 0)
        self.water[r] -= surplus
        given = {}
        for demand, source in self.outlets(r, demands):
            given[demand.id] = min(surplus, self.could_take(demand, source, self.amount[demand.id]))
            self.deliver(demand, source, given[demand.id])
            surplus -= given[demand.id]
            if shares and len(equals := self.equals(demand)) > 1 and demand is equals[-1]:
                self.divide_sent(equals, r, [given[d.id] for d in equals])
        for k, transfer in self.transfers:
            if transfer.origin == r:
                volume = min(surplus, self.could_pass(k, transfer))
                self.sent[k] += volume
                self.water[transfer.to] += volume * (1 - transfer.loss)
                surplus -= volume
        brims_over = self.water[r] + surplus - reservoir.capacity
        overflow = max(min(surplus, self.river_left([r])), brims_over)
        self.water[r] += surplus - overflow
        self.released[r] += overflow
        self.uncounted[r] += overflow if self.format_2 or reservoir.max_release else 0
        if reservoir.downstream:
            self.water[reservoir.downstream] += overflow
            return 0.0
        return overflow
