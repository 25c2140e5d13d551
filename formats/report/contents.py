"""Which sections a report has, and in what order."""

from collections.abc import Callable

from formats.report.blocks import Section
from formats.report.reported_run import ReportedRun
from formats.report.sections import (
    comparison,
    cross_validation,
    curves,
    ensemble,
    evidence,
    finding,
    firm_yield,
    hedging,
    history,
    members,
    network,
    performance,
    plans,
    provenance,
    rivers,
    search,
    stress,
    trade_off,
    unseen,
)
from formats.report.words import counted, full_date

# Each gives None where the result has nothing for it.
_SECTIONS: tuple[Callable[[ReportedRun], Section | None], ...] = (
    finding.section,
    network.section,
    cross_validation.section,
    trade_off.section,
    firm_yield.section,
    plans.section,
    curves.section,
    hedging.section,
    history.section,
    performance.section,
    rivers.section,
    members.section,
    comparison.section,
    evidence.section,
    unseen.section,
    ensemble.section,
    stress.section,
    search.section,
    provenance.section,
)
_TITLES = {
    "simulate": "Simulation of an operating rule",
    "calibrate": "Calibration of an operating rule",
    "compare": "Comparison of operating rules",
    "cross-validate": "Operating rules tested on unseen years",
    "trade-off": "Trade-off between shortage and spill",
    "yield": "Yield at a given reliability",
}


def contents(subject: ReportedRun) -> list[Section]:
    return [section for make in _SECTIONS if (section := make(subject))]


def title_of(subject: ReportedRun) -> str:
    result, kind = subject.result, subject.result["kind"]
    if "yield" in result and result["yield"]["met"] == "service":
        return "Yield at the levels of service"
    if "trade_off" in result and result["trade_off"].get("front") == "frequency":
        return "Trade-off between how often and how deep to cut"
    return _TITLES.get(kind, kind)


def subtitle(subject: ReportedRun) -> str:
    time = subject.scenario["time"]
    period = f"{full_date(time['start'])} to {full_date(time['end'])}"
    steps = counted(subject.scenario["steps"], "step")
    return f"{period}, in {steps} of a {time['step']}. Volumes are in {subject.unit}."
