"""The summary of a comparison: a line for each method."""

from cli.console import number, output, percent, print_table
from cli.summaries.promises import show
from domain.results.result import Result
from domain.results.study_types import Method


def _methods(result: Result) -> None:
    # Imported here, as the report's package slows the start of every command.
    from formats.report.reported_run import ReportedRun
    from formats.report.sections import standings

    subject = ReportedRun(result, None)
    states_levels = "shortfalls" in result["methods"][0]
    if states_levels or result["scenario"].get("drought_plans"):
        show(standings.ranks(subject))
    unit = result["scenario"]["volume_unit"]
    opening = "The methods side by side. A lower score is better."
    methods = result["methods"]
    if states_levels:
        output.print(" ".join(standings.account(subject)), style="bold")
        opening, methods = "Their water.", standings.in_rank_order(methods)
    output.print(f"{opening} Volumes are {unit} a year.")
    print_table(
        ["Method", "Score", "Supply", "Spill", "Shortage", "Correlation"],
        [_row(method) for method in methods],
    )
    if states_levels and any("rule" not in method for method in methods):
        output.print(standings.FORESIGHT_IS_FOR_J)
    for method in result["omitted"]:
        output.print(f"Left out: {method['label']}. {method['reason']}")


def _row(method: Method) -> list[str]:
    system = method["system"]
    known = [group["correlation"] for group in method["groups"] if group["correlation"] is not None]
    return [
        method["label"],
        f"{method['objective']:.4f}",
        number(system["mean_annual_supply"]),
        number(system["mean_annual_spill"]),
        percent(system["shortage_rate"]),
        f"{sum(known) / len(known):.2f}" if known else "-",
    ]


SECTIONS = [(40, "methods", _methods)]
