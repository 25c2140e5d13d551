"""The finding in plain words. Every claim in it is chosen by the numbers."""

from collections.abc import Callable, Iterator

from formats.report.blocks import Block, Notice, Section, percent
from formats.report.drought import worst_drought
from formats.report.reported_run import ReportedRun
from formats.report.sections import (
    cross_validation,
    evidence,
    firm_yield,
    service,
    service_yield,
    trade_off,
    unseen,
    verdict,
)
from formats.report.words import MEANING_OF_J, counted, score

# By the key of the result that they speak of.
_LEADS: dict[str, Callable[[ReportedRun], list[Block]]] = {
    "methods": verdict.lead,
    "cross_validation": cross_validation.lead,
    "trade_off": trade_off.lead,
    "yield": firm_yield.lead,
}
_IN_SAMPLE = (
    "The rule was fitted to the same years that it is scored on, so it knows their droughts. "
    "Expect it to do worse in other years. Cross-validation shows by how much."
)


def section(subject: ReportedRun) -> Section:
    result = subject.result
    lead = next((lead(subject) for key, lead in _LEADS.items() if result.get(key)), None)
    blocks = [*service_yield.lead(subject), *service.lead(subject), *evidence.lead(subject)]
    blocks.append(" ".join([_outcome(subject), *_worst_months(subject)]))
    if "methods" not in result:  # a comparison sets the score beside the others
        blocks.append(_score(subject))
    blocks += lead or []
    if result.get("fresh"):
        blocks.append(unseen.summary(subject))
    return Section("Finding", [*blocks, *_notices(subject)])


def _outcome(subject: ReportedRun) -> str:
    system, years = subject.result["system"], subject.scenario["years"]
    over = f"over the {years:,.0f} years" if years >= 2 else "over the period"
    spill = f"{percent(system['spill_ratio'])} of the inflow spills"
    if passing := system.get("mean_annual_side_inflow_spill"):
        uncaught = system["spill_ratio"] * passing / system["mean_annual_spill"]
        spill = (
            f"{percent(system['spill_ratio'] - uncaught)} of the inflow spills over the dams, "
            f"while {percent(uncaught)} passes where no reservoir could have caught it"
        )
    if not system["mean_annual_demand"]:
        return f"Nothing is demanded of this system, and {spill} {over}."
    share = percent(1 - system["shortage_rate"]) + " of" if system["shortage_rate"] else "all"
    opening = "With the demands as they are, the" if "yield" in subject.result else "The"
    return f"{opening} {subject.rule_name} supplies {share} the water demanded {over}, and {spill}."


def _score(subject: ReportedRun) -> str:
    return f"Its score J is {score(subject.result['objective'])}; lower is better. {MEANING_OF_J}"


def _worst_months(subject: ReportedRun) -> list[str]:
    drought = worst_drought(subject)
    return (
        [f"The worst twelve months are {drought.period}."] if drought and drought.shortage else []
    )


def _notices(subject: ReportedRun) -> Iterator[Notice]:
    result, training = subject.result, subject.result.get("training")
    if training["in_sample"] if training else "evaluations" in result:
        yield Notice("This score is in-sample.", _IN_SAMPLE)
    elif training:
        yield Notice("How the rule was trained.", training["note"])
    if "methods" in result and (most := result["options"].get("evaluations")):
        text = (
            f"It was held to {counted(most, 'simulation')}, so any rule may be short of its best."
        )
        yield Notice("The search was limited.", text)
    for warning in result["warnings"]:
        yield Notice("Warning.", warning)
    if result["filled"]:
        yield Notice("Gaps in the records were filled.", "The table of gaps lists them.")
