"""The summary of one rule's figures and of the search for it."""

from cli.console import number, output, percent, print_table
from domain.results.result import Result


def _system(result: Result) -> None:
    system = result["system"]
    output.print(
        f"Score J = {result['objective']:.4f} (shortage index {system['shortage_index']:.4f}"
        f" + cuts past max_cut {system['excess_cut']:.4f} + spill {system['spill_term']:.4f})"
    )
    output.print("The score adds up cuts in supply and spill. Lower is better.")
    volumes = {
        "inflow": system["mean_annual_inflow"],
        "supply": system["mean_annual_supply"],
        "shortage": system["mean_annual_shortage"],
        "spill": system["mean_annual_spill"],
        "losses": system["mean_annual_losses"],
    }
    means = ", ".join(f"{name} {number(volume)}" for name, volume in volumes.items())
    output.print(f"A mean year, in {result['scenario']['volume_unit']}: {means}")


def _search(result: Result) -> None:
    output.print(
        f"Search: {result['evaluations']:,} simulations in {result['search_seconds']:.1f} s"
    )


def _demands(result: Result) -> None:
    print_table(
        ["Demand", "Supplied", "Steps met", "Deepest cut", "Steps past max_cut"],
        [
            [
                demand["id"],
                percent(demand["reliability_by_volume"]),
                percent(demand["reliability_by_step"]),
                percent(demand["deepest_cut"]),
                str(demand["steps_past_max_cut"]),
            ]
            for demand in result["demands"]
        ],
    )


SECTIONS = [(10, "system", _system), (20, "evaluations", _search), (30, "demands", _demands)]
