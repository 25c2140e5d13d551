"""Levels of service and drought stages as columns, for a rule on other inflows or demands."""

from domain.arrays import Json
from domain.results.run_types import Score
from formats.report.blocks import Column
from formats.report.reported_run import ReportedRun
from formats.report.sections.standings import keeps_allowed_cuts, levels_met

STAGE_NOTE = "A stage's share counts the years in which it, or a deeper stage, is in force."
_MOST_STAGES = 6  # side by side


def service_columns(subject: ReportedRun) -> dict[str, Column]:
    columns = {"within": Column("Within allowed cuts", "text")}
    if subject.headlines["states_levels"]:
        columns = {"levels": Column("Levels met", "text")} | columns
    plans = subject.scenario.get("drought_plans", [])
    stages = {
        f"stage {p} {s}": Column(
            f"{plan['name']}, " * (len(plans) > 1) + stage["name"], "percent", "of years"
        )
        for p, plan in enumerate(plans)
        for s, stage in enumerate(plan["stages"])
    }
    return columns | dict(list(stages.items())[:_MOST_STAGES])


def service_record(subject: ReportedRun, score: Score) -> Json:
    return {
        "levels": levels_met(subject, score["service"]),
        "within": "yes" if keeps_allowed_cuts(subject, score["service"]) else "no",
        **{
            f"stage {p} {s}": stage["share_of_years"]
            for p, plan in enumerate(score["drought_plans"])
            for s, stage in enumerate(plan["stages"])
        },
    }
