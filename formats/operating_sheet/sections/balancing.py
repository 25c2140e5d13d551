"""Balancing curves: what each reservoir should hold, against what its group holds."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from domain.arrays import Floats
from formats.operating_sheet.blocks import (
    Block,
    Column,
    Figure,
    Instructions,
    Section,
    Table,
    places_for,
    printed,
    text_column,
)
from formats.operating_sheet.charts import HALF, THIRD, Chart, ticks
from formats.operating_sheet.printed_rule import PrintedRule
from formats.report.blocks import Key
from formats.report.charts import PALETTE

_MOST_DRAWN = 2  # groups
_FEW_POINTS = 3  # up to which quarters are added, to read between
_DASHES = ("none", "6 3", "2 3")  # for a grey print


@dataclass(frozen=True)
class Curve:
    """A group's curve in the months that share it."""

    months: list[int]
    fractions: Floats  # [point, member], of active capacity
    capacity: Floats  # [member]

    @property
    def volumes(self) -> Floats:
        return self.fractions * self.capacity


def member_names(sheet: PrintedRule, g: int) -> list[str]:
    """Each with the reservoirs above it that it stands for."""
    network = sheet.system.network
    chains = network.stands_for(network.groups[g].members)
    return [
        " + ".join(sheet.reservoir_names[r] for r in [member, *sheet.dams(above)])
        for member, *above in chains
    ]


def curve_in(sheet: PrintedRule, g: int, season: int) -> Floats:
    """[point, member], as fractions."""
    return sheet.policy.curves[0, season, :, sheet.system.network.member_slots[g]]


def targets_at(totals: Floats, fractions: Floats, capacity: Floats) -> Floats:
    """[total, member]: the fractions at which the members together hold each total."""
    along = fractions @ capacity
    return np.transpose([np.interp(totals, along, member) for member in fractions.T])


def sections(sheet: PrintedRule) -> Iterator[Section]:
    w, groups = sheet.words, sheet.system.network.groups
    if not groups:
        return
    blocks: list[Block] = [Instructions([w("balance_total"), w("balance_draw")])]
    for g, group in enumerate(groups):
        curves = _curves(sheet, g)
        demands = w.listed(sheet.demand_names[d] for d in group.demands)
        if g < _MOST_DRAWN and len(group.members) <= len(PALETTE):
            blocks.append(_figure(sheet, g, curves, w("balance_chart", demands=demands)))
        blocks.append(_table(sheet, g, curves, w("targets", demands=demands, unit=sheet.unit)))
    yield Section(w("balancing"), blocks)


def _curves(sheet: PrintedRule, g: int) -> list[Curve]:
    capacities = sheet.system.by_chain(
        sheet.active_capacity, sheet.system.network.groups[g].members
    )
    found: dict[bytes, Curve] = {}
    for months, season, capacity in zip(
        sheet.periods, sheet.period_seasons, capacities, strict=True
    ):
        fractions = curve_in(sheet, g, season)
        totals = fractions @ capacity
        if len(np.unique(totals)) <= _FEW_POINTS:
            totals = np.r_[totals, np.linspace(0, totals[-1], 5)]
        totals = np.sort(totals)
        totals = totals[np.diff(totals, prepend=-np.inf) > 1e-9 * totals[-1]]
        points = targets_at(totals, fractions, capacity)
        key = points.tobytes() + capacity.tobytes()
        found.setdefault(key, Curve([], points, capacity)).months.extend(months)
    return list(found.values())


def _table(sheet: PrintedRule, g: int, curves: list[Curve], caption: str) -> Table:
    w, network, names = sheet.words, sheet.system.network, member_names(sheet, g)
    volumes = np.concatenate([curve.volumes for curve in curves])
    totals = volumes.sum(axis=1)
    places = places_for(volumes.ravel(), 10 * float(totals.max()))  # five digits
    months = ["" if n else w.months(c.months) for c in curves for n in range(len(c.fractions))]
    labels = [text_column(w("months"), months), Column(w("group_total"), printed(totals, places))]
    columns = [
        Column(name, printed(each, places), w("target"))
        for name, each in zip(names, volumes.T, strict=True)
    ]
    chains = network.stands_for(network.groups[g].members)
    if sheet.has_fixed_limits([r for chain in chains for r in chain]):
        return Table(caption, labels, columns)
    percents = 100 * np.concatenate([curve.fractions for curve in curves])
    columns += [
        Column(name, printed(each, 1), w("percent_full"))
        for name, each in zip(names, percents.T, strict=True)
    ]
    return Table(caption, labels, columns, w("targets_vary"))


def _figure(sheet: PrintedRule, g: int, curves: list[Curve], caption: str) -> Figure:
    w, names = sheet.words, member_names(sheet, g)
    widest = max(float(curve.capacity.sum()) for curve in curves) or 1.0
    highest = max(float(curve.capacity.max()) for curve in curves) or 1.0
    width, charts = HALF if len(curves) in (1, 2, 4) else THIRD, []
    for curve in curves:
        chart = Chart(
            w.months(curve.months),
            width,
            160,
            widest,
            highest,
            ticks(widest, width // 70),
            ticks(highest, 5),
            f"{w('target')} ({sheet.unit})",
            f"{w('group_total')} ({sheet.unit})",
        )
        for m, volumes in enumerate(curve.volumes.T):
            chart.add_line(curve.volumes.sum(axis=1), volumes, PALETTE[m], _DASHES[m % 3])
        charts.append(chart)
    legend = [
        Key(name, PALETTE[m], ("line", "long", "dash")[m % 3]) for m, name in enumerate(names)
    ]
    return Figure(caption, charts, legend)
