"""The rule with less inflow and more demand."""

from dataclasses import replace

from domain.results.study_types import StressCell
from formats.report.blocks import Column, Section, fixed, percent, table_of
from formats.report.reported_run import ReportedRun
from formats.report.sections.performance import reliability_columns
from formats.report.words import brief_percent, score


def section(subject: ReportedRun) -> Section | None:
    stress = subject.result.get("stress")
    if not stress:
        return None
    cells, columns = stress["cells"], {"objective": Column("Score J", "score")}
    columns |= reliability_columns()
    table = table_of(
        "Stress",
        "The same rule as inflow falls and demand rises.",
        {"inflow": Column("Inflow", "text"), "demand": Column("Demand", "text")} | columns,
        [
            {
                **cell,
                "inflow": _change(cell["inflow_factor"]),
                "demand": _change(cell["demand_factor"]),
            }
            for cell in cells
        ],
        "Here a step or a year is reliable only if every demand is met in full in it.",
    )
    return Section("Under stress", [_account(cells), replace(table, stressed=[0])])


def _change(factor: float) -> str:
    if factor == 1:
        return "unchanged"
    return f"{'+' if factor > 1 else ''}{fixed(100 * (factor - 1), 0)}%"


def _account(cells: list[StressCell]) -> str:
    plain, worst = cells[0], cells[-1]
    return (
        "The same rule is run again with every inflow scaled down and every demand scaled up. "
        f"With {brief_percent(1 - worst['inflow_factor'])} less inflow and "
        f"{brief_percent(worst['demand_factor'] - 1)} more demand, the score goes from "
        f"{score(plain['objective'])} to {score(worst['objective'])}, and the share of the demand "
        f"that is supplied from {percent(plain['reliability_by_volume'])} to "
        f"{percent(worst['reliability_by_volume'])}."
    )
