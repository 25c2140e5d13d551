"""The rules of a comparison by their levels of service. J decides only between equals."""

from collections.abc import Iterator, Sequence

from domain.results.evidence_types import LevelEvidence
from domain.results.headlines import headlines
from domain.results.run_types import ServiceFigures
from domain.results.scenario_types import LevelSummary
from domain.results.study_types import Method
from formats.report.blocks import Block, Cell, Column, Table
from formats.report.reported_run import ReportedRun
from formats.report.service_words import level_text, stated_percent
from formats.report.words import MEANING_OF_J, against, score

FORESIGHT_IS_FOR_J = (
    "The methods with perfect foresight concern the score J alone. They take no account of the "
    "levels of service or the drought stages, and so have no rank."
)
_BASELINES = ("proportional", "space", "fixed-order")


def terms_of(level: ServiceFigures | LevelEvidence) -> LevelSummary:
    return {"at_least": level["at_least"], "cut": level["cut"], "by": level["by"]}


def level_wording(level: ServiceFigures | LevelEvidence, stated: bool) -> str:
    if not stated:
        return f"never past the allowed cut of {stated_percent(level['cut'])}"
    return level_text(terms_of(level))


def is_stated(subject: ReportedRun, level: ServiceFigures) -> bool:
    """Or else it is the demand's allowed cut."""
    return terms_of(level) in subject.demands[level["demand"]].get("reliability", [])


def levels_met(subject: ReportedRun, service: Sequence[ServiceFigures]) -> str:
    stated = [level["met"] for level in service if is_stated(subject, level)]
    return f"{sum(stated)} of {len(stated)}"


def keeps_allowed_cuts(subject: ReportedRun, service: Sequence[ServiceFigures]) -> bool:
    return all(level["met"] for level in service if not is_stated(subject, level))


def in_rank_order(methods: Sequence[Method]) -> list[Method]:
    """Those with foresight come last."""
    return sorted(methods, key=lambda method: method.get("rank", len(methods) + 1))


def _rules(subject: ReportedRun) -> list[Method]:
    return in_rank_order([method for method in subject.methods.values() if "rank" in method])


def lead(subject: ReportedRun) -> list[Block]:
    text = list(account(subject))
    if bound := subject.methods.get("foresight-bound"):
        text.append(
            f"With perfect foresight, and whatever the levels, J could not fall below "
            f"{score(bound['objective'])}."
        )
    return [" ".join(text), ranks(subject), f"{MEANING_OF_J} Lower is better."]


def account(subject: ReportedRun) -> Iterator[str]:
    """The calibrated rule against each given rule and the best of the fixed ones."""
    rules, ours = _rules(subject), subject.methods["calibrated"]
    first = rules[0]
    if first is ours:
        yield f"The calibrated rule ranks first. It {_standing(subject, ours)}."
    else:
        yield (
            f"“{first['label']}” ranks above the calibrated rule, which "
            f"{_standing(subject, ours)}: use that, or search more."
        )
    baseline = next(method for method in rules if method["id"] in _BASELINES)
    for method in rules:
        if method is not ours and (method in (first, baseline) or method["id"].startswith("rule-")):
            yield _beside(subject, ours, method, is_baseline=method is baseline)


def _standing(subject: ReportedRun, method: Method) -> str:
    service = method["service"]
    stated = [level["met"] for level in service if is_stated(subject, level)]
    text = "meets every level"
    if not all(stated):
        text = "misses the level"
        if len(stated) > 1:
            text = f"misses {stated.count(False)} of the {len(stated)} levels"
    if not keeps_allowed_cuts(subject, service):
        text += f" {'but' if all(stated) else 'and'} cuts deeper than is allowed"
    return text


