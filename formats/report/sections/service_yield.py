"""The largest multiple of chosen demands at which a recalibrated rule meets every level."""

from collections.abc import Iterator
from dataclasses import replace

from domain.results.run_types import ServiceFigures
from domain.results.study_types import YieldPoint
from formats.report.blocks import Block, Column, Section, Table
from formats.report.reported_run import ReportedRun
from formats.report.sections import service
from formats.report.sections.standings import is_stated, terms_of
from formats.report.service_words import level_text, stated_percent
from formats.report.words import brief_percent, counted, listed

AS_THEY_ARE = "What follows is that rule with the demands as they are."


def names_of(subject: ReportedRun, demands: list[str]) -> str:
    if len(demands) == len(subject.demands) > 1:
        return "all the demands together"
    return listed([subject.demands[key]["name"] for key in demands])


def _miss(subject: ReportedRun, level: ServiceFigures) -> str:
    name = subject.demands[level["demand"]]["name"]
    if not is_stated(subject, level):
        return f"the allowed cut of {name} ({stated_percent(level['cut'])})"
    got = brief_percent(level["achieved"])
    return f"the level of {name} ({level_text(terms_of(level))}; it gets {got})"


def _misses(subject: ReportedRun, point: YieldPoint) -> str:
    return listed([_miss(subject, level) for level in point["missed"]])


def account(subject: ReportedRun) -> Iterator[str]:
    found = subject.result["yield"]
    multiple, limit, names = found["multiple"], found["limit"], names_of(subject, found["demands"])
    if multiple == 0 and limit:
        yield (
            f"The yield is nothing. Even with {limit['multiple']:g} times the demand of {names}, "
            f"the best rule found misses {_misses(subject, limit)}."
        )
        if any(level["demand"] not in found["demands"] for level in limit["missed"]):
            yield (
                "Give a demand that fails in any case a 'reliability' that it can reach, or add "
                "it to 'demands'."
            )
        return
    change = f"must fall by {brief_percent(1 - multiple)}"
    if multiple >= 1:
        change = f"could grow by {brief_percent(multiple - 1)}" if multiple > 1 else "cannot grow"
    yield (
        f"A recalibrated rule meets every level of service with {multiple:g} times the demand of "
        f"{names}, which is {subject.volume(found['mean_annual_yield'])} a year. So the demand "
        f"{change}."
    )
    if limit:
        yield (
            f"At {limit['multiple']:g} times, the best rule found misses {_misses(subject, limit)}."
        )
    yield "The rule was fitted to the record, so this yield leaves no margin for a worse drought."


def at_yield(subject: ReportedRun) -> Table:
    run = subject.result["yield"]["at_yield"]
    table = service.restrictions(ReportedRun({**subject.result, **run}, None))
    caption = "How often, how deep and how long each demand is cut at the yield."
    return replace(table, name="Restrictions at the yield", caption=caption)


def lead(subject: ReportedRun) -> list[Block]:
    found = subject.result.get("yield")
    if not found or found["met"] != "service":
        return []
    return [" ".join([*account(subject), AS_THEY_ARE])]


def section(subject: ReportedRun) -> Section:
    found = subject.result["yield"]
    text = (
        f"The demand of {names_of(subject, found['demands'])} is multiplied, and the rule is "
        f"calibrated again, in {counted(found['searches'], 'run')}. The yield is the largest "
        "multiple at which a rule was found that meets every level of service on the record and "
        "keeps within every allowed cut. A longer search may find a little more. The sections "
        "after this one show that rule with the demands as they are."
    )
    tried = Table(
        "Yield",
        "The multiples that were tried. The yield is in bold.",
        [
            Column("Multiple", "number", "of the demand"),
            Column("Amount", unit=subject.yearly),
            Column("Missed by the best rule found", "text"),
        ],
        [
            [
                f"{point['multiple']:g}",
                point["multiple"] * found["mean_annual_demand"],
                _misses(subject, point) or "nothing",
            ]
            for point in found["curve"]
        ],
        stressed=[n for n, p in enumerate(found["curve"]) if p["multiple"] == found["multiple"]],
    )
    return Section("The yield", [text, *[at_yield(subject)] * (found["multiple"] > 0), tried])
