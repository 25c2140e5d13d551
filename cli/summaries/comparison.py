"""The summary of a comparison: a line for each method."""

from cli.console import number, output, percent, print_table
from domain.results.result import Result
from domain.results.study_types import Method


def _methods(result: Result) -> None:
    unit = result["scenario"]["volume_unit"]
    output.print(f"The methods side by side. A lower score is better. Volumes are {unit} a year.")
    print_table(
        ["Method", "Score", "Supply", "Spill", "Shortage", "Correlation"],
        [_row(method) for method in result["methods"]],
    )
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
