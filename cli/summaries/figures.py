"""The summary of one rule's figures and of the search for it. The score follows the headlines."""

from cli.console import number, output, percent, print_table
from domain.results.result import Result


def _headlines(result: Result) -> None:
    # Imported here, as the report's package slows the start of every command.
    from formats.report.reported_run import ReportedRun
    from formats.report.sections import service
    from formats.report.service_words import duration, promise, verdict, years_restricted

    subject = ReportedRun(result, None)
    found = subject.headlines
    if text := verdict(found):
        output.print(text, style="bold red" if found["missed"] else "bold green")
    for line in service.misses(subject):
        output.print(f"  - {line}")
    promised = ["Promised"] if found["states_levels"] else []
    headings = ["Demand", "Years restricted", *promised, "Deepest cut", "Longest restriction"]
    print_table(
        # In a narrow window, headings are folded so that names need not be.
        [each.replace(" ", "\n") for each in headings] if output.width < 100 else headings,
        [
            [
                demand["name"],
                years_restricted(demand),
                *("\n".join(map(promise, demand["levels"])) or "-" for _ in promised),
                percent(demand["deepest_cut"]),
                duration(demand["longest_days"]),
            ]
            for demand in found["demands"]
        ],
    )
    if (lowest := found["lowest_storage"]) and lowest["share"] is not None:
        output.print(
            f"Lowest active storage: {percent(lowest['share'])} full, {number(lowest['volume'])} "
            f"({result['scenario']['volume_unit']}), on {lowest['date']}"
        )


def _stages(result: Result) -> None:
    plans = zip(result["scenario"]["drought_plans"], result["drought_plans"], strict=True)
    for plan, figures in plans:
        if not result["rule"].get("drought_plans", {}).get(plan["id"]):
            output.print(f"The rule has no lines for plan {plan['name']}, so it never starts.")
            continue
        shares = (
            f"{stage['name']} {percent(found['share_of_time'])}"
            for stage, found in zip(plan["stages"], figures["stages"], strict=True)
        )
        output.print(f"Time in each stage of plan {plan['name']}: {', '.join(shares)}")


def _swing(result: Result) -> None:
    if swing := result["largest_swing"]:
        output.print(
            f"Largest swing of the curves: {100 * swing['change']:.1f} points in the percent full "
            f"of {swing['reservoir']}, from season {swing['from_season']} to {swing['to_season']}"
        )


def _system(result: Result) -> None:
    system = result["system"]
    volumes = {
        "inflow": system["mean_annual_inflow"],
        "supply": system["mean_annual_supply"],
        "shortage": system["mean_annual_shortage"],
        "spill": system["mean_annual_spill"],
        "losses": system["mean_annual_losses"],
    }
    means = ", ".join(f"{name} {number(volume)}" for name, volume in volumes.items())
    output.print(f"A mean year, in {result['scenario']['volume_unit']}: {means}")
    if side_inflow := system.get("mean_annual_side_inflow_spill"):
        output.print(
            f"Of that spill, {number(system['mean_annual_reservoir_spill'])} overflowed a dam, and "
            f"{number(side_inflow)} passed where no reservoir could have caught it."
        )
    energy = [
        r["mean_annual_energy_mwh"] for r in result["reservoirs"] if "mean_annual_energy_mwh" in r
    ]
    if energy:
        output.print(f"Energy in a mean year: {number(sum(energy))} MWh")
    output.print(
        f"Score J = {result['objective']:.4f} (shortage index {system['shortage_index']:.4f}"
        f" + cuts past max_cut {system['excess_cut']:.4f} + spill {system['spill_term']:.4f})"
    )
    output.print(
        "The score adds up cuts in supply and spill. Deep cuts count most. Lower is better."
    )


def _search(result: Result) -> None:
    output.print(
        f"Search: {result['evaluations']:,} simulations in {result['search_seconds']:.1f} s"
    )


SECTIONS = [
    (0, "system", _headlines),
    (5, "drought_plans", _stages),
    (6, "largest_swing", _swing),
    (10, "system", _system),
    (20, "evaluations", _search),
]
