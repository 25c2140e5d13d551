"""Each level of service on the record and on unseen years, with its interval."""

from domain.results.evidence_types import Estimate, Evidence, LevelEvidence
from formats.report.blocks import Block, Cell, Column, Section, Table, percent
from formats.report.reported_run import ReportedRun
from formats.report.sections.standings import level_wording
from formats.report.service_words import stated_percent

_MOST_LEVELS = 20  # on the first page


def shown_levels(found: Evidence) -> list[LevelEvidence]:
    """Those that are stated, and each allowed cut that is passed anywhere."""

    def is_missed(level: LevelEvidence) -> bool:
        return any(each and not each["met"] for each in (level["record"], level["unseen"]))

    return [level for level in found["levels"] if level["stated"]] + [
        level for level in found["levels"] if not level["stated"] and is_missed(level)
    ]


def with_interval(estimate: Estimate) -> str:
    low, high = (percent(end).removesuffix("%") for end in (estimate["low"], estimate["high"]))
    return f"{percent(estimate['achieved'])} ({low}\N{NON-BREAKING HYPHEN}{high})"


def outcome(estimate: Estimate) -> str:
    if estimate["verdict"] == "open":
        return "met, not sure" if estimate["met"] else "missed, not sure"
    return "confirmed" if estimate["verdict"] == "confirmed" else "missed"


def brief(subject: ReportedRun) -> Table:
    """For the first page and the console."""
    found = subject.result["evidence"]
    levels, size = [level for level in found["levels"] if level["stated"]], found["unseen"]
    if too_deep := [level for level in shown_levels(found) if not level["stated"]]:
        levels.append(min(too_deep, key=lambda k: (k["unseen"] or k["record"])["achieved"]))
    caption = "How sure each level of service is."
    if len(levels) > _MOST_LEVELS:
        caption = f"How sure the {_MOST_LEVELS} least safe of {len(levels):,} levels are."
        levels.sort(key=lambda k: (k["unseen"] or k["record"])["achieved"] - k["at_least"])
        levels = levels[:_MOST_LEVELS]
    samples = ["On the record"] + (
        [f"On {size['years']:,.0f} {size['source']} years"] if size else []
    )
    headings = ["Demand", "Level", *(text for each in samples for text in (each, "Outcome"))]
    rows: list[list[Cell]] = [
        [
            subject.demands[level["demand"]]["name"],
            level_wording(level, level["stated"]),
            *(
                text
                for each in (level["record"], level["unseen"])
                if each
                for text in (with_interval(each), outcome(each))
            ),
        ]
        for level in levels
    ]
    note = (
        f"In brackets is the {stated_percent(found['confidence'])} interval, which allows for "
        "droughts of several years. “Not sure” means that the promise lies inside it."
    )
    return Table("Evidence", caption, [Column(each, "text") for each in headings], rows, note)


def lead(subject: ReportedRun) -> list[Block]:
    found = subject.result.get("evidence")
    return [found["summary"], brief(subject)] if found else []


def section(subject: ReportedRun) -> Section | None:
    found = subject.result.get("evidence")
    if not found:
        return None
    size = found["unseen"]
    text = (
        "A share of years that is counted on one record is partly chance. Its interval shows how "
        "far the true share may lie from it. A level is confirmed if the whole interval reaches "
        "the promise. One drought can restrict several years in a row, so each interval is worked "
        "out for a smaller number of independent years."
    )
    if size and size["source"] == "generated":
        text += (
            " The generated years are learnt from the record and share its climate. Their interval "
            "does not cover an error in that climate, or a change in it."
        )
    samples = ["The record", f"{size['source'].capitalize()} years" if size else ""]
    table = Table(
        "Evidence in figures",
        "Each level with its interval, and the years that this rests on.",
        [
            *(Column(heading, "text") for heading in ("Demand", "Level", "Tested on")),
            Column("Years", "count"),
            Column("Independent years", "count"),
            *(Column(heading, "percent") for heading in ("Achieved", "From", "To")),
        ],
        [
            [
                subject.demands[level["demand"]]["name"],
                level_wording(level, level["stated"]),
                sample,
                each["years"],
                each["independent_years"],
                each["achieved"],
                each["low"],
                each["high"],
            ]
            for level in shown_levels(found)
            for sample, each in zip(samples, (level["record"], level["unseen"]), strict=True)
            if each
        ],
    )
    return Section("How sure the levels are", [text, table])
