"""The plain reference's drought stages."""

from datetime import date


def position_in_year(month, day):
    return 58.5 if (month, day) == (2, 29) else (date(2001, month, day) - date(2001, 1, 1)).days


def line_on(line, day):
    if isinstance(line, list):
        line = {f"{month:02}-01": value for month, value in enumerate(line, 1)}
    points = sorted((position_in_year(*map(int, k.split("-"))), v) for k, v in line.items())
    around = [(at + shift, value) for shift in (-365, 0, 365) for at, value in points]
    now = position_in_year(day.month, day.day)
    (start, first), (end, second) = (
        max(point for point in around if point[0] <= now),
        min(point for point in around if point[0] > now),
    )
    return first + (second - first) * (now - start) / (end - start)


class PlanInForce:
    def __init__(self, plan, lines, reservoirs):
        self.plan, self.lines, self.stage, self.since = plan, lines, 0, None
        self.reservoirs = plan.reservoirs or list(reservoirs)
        self.whole = sum(
            reservoirs[r].capacity - reservoirs[r].dead_storage for r in self.reservoirs
        )

    def decide(self, day, active, room):
        called_for = 0
        for depth, stage in enumerate(self.plan.stages if self.lines else [], 1):
            line = line_on(self.lines[stage.id], day) + self.plan.margin * (depth <= self.stage)
            if active / self.whole < min(line, room / self.whole) - 1e-9:
                called_for = depth
        if called_for > self.stage or (
            called_for < self.stage and (day - self.since).days >= self.plan.hold_days
        ):
            self.stage, self.since = called_for, day

    def cut(self, demand, day):
        cut = self.plan.stages[self.stage - 1].cuts.get(demand, 0.0) if self.stage else 0.0
        return cut[day.month - 1] if isinstance(cut, list) else cut
