"""The study that finds how far chosen demands could grow, or must shrink, under a rule."""

from pydantic import Field

from domain.errors import Fault, InputError, listing, raise_if_any, suggestion
from domain.inputs import limits
from domain.inputs.documents import Id
from domain.inputs.tables import TableSource
from domain.model.system import System
from domain.progress import pulse_at
from domain.results.figures import figures
from domain.results.scores import trace_of
from domain.results.study_types import Measure, Met
from domain.search.firm_yield import MOST_SIMULATIONS, Supply, largest_multiple
from domain.studies.base import Context, Outcome, Study, chosen_rule
from domain.studies.simulate import SimulateOptions, check_evidence, simulated


class YieldOptions(SimulateOptions):
    demands: list[Id] = Field(
        default_factory=list,
        max_length=limits.MOST_DEMANDS,
        description="The demands to multiply, an id each. Default: all but the environmental.",
    )
    reliability: float = Field(
        1.0, gt=0, le=1, description="What each of them must reach, from 0 to 1."
    )
    measure: Measure = Field("step", description="Reliability by step, by year or by volume.")
    met: Met = Field(
        "demand", description="What must be supplied: all of a demand, or only its floor."
    )


def _chosen_demands(system: System, options: YieldOptions) -> list[int]:
    demands = list(enumerate(system.scenario.demands))
    if options.demands:
        return [d for d, demand in demands if demand.id in options.demands]
    withdrawals = [d for d, demand in demands if demand.sector != "environmental"]
    return withdrawals or [d for d, _ in demands]


def find_yield(system: System, options: YieldOptions, context: Context) -> Outcome:
    rule, demands = chosen_rule(options.rule, system), _chosen_demands(system, options)
    supply = Supply(system, rule, demands, options.measure, options.met)
    multiple, curve = largest_multiple(supply, options.reliability, context.progress)
    at_yield, stated = supply.scaled(multiple), float(system.amount[:, demands].sum())
    outcome = simulated(system, rule, options, pulse_at(context.progress, 1.0))
    outcome.result["yield"] = {
        "multiple": multiple,
        "demands": [system.scenario.demands[d].id for d in demands],
        "reliability": options.reliability,
        "measure": options.measure,
        "met": options.met,
        "achieved": curve[multiple],
        "mean_annual_demand": stated / system.years,
        "mean_annual_yield": multiple * stated / system.years,
        "curve": [{"multiple": m, "reliability": r} for m, r in curve.items()],
        "at_yield": figures(at_yield, trace_of(at_yield, rule)),
    }
    return outcome


def _check(system: System, options: YieldOptions, tables: TableSource) -> None:
    check_evidence(system, options, tables)
    ids = system.scenario.demand_ids
    raise_if_any(
        Fault(("demands", n), f"There is no demand '{id}'. {suggestion(id, ids)}")
        for n, id in enumerate(options.demands)
        if id not in ids
    )
    if not ids:
        raise InputError.at((), "The scenario has no demand to multiply. Add one.")
    demands = _chosen_demands(system, options)
    if not system.amount[:, demands].any():
        raise InputError.at(
            ("demands",),
            f"No water is asked for by {listing(ids[d] for d in demands)}, so no multiple is the "
            "largest. Choose a demand with an amount.",
        )
    if options.met == "floor":
        # Below the floor, a volume is still measured against the whole demand.
        floors = 1 - system.max_cut[demands]
        slack = 1 - options.reliability if options.measure == "volume" else 0.0
        if (floors[system.amount[:, demands].any(axis=0)] <= slack).all():
            message = "These demands may be cut so far that any multiple passes. Use 'demand'."
            raise InputError.at(("met",), message)


STUDY = Study(
    kind="yield",
    summary="Find the largest multiple of chosen demands that a rule meets at a given reliability.",
    options=YieldOptions,
    method=find_yield,
    work=lambda system, options: len(system.timeline) * MOST_SIMULATIONS,
    check=_check,
    result_keys=("yield",),
)
