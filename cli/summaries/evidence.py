"""The summary of how sure the levels of service are, and of what to do if one is missed."""

from cli.console import output, print_table
from domain.results.result import Result


def _advice(result: Result) -> None:
    output.print(result["service_advice"], style="bold")


def _evidence(result: Result) -> None:
    # Imported here, as the report's package slows the start of every command.
    from formats.report.reported_run import ReportedRun
    from formats.report.sections.evidence import brief

    table = brief(ReportedRun(result, None))
    output.print(result["evidence"]["summary"])
    # In pairs, so that a terminal of 80 columns holds the table.
    headings = [column.heading for column in table.columns]
    print_table(
        ["Demand and level", *headings[2::2]],
        [["\n".join(row[n : n + 2]) for n in range(0, len(row), 2)] for row in table.texts()],
    )
    output.print(table.note)


SECTIONS = [(1, "service_advice", _advice), (2, "evidence", _evidence)]
