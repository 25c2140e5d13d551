"""The plain reference's own reading of the network: who can feed whom, and in which order."""

from functools import cache

SECTORS = ["environmental", "domestic", "industrial", "agricultural"]


class Topology:
    def __init__(self, scenario):
        self.scenario, self.format_2 = scenario, scenario.format == 2
        self.reservoirs = {r.id: r for r in scenario.reservoirs}
        self.transfers = list(enumerate(scenario.transfers))
        self.pro_rata = (scenario.sharing or ("pro-rata" if self.format_2 else "")) == "pro-rata"
        for name in ("above", "upstream", "chain", "feeders", "members_at", "course", "open_river"):
            setattr(self, name, cache(getattr(self, name)))
        for name in ("equals", "reach", "members", "sources_in_turn"):
            found = {demand.id: getattr(self, name)(demand) for demand in scenario.demands}
            setattr(self, name, lambda demand, found=found: found[demand.id])
        self.demands = sorted(scenario.demands, key=self.rank)
        self.upstream_first = sorted(
            self.reservoirs, key=lambda r: (len(self.feeders(r)), r if self.format_2 else "")
        )

    def rank(self, demand):
        return (
            demand.priority,
            not (self.format_2 and demand.sector == "environmental"),
            len(self.members(demand)) > 1,
            SECTORS.index(demand.sector),
            self.scenario.demands.index(self.equals(demand)[0]),
        )

    def equals(self, demand):
        def kind(d):
            return d.priority, d.sector, {source.reservoir for source in d.sources}

        alike = [d for d in self.scenario.demands if kind(d) == kind(demand)]
        return alike if self.pro_rata else [demand]

    def is_junction(self, r):
        return self.reservoirs[r].capacity == 0

    def is_balanced(self, r):
        stated, below = self.reservoirs[r].balanced, self.reservoirs[r].downstream
        if self.is_junction(r) or not below:
            return False
        meets = sum(other.downstream == below for other in self.reservoirs.values()) > 1
        return self.format_2 and (meets or self.is_junction(below)) if stated is None else stated

    def above(self, r):
        listed = [u for u, other in self.reservoirs.items() if other.downstream == r]
        by_id = [
            u for u in listed if self.format_2 and (self.is_balanced(u) or self.is_junction(u))
        ]
        return [u for u in listed if u not in by_id] + sorted(by_id)

    def upstream(self, r):
        return [r] + [x for u in self.above(r) for x in self.upstream(u)]

    def open_river(self, r):
        found = [r]
        for point in found:
            found += filter(self.is_junction, self.above(point))
        return found

    def chain(self, r):
        first = self.open_river(r) if self.format_2 and self.is_junction(r) else []
        return first + [x for x in self.upstream(r) if x not in first]

    def forks(self, r):
        return any(len(self.above(x)) > 1 for x in self.upstream(r))

    def course(self, upper, lower):
        """The dams that water passes on its way down."""
        if upper == lower:
            return []
        return [upper, *self.course(self.reservoirs[upper].downstream, lower)]

    def feeders(self, r):
        origins = [t.origin for _, t in self.transfers if t.to in self.upstream(r)]
        return set(self.upstream(r)).union(*map(self.feeders, origins))

    def reach(self, demand):
        return sorted(set().union(*(self.feeders(s.reservoir) for s in demand.sources)))

    def members_at(self, r):
        own = [] if self.format_2 and self.is_junction(r) else [r]
        return own + list(filter(self.is_balanced, self.upstream(r)[1:]))

    def members(self, demand):
        """Each member, with the source through which it supplies."""
        covered = [x for s in demand.sources for x in self.upstream(s.reservoir)[1:]]
        lowest = [s for s in demand.sources if s.reservoir not in covered]
        return {member: s for s in lowest for member in self.members_at(s.reservoir)}

    def stands_for(self, member, members):
        nearer = [m for m in members if m in self.upstream(member)[1:]]
        return [r for r in self.chain(member) if not any(r in self.upstream(m) for m in nearer)]

    def sources_in_turn(self, demand):
        with_members = list(self.members(demand).values())
        return sorted(demand.sources, key=lambda source: source not in with_members)

    def free_water(self, demand, source):
        r = source.reservoir
        if not self.is_junction(r):
            return []
        if not self.format_2:
            is_target = demand.sector == "environmental" and self.forks(r)
            return self.open_river(r) if is_target else []
        members = [m for m, through in self.members(demand).items() if through is source]
        dams = [u for x in self.open_river(r) for u in self.above(x) if not self.is_junction(u)]
        unseen = [u for u in dams if u not in members or len(self.stands_for(u, members)) > 1]
        return self.open_river(r) + unseen

    def best_way(self, giver, receiver):
        """The share of the giver's water that arrives by the way with the least loss."""
        if giver == receiver:
            return 1.0
        ways = [(t.to, 1 - t.loss) for _, t in self.transfers if t.origin == giver]
        ways += [(below, 1.0) for below in [self.reservoirs[giver].downstream] if below]
        return max((arrives * self.best_way(to, receiver) for to, arrives in ways), default=0.0)
