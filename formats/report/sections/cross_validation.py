"""Each way of making a rule, scored on years that it never saw."""

from dataclasses import replace

from domain.results.study_types import Fold, ValidatedMethod
from formats.report.blocks import Block, Column, Headline, Key, Ranking, Section, Table, table_of
from formats.report.charts import BLUE, GREY
from formats.report.reported_run import ReportedRun
from formats.report.sections.standings import keeps_allowed_cuts, level_wording, levels_met
from formats.report.words import MEANING_OF_J, counted, month_and_year, score

_MOST_SIDE_BY_SIDE = 7
_SCORES = {
    "seen": Column("Score on seen years", "score"),
    "unseen": Column("Score on unseen years", "score"),
}


def lead(subject: ReportedRun) -> list[Block]:
    validation = subject.result["cross_validation"]
    methods = {method["id"]: method for method in validation["methods"]}
    best, fitted = methods[validation["recommended"]], methods["record"]
    figures = [(score(best["unseen"]), f"Score on unseen years: {_inline(best)} (recommended)")]
    other = fitted if best is not fitted else methods["synthetic"]
    figures.append((score(other["unseen"]), f"Score on unseen years: {_inline(other)}"))
    figures.append((score(fitted["seen"]), f"Score on seen years: {_inline(fitted)}"))
    return [
        validation["advice"],
        held_out_levels(subject)
        if "unseen_service" in best
        else Headline(figures, MEANING_OF_J + " Lower is better."),
        "The rule in this report is the recommended method's, fitted again with all the years.",
    ]


def held_out_levels(subject: ReportedRun, of_all: bool = False) -> Table:
    """Of the recommended method, or of all."""
    validation = subject.result["cross_validation"]
    methods = [m for m in validation["methods"] if of_all or m["id"] == validation["recommended"]]
    records = [
        {
            **level,
            "method": method["label"],
            "demand": subject.demands[level["demand"]]["name"],
            "level": level_wording(level, level["stated"]),
            "outcome": "met" if level["met"] else "missed",
        }
        for method in methods
        for level in method["unseen_service"]
        if level["stated"] or not level["met"]
    ]
    columns = {
        "demand": Column("Demand", "text"),
        "level": Column("Level", "text"),
        "failed": Column("Failed", "count"),
        "total": Column("Out of", "count"),
        "achieved": Column("Achieved", "percent"),
        "outcome": Column("Outcome", "text"),
    }
    if of_all:
        caption = "Each level on the held-out years, under each method."
        columns = {"method": Column("Method", "text")} | columns
        return replace(table_of("Held-out levels, all", caption, columns, records), in_report=False)
    caption = "Each level on the held-out years, under the recommended method."
    return table_of("Held-out levels", caption, columns, records)


def ranks(subject: ReportedRun) -> Table:
    methods = sorted(subject.result["cross_validation"]["methods"], key=lambda m: m["rank"])
    return Table(
        "Held-out ranks",
        "The methods on the held-out years, ranked by shortage past the allowed cuts, then by the "
        "levels of service, and then by the score J.",
        [
            Column("Method", "text"),
            Column("Levels met", "text"),
            Column("Within allowed cuts", "text"),
            Column("Shortage past them", "score", "its term of J"),
            Column("Score J", "score"),
        ],
        [
            [
                method["label"],
                levels_met(subject, method["unseen_service"]),
                "yes" if keeps_allowed_cuts(subject, method["unseen_service"]) else "no",
                method["unseen_excess"],
                method["unseen"],
            ]
            for method in methods
        ],
        "Each level is judged on the years of all the blocks together.",
        [0],
    )


def _inline(method: ValidatedMethod) -> str:
    return method["label"][0].lower() + method["label"][1:]


def section(subject: ReportedRun) -> Section | None:
    validation = subject.result.get("cross_validation")
    if not validation:
        return None
    methods, folds = validation["methods"], validation["folds"]
    text = (
        f"The record is cut into {counted(len(folds), 'block')} of whole years. Each block in turn "
        "is held out: neither the search nor the generator sees any of it. The rule made from the "
        "other years is then scored on those (seen) and on the block (unseen). The unseen score is "
        "the better guide to the future, though it rests on the few droughts of one record."
    )
    ranking = Ranking(
        "Each method's score on unseen years.",
        "Score J on unseen years (no unit; lower is better)",
        [
            (m["label"], m["unseen"], BLUE if m["train"] == "synthetic" else GREY)
            for m in sorted(methods, key=lambda method: method["unseen"])
        ],
        [
            Key("Trained on generated years", BLUE, "area"),
            Key("Trained on the record", GREY, "area"),
        ],
    )
    means = table_of(
        "Cross-validation",
        "Seen against unseen scores. The recommended method is in bold.",
        {"label": Column("Method", "text")} | _SCORES,
        methods,
        "Means over the blocks, weighted by their years. Both are scores on years of the record.",
    )
    chosen = [method["id"] for method in methods].index(validation["recommended"])
    blocks: list[Block] = [text, ranking, replace(means, stressed=[chosen])]
    if "unseen_service" in methods[0]:
        blocks[1:2] = [ranks(subject), held_out_levels(subject, of_all=True)]
    if len(folds) <= _MOST_SIDE_BY_SIDE:
        blocks.append(replace(_unseen_by_fold(methods, folds), stressed=[chosen]))
    blocks.append(replace(_folds(methods, folds), in_report=len(folds) > _MOST_SIDE_BY_SIDE))
    return Section("Cross-validation", blocks)


def _unseen_by_fold(methods: list[ValidatedMethod], folds: list[Fold]) -> Table:
    spans = [f"{fold['start'][:4]}–{fold['end'][:4]}" for fold in folds]
    return Table(
        "Unseen scores",
        "Score on each block, when it was held out.",
        [Column("Method", "text"), *(Column(span, "score") for span in spans)],
        [[m["label"], *(fold["scores"][m["id"]]["unseen"] for fold in folds)] for m in methods],
    )


def _folds(methods: list[ValidatedMethod], folds: list[Fold]) -> Table:
    return Table(
        "Folds",
        "The scores with each block held out.",
        [Column("Held out", "text"), Column("Method", "text"), *_SCORES.values()],
        [
            [
                f"{month_and_year(fold['start'])} to {month_and_year(fold['end'])}",
                method["label"],
                fold["scores"][method["id"]]["seen"],
                fold["scores"][method["id"]]["unseen"],
            ]
            for fold in folds
            for method in methods
        ],
    )