def _beside(subject: ReportedRun, ours: Method, other: Method, is_baseline: bool) -> str:
    name = f"“{other['label']}”" + ", the best of the fixed rules," * is_baseline
    own, theirs = ours["shortfalls"], other["shortfalls"]
    scores = f"{score(other['objective'])} against {score(ours['objective'])}"
    opening = f"{name} {_standing(subject, other)}"
    if own["tier"] == theirs["tier"]:
        standing = against(other["objective"], ours["objective"], "lower", "higher")
        return f"{opening} too, and its score J is {standing} the calibrated rule's ({scores})."
    is_below = theirs["tier"] > own["tier"]
    worse, better = (theirs, own) if is_below else (own, theirs)
    by_levels = worse["missed"] > better["missed"]
    by_cuts = worse["excess"] > better["excess"]
    reasons = ["the levels of service"] * by_levels + ["the limits on cuts"] * by_cuts
    if is_below:
        text = f"{opening}. It keeps {' and '.join(reasons)} less well than the calibrated rule"
        if other["objective"] < ours["objective"]:
            return f"{text}, so it ranks lower in spite of its lower score J ({scores})."
        return f"{text}, and its score J is {scores}."
    return (
        f"{opening}. It keeps {' and '.join(reasons)} better than the calibrated rule, which "
        f"counts before its score J ({scores})."
    )


def ranks(subject: ReportedRun) -> Table:
    rules, states_levels = _rules(subject), subject.headlines["states_levels"]
    promised = {key for key, demand in subject.demands.items() if demand.get("reliability")}
    # Minimum flows that no rule can keep would hide the differences in supply.
    supplied = {key for key, d in subject.demands.items() if d["sector"] != "environmental"}
    counted = promised | supplied or set(subject.demands)
    lived = [
        [d for d in headlines(method, subject.scenario)["demands"] if d["id"] in counted]
        for method in rules
    ]

    def unseen(method: Method) -> Cell:
        return levels_met(subject, each) if (each := method.get("unseen_service")) else None

    columns: list[tuple[Column, list[Cell]]] = [
        (Column("Method", "text"), [method["label"] for method in rules]),
        (Column("Rank", "count"), [method["rank"] for method in rules]),
        (
            Column("Levels met", "text"),
            [levels_met(subject, m["service"]) if states_levels else None for m in rules],
        ),
        (
            Column("Within allowed cuts", "text"),
            ["yes" if keeps_allowed_cuts(subject, m["service"]) else "no" for m in rules],
        ),
        (
            Column("Years restricted", "percent"),
            [max((d["share_restricted"] for d in each), default=None) for each in lived],
        ),
        (
            Column("Deepest cut", "percent"),
            [max((d["deepest_cut"] for d in each), default=None) for each in lived],
        ),
        (Column("Levels met, unseen years", "text"), [unseen(method) for method in rules]),
        (Column("Score J", "score"), [method["objective"] for method in rules]),
    ]
    columns = [(column, cells) for column, cells in columns if set(cells) != {None}]
    caption = "The rules, ranked by the score J."
    if states_levels:
        caption = "The rules, ranked by shortage past the allowed cuts, then by the levels of "
        caption += "service, and then by the score J."
    note = "Years restricted and deepest cut are those of the demand that fares worst."
    if counted != set(subject.demands):
        note += " They leave out minimum flows that state no level."
    return Table(
        "Ranks",
        caption,
        [column for column, _ in columns],
        list(zip(*(cells for _, cells in columns), strict=True)),
        note,
        [n for n, method in enumerate(rules) if method["id"] == "calibrated"],
    )


def tables(subject: ReportedRun) -> list[Table]:
    """What the first page does not have."""
    rules = _rules(subject)
    if not rules:
        return []
    if not subject.headlines["states_levels"]:
        return [] if subject.scenario.get("drought_plans") else [ranks(subject)]
    with_unseen = "unseen_service" in rules[0]
    rows: list[list[Cell]] = [
        [
            subject.demands[level["demand"]]["name"],
            level_text(terms_of(level)),
            method["label"],
            "met" if method["service"][n]["met"] else "missed",
            method["service"][n]["achieved"],
            *([method["unseen_service"][n]["achieved"]] if with_unseen else []),
        ]
        for n, level in enumerate(rules[0]["service"])
        if is_stated(subject, level)
        for method in rules
    ]
    columns = [Column(heading, "text") for heading in ("Demand", "Level", "Method", "Outcome")]
    columns.append(Column("Achieved", "percent", "on the record"))
    columns += [Column("Achieved", "percent", "on unseen years")] * with_unseen
    caption = "Each level of service under each rule."
    return [Table("Compared levels", caption, columns, rows, in_report=len(rows) <= 40)]
