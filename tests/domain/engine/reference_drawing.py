"""The plain reference's drawing of water, along curves and without them."""

import numpy as np

NOISE = 1e-11


def highest(holds, low, high):
    """The highest value up to which something holds."""
    for _ in range(52):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low


class Drawing:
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
