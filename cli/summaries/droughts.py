"""The summaries of training, cross-validation, stress, trade-offs and yield."""

from cli.console import number, output, percent, print_table
from domain.errors import listing
from domain.results.inflow_types import Side
from domain.results.result import Result


def _training(result: Result) -> None:
    training, fresh = result["training"], result.get("fresh")
    output.print(training["note"], style="yellow" if training["in_sample"] else None)
    if training["in_sample"] or "cross_validation" in result:
        return
    scored = [
        ("The record", 1, result["scenario"]["years"], result["objective"]),
        *(
            (f"{name} traces, {each['source']}", each["traces"], each["years"], each["objective"])
            for name, each in (("Training", training), ("Fresh", fresh))
            if each
        ),
    ]
    print_table(
        ["Scored on", "Traces", "Years", "Score"],
        [[name, str(traces), f"{years:,.0f}", f"{j:.4f}"] for name, traces, years, j in scored],
    )
    if not fresh:
        output.print(
            "No fresh traces: none was held back, and the record cannot teach a generator."
        )


def _ensemble(result: Result) -> None:
    ensemble = result["ensemble"]
    total, droughts = ensemble["total"], ensemble["droughts"]
    both: tuple[Side, Side] = ("record", "ensemble")
    rows = [
        ["Mean", *(number(total[of]["annual_mean"]) for of in both)],
        ["Standard deviation", *(number(total[of]["annual_sd"]) for of in both)],
        ["Persistence", *(number(total[of]["persistence"]) for of in both)],
    ]
    rows.append(["Most dry years in a row", *(str(droughts["longest"][of]) for of in both)])
    rows += [
        [f"Driest {span['years']}-year spell, of the mean", *(percent(span[of]) for of in both)]
        for span in droughts["driest"]
        if span["years"] in (1, 3)
    ]
    print_table(["Annual inflow", "Record", ensemble["source"].capitalize()], rows)


def _stress(result: Result) -> None:
    stress = result["stress"]
    states_levels = any(demand.get("reliability") for demand in result["scenario"]["demands"])
    output.print(
        "Under stress: the score, and the share of the volume demanded that is supplied."
        + " A * marks a missed level or allowed cut." * states_levels
    )
    print_table(
        ["Inflow", *(f"Demand {factor:.0%}" for factor in stress["demand_factors"])],
        [
            [f"{inflow:.0%}"]
            + [
                f"{cell['objective']:.2f} ({percent(cell['reliability_by_volume'])})"
                + " *" * (states_levels and not cell.get("service_met", True))
                for cell in stress["cells"]
                if cell["inflow_factor"] == inflow
            ]
            for inflow in stress["inflow_factors"]
        ],
    )


def _cross_validation(result: Result) -> None:
    found = result["cross_validation"]
    output.print(f"Scores on years seen and unseen, as means over {len(found['folds'])} blocks.")
    print_table(
        ["Method", "Seen", "Unseen"],
        [[m["label"], f"{m['seen']:.4f}", f"{m['unseen']:.4f}"] for m in found["methods"]],
    )
    print_table(
        ["Block held out", "Unseen, trained on the record", "On generated years"],
        [
            [f"{fold['start']} to {fold['end']}"]
            + [f"{fold['scores'][id]['unseen']:.4f}" for id in ("record", "synthetic")]
            for fold in found["folds"]
        ],
    )
    output.print(found["advice"], style="bold")


def _trade_off(result: Result) -> None:
    found, unit = result["trade_off"], result["scenario"]["volume_unit"]
    if found.get("front") == "frequency":
        return
    output.print(
        f"{found['searches']} searches left these rules, none beaten on both shortage and spill. "
        f"Rule {found['chosen']} has the lowest score. Volumes are {unit} a year."
    )
    print_table(
        ["Rule", "Shortage terms", "Spill ratio", "Shortage", "Spill", "Score"],
        [
            [
                str(point["number"]),
                f"{point['shortage']:.4f}",
                f"{point['spill_ratio']:.2%}",
                number(point["system"]["mean_annual_shortage"]),
                number(point["system"]["mean_annual_spill"]),
                f"{point['objective']:.4f}",
            ]
            for point in found["points"]
        ],
    )


def _yield(result: Result) -> None:
    found = result["yield"]
    if found["met"] == "service":
        return
    output.print("Those figures are for the demands as stated. At the yield:")
    print_table(
        ["Demand", "Multiple", "Supplied", "Steps met", "Years met"],
        [
            [
                demand["id"],
                f"{found['multiple']:.4f}" if demand["id"] in found["demands"] else "1",
                percent(demand["reliability_by_volume"]),
                percent(demand["reliability_by_step"]),
                percent(demand["reliability_by_year"]),
            ]
            for demand in found["at_yield"]["demands"]
        ],
    )
    output.print(
        f"Yield: {found['multiple']:.4f} times {listing(found['demands'])}, or "
        f"{number(found['mean_annual_yield'])} {result['scenario']['volume_unit']} a year, with "
        f"the {found['met']} met at a reliability by {found['measure']} of "
        f"{found['reliability'] * 100:g}%.",
        style="bold",
    )
    if found["multiple"] == 0:
        output.print(
            "No multiple is met so reliably. A planned cut counts as a failure too, so if the rule "
            "has drought stages or hedges, use '--met floor' or a lower '--reliability'."
        )


SECTIONS = [
    (32, "stress", _stress),
    (34, "ensemble", _ensemble),
    (36, "training", _training),
    (50, "cross_validation", _cross_validation),
    (50, "trade_off", _trade_off),
    (50, "yield", _yield),
]
