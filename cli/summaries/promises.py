"""The summaries of the studies that help to choose a level of service.

The report's package is imported late, as it slows the start of every command.
"""

from typing import TYPE_CHECKING

from cli.console import output, print_table
from domain.results.result import Result

if TYPE_CHECKING:
    from formats.report.blocks import Table


def show(table: "Table") -> None:
    output.print(table.caption)
    headings = [f"{c.heading} ({c.unit})" if c.unit else c.heading for c in table.columns]
    print_table(headings, table.texts())
    if table.note:
        output.print(table.note)


def _service_yield(result: Result) -> None:
    from formats.report.reported_run import ReportedRun
    from formats.report.sections import service_yield

    if result["yield"]["met"] == "service":
        subject = ReportedRun(result, None)
        output.print(" ".join(service_yield.account(subject)), style="bold")
        if result["yield"]["multiple"]:
            show(service_yield.at_yield(subject))
        output.print(service_yield.AS_THEY_ARE)


def _frequency(result: Result) -> None:
    from formats.report.reported_run import ReportedRun
    from formats.report.sections import frequency

    if result["trade_off"].get("front") == "frequency":
        subject = ReportedRun(result, None)
        show(frequency.table(subject))
        output.print(" ".join(frequency.account(subject)), style="bold")


def _held_out_levels(result: Result) -> None:
    from formats.report.reported_run import ReportedRun
    from formats.report.sections import cross_validation

    if "unseen_service" in result["cross_validation"]["methods"][0]:
        subject = ReportedRun(result, None)
        show(cross_validation.ranks(subject))
        show(cross_validation.held_out_levels(subject))


SECTIONS = [
    (-1, "yield", _service_yield),
    (48, "cross_validation", _held_out_levels),
    (50, "trade_off", _frequency),
]
