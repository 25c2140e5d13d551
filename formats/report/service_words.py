"""Levels of service and drought plans in words, for the console, the report and the workbook."""

import math

from domain.inputs.units import DAYS_A_MONTH
from domain.results.headlines import DemandHeadline, Headlines, LevelHeadline
from domain.results.scenario_types import LevelSummary
from formats.report.blocks import fixed
from formats.report.words import brief_percent, counted, month_span


def stated_percent(fraction: float) -> str:
    """With the digits that the user gave."""
    return f"{100 * fraction:.6g}%"


def level_text(level: LevelSummary | LevelHeadline) -> str:
    depth = f" over {stated_percent(level['cut'])}" if level["cut"] else ""
    return f"no cut{depth} in {stated_percent(level['at_least'])} of {level['by']}s"


def achieved_text(level: LevelHeadline) -> str:
    """A level that is just missed must not look met."""
    achieved = level["achieved"]
    looks_met = not level["met"] and round(achieved, 3) >= level["at_least"]
    return brief_percent(math.floor(achieved * 1000) / 1000 if looks_met else achieved)


def promise(level: LevelHeadline) -> str:
    """How seldom, to stand beside the years restricted."""
    share = stated_percent(1 - level["at_least"])
    most = f"{share} of {level['by']}s"
    if level["allowed"] is not None:
        most = f"{level['allowed']:,} ({share})"
    depth = f" with a cut over {stated_percent(level['cut'])}" if level["cut"] else ""
    return f"at most {most}{depth}"


def years_restricted(demand: DemandHeadline) -> str:
    if not demand["years"]:
        return brief_percent(demand["share_restricted"])
    return f"{demand['years_restricted']:,} of {demand['years']:,}"


def verdict(found: Headlines) -> str:
    """Nothing where no level is stated and no cut is too deep."""
    stated = sum(len(demand["levels"]) for demand in found["demands"])
    missed = sum(level["stated"] for level in found["missed"])
    too_deep = len(found["missed"]) > missed
    if missed:
        count = f"{missed} of the {stated} levels" if stated > 1 else "The level"
        text = f"{count} of service {'is' if missed == 1 else 'are'} missed"
        return text + (", and cuts go past what is allowed." if too_deep else ".")
    if too_deep:
        return "Cuts go past what is allowed."
    return "Every level of service is met on the record." if stated else ""


def miss(level: LevelHeadline) -> str:
    """Which level is missed, and by how much."""
    name, unit, cut = level["name"], level["by"], stated_percent(level["cut"])
    failed, allowed, total = level["failed"], level["allowed"], level["total"]
    if failed is None or allowed is None or total is None:
        often = f"{brief_percent(1 - level['achieved'])} of {unit}s"
        gap = 100 * (level["at_least"] - level["achieved"])
        excess = f"{fixed(gap, 1) if gap >= 0.05 else 'under 0.1'} points short"
    else:
        often = f"{failed:,} of {counted(total, unit)}"
        excess = f"{counted(failed - allowed, unit)} too many"
    if not level["stated"]:
        depth = f"by more than the allowed {cut}" if level["cut"] else "though no cut is allowed,"
        return f"{name} is cut {depth} in {often}."
    happens = f"is cut by more than {cut}" if level["cut"] else "is restricted"
    return (
        f"{name} {happens} in {often}, which is {excess}: the promise is {level_text(level)}, "
        f"and it gets {achieved_text(level)}."
    )


def duration(days: int) -> str:
    if days < 3 * DAYS_A_MONTH:
        return counted(days, "day") if days else "none"
    return counted(round(days / DAYS_A_MONTH), "month")


def cut_text(cut: float | list[float]) -> str:
    """One fraction, or twelve, as in "15% (Jan–Apr, Dec); 5% (May–Nov)"."""
    if not isinstance(cut, list) or len(set(cut)) == 1:
        return stated_percent(cut[0] if isinstance(cut, list) else cut)
    months = {value: [m for m, each in enumerate(cut, 1) if each == value] for value in cut}
    return ", ".join(f"{stated_percent(v)} ({month_span(each)})" for v, each in months.items())
