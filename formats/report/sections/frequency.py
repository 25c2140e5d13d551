"""The rules between cutting seldom and cutting lightly, and the promise that each allows."""

import math
from collections.abc import Iterator

from domain.results.study_types import TradeOffPoint
from formats.report.blocks import Block, Cell, Chart, Column, Figure, Key, Table
from formats.report.charts import BLUE, GREY, ORANGE, axis, dots, joined_dots
from formats.report.reported_run import ReportedRun
from formats.report.sections.service_yield import names_of
from formats.report.sections.standings import levels_met
from formats.report.words import brief_percent, counted


def _is_within(subject: ReportedRun, point: TradeOffPoint) -> bool:
    """Whether the chosen demands keep within their allowed cuts."""
    allowed = {
        key: subject.demands[key]["max_cut"] for key in subject.result["trade_off"]["demands"]
    }
    return all(
        each["deepest_cut"] <= allowed.get(each["demand"], 1.0) + 1e-9
        for each in point["restrictions"]
    )


def _promise(point: TradeOffPoint) -> float:
    """The `reliability`, in whole percent, that it keeps on the record and on unseen years."""
    share = max(
        each["share_restricted"] for each in (point["cuts"], point.get("unseen_cuts")) if each
    )
    return math.floor(100 * (1 - share) + 1e-9) / 100


def _described(point: TradeOffPoint) -> str:
    cuts = point["cuts"]
    if not cuts["share_restricted"]:
        return "never restricts"
    return (
        f"restricts in {brief_percent(cuts['share_restricted'])} of years, by "
        f"{brief_percent(cuts['mean_cut'])} on average and "
        f"{brief_percent(cuts['deepest_cut'])} at the deepest"
    )


def account(subject: ReportedRun) -> Iterator[str]:
    found = subject.result["trade_off"]
    points, first, last = found["points"], found["points"][0], found["points"][-1]
    if len(points) == 1:
        yield f"No trade-off was found. The best rule on all counts {_described(first)}."
        return
    yield f"Rule 1 {_described(first)}. Rule {last['number']} {_described(last)}."
    safe = next((point for point in points if _is_within(subject, point)), None)
    if safe is None:
        yield "No rule was found that keeps within the allowed cuts."
    else:
        text = f"Of those that keep within the allowed cuts, rule {safe['number']} cuts least often"
        text += f": in {brief_percent(safe['cuts']['share_restricted'])} of the years on record"
        if unseen := safe.get("unseen_cuts"):
            text += f", and {brief_percent(unseen['share_restricted'])} of generated years"
        promise = brief_percent(_promise(safe))
        yield f"{text}. So the most that it can promise is no cut in {promise} of years."
    why = "has the lowest score J"
    if subject.headlines["states_levels"]:
        why = "ranks first under the levels of service that are stated"
    yield f"The other figures are of rule {found['chosen']}, which {why}."


def lead(subject: ReportedRun) -> list[Block]:
    return [" ".join(account(subject))]


def table(subject: ReportedRun) -> Table:
    found, states_levels = subject.result["trade_off"], subject.headlines["states_levels"]
    points = found["points"]
    unseen = [p["unseen_cuts"]["share_restricted"] if "unseen_cuts" in p else None for p in points]
    columns: list[tuple[Column, list[Cell]]] = [
        (Column("Rule", "count"), [p["number"] for p in points]),
        (Column("Years restricted", "percent"), [p["cuts"]["share_restricted"] for p in points]),
        (Column("Of generated years", "percent"), list(unseen)),
        (Column("Mean cut", "percent"), [p["cuts"]["mean_cut"] for p in points]),
        (Column("Deepest cut", "percent"), [p["cuts"]["deepest_cut"] for p in points]),
        (
            Column("Within allowed cuts", "text"),
            ["yes" if _is_within(subject, p) else "no" for p in points],
        ),
        (Column("Longest", "count", "days"), [p["cuts"]["longest_days"] for p in points]),
        (
            Column("Lowest storage", "percent"),
            [p["system"]["lowest_storage_share"] for p in points],
        ),
        (Column("Promise", "ratio"), [_promise(p) for p in points]),
        (
            Column("Levels met", "text"),
            [levels_met(subject, p["service"]) if states_levels else None for p in points],
        ),
        (Column("Score J", "score"), [p["objective"] for p in points]),
    ]
    columns = [(column, cells) for column, cells in columns if set(cells) != {None}]
    worst = " Each figure is that of the demand that fares worst." * (len(found["demands"]) > 1)
    return Table(
        "Trade-off",
        f"How often and how deep each rule cuts {names_of(subject, found['demands'])}.",
        [column for column, _ in columns],
        list(zip(*(cells for _, cells in columns), strict=True)),
        "The mean cut is over the time restricted. The promise is the 'reliability' that the rule "
        f"keeps on the record{' and on generated years' * (unseen[0] is not None)}.{worst}",
        [found["chosen"] - 1],
    )


def blocks(subject: ReportedRun) -> list[Block]:
    found = subject.result["trade_off"]
    text = (
        "A rule that restricts seldom must wait longer, and so cuts deeper. The search was run "
        f"with different limits on the years restricted, {counted(found['searches'], 'time')}. "
        f"A rule is dropped if another cuts no more often and no deeper; rule {found['chosen']} "
        "is kept in any case. To adopt a rule's promise, state it as the demand's 'reliability' "
        "and calibrate."
    )
    by_demand = Table(
        "Trade-off by demand",
        "What each demand lives through under each rule.",
        [
            Column("Rule", "count"),
            Column("Demand", "text"),
            Column("Years restricted", "count"),
            Column("Years", "count"),
            Column("Deepest cut", "percent"),
            Column("Longest restriction", "count", "days"),
        ],
        [
            [
                point["number"],
                subject.demands[each["demand"]]["name"],
                *(each["years_restricted"], each["years"]),
                *(each["deepest_cut"], each["longest_days"]),
            ]
            for point in found["points"]
            for each in point["restrictions"]
            if each["demand"] in found["demands"]
        ],
        in_report=len(found["demands"]) > 1,
    )
    return [text, _figure(found["points"], found["chosen"]), table(subject), by_demand]


def _figure(points: list[TradeOffPoint], chosen: int) -> Figure:
    often = [point["cuts"]["share_restricted"] for point in points]
    deepest = [point["cuts"]["deepest_cut"] for point in points]
    numbered = {
        "mode": "lines+markers+text",
        "text": [str(point["number"]) for point in points],
        "textposition": "top right",
        "cliponaxis": False,
    }
    traces = [
        joined_dots("Mean cut", often, [point["cuts"]["mean_cut"] for point in points], GREY),
        joined_dots("Deepest cut", often, deepest, BLUE) | numbered,
        dots(f"Rule {chosen}", [often[chosen - 1]], [deepest[chosen - 1]], ORANGE, size=11),
    ]
    layout = {
        "xaxis": axis("Years restricted (%)", tickformat=".0%"),
        "yaxis": axis("Cut (% of demand)", tickformat=".0%", rangemode="tozero"),
    }
    legend = [
        Key("Deepest cut, with the rule's number", BLUE),
        Key("Mean cut while restricted", GREY),
        Key("The rule in this report", ORANGE, "dot"),
    ]
    return Figure("How often against how deep.", [Chart("", traces, layout, 300)], legend)
