"""A result in a screenful.

Each module here has `SECTIONS`: a rank, a key and a function, which prints its part of any result
that has that key.
"""

from cli.console import output, print_warnings
from cli.summaries import comparison, droughts, evidence, figures, promises
from domain.results.result import Result


def print_result(result: Result) -> None:
    output.print(result["scenario"]["name"], style="bold")
    sections = [
        *figures.SECTIONS,
        *evidence.SECTIONS,
        *promises.SECTIONS,
        *droughts.SECTIONS,
        *comparison.SECTIONS,
    ]
    for _, key, show in sorted(sections, key=lambda section: section[0]):
        if result.get(key):
            show(result)
    for gap in result["filled"]:
        output.print(f"Filled: {gap['message']}")
    print_warnings(result["warnings"])
