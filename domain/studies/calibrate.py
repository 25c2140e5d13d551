"""The study that searches for the best rule."""

from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal, cast

from pydantic import Field, model_validator

from domain.droughts.generator import (
    FEWEST_YEARS,
    default_years,
    most_years,
    steps_a_year,
    why_not_learnt,
)
from domain.droughts.supplied import read_ensemble
from domain.droughts.training import TrainingInflows, fresh, generated, held_back
from domain.errors import Fault, InputError, raise_if_any
from domain.inputs.documents import Text
from domain.inputs.tables import TableSource
from domain.model.system import System
from domain.progress import Pulse, pulse_at
from domain.results.inflow_types import Training
from domain.results.result import Result
from domain.results.scores import score_by_trace, stress_table
from domain.results.study_types import SearchFigures
from domain.rules.rule import Rule
from domain.search.calibration import Calibration, check_settings, most_evaluations, search
from domain.search.settings import SearchSettings
from domain.studies.base import Context, Options, Outcome, RuleChoice, Study, chosen_rule
from domain.studies.simulate import WithEvidence, add_evidence, outcome_of

Years = Annotated[
    int | None,
    Field(
        ge=FEWEST_YEARS,
        le=10_000,
        description="Years to generate. Default: 1,000, or fewer for a large network.",
    ),
]


class SearchOptions(Options, SearchSettings):
    """The options of every study that calibrates."""

    rule_fields: ClassVar[tuple[str, ...]] = ("start",)

    start: RuleChoice | None = Field(
        None, description="A rule to start from: a file or id, proportional, space or order:a,b,c."
    )


class CalibrateOptions(SearchOptions):
    table_fields: ClassVar[tuple[str, ...]] = ("ensemble",)

    train: Literal["record", "synthetic"] = Field(
        "record", description="Fit the rule to the record, or to generated or supplied traces."
    )
    years: Years = None
    ensemble: list[Text] = Field(
        default_factory=list,
        max_length=1000,
        description="Tables of inflow traces to train on in place of generated ones: a file or "
        "dataset id each. Columns are named as in the scenario, with ':NAME' added for each trace.",
    )
    ensemble_unit: Text | None = Field(
        None, description="The unit of those tables. Default: each inflow's own unit and scale."
    )
    hold_back: float = Field(
        0.2, ge=0, le=0.5, description="The share of supplied traces kept from the search."
    )
    evidence: WithEvidence = True

    @model_validator(mode="before")
    @classmethod
    def _ensemble_implies_synthetic(cls, given: Any) -> Any:
        has_ensemble = isinstance(given, dict) and given.get("ensemble")
        return {"train": "synthetic"} | given if has_ensemble else given

    def datasets(self) -> list[str]:
        return list(self.ensemble)


def search_with(
    system: System, options: SearchOptions, context: Context, record: System | None = None
) -> Calibration:
    """Give `record` if `system` holds generated or supplied years."""
    start = chosen_rule(options.start, system) if options.start else None
    return search(system, options, context.progress, start, record)


def check_search(system: System, options: SearchOptions, tables: TableSource) -> None:
    check_settings(system, options, has_start=options.start is not None)


def search_figures(found: Calibration) -> SearchFigures:
    return {
        "evaluations": found.evaluations,
        "search_seconds": found.seconds,
        "convergence": [
            {"evaluations": count, "objective": objective} for count, objective in found.history
        ],
    }


def add_search_figures(outcome: Outcome, found: Calibration) -> None:
    # mypy cannot see that these keys are a part of `Result`'s.
    outcome.result.update(cast(Result, search_figures(found)))
    outcome.result["warnings"] = [*outcome.result.get("warnings", ()), *found.warnings]


def check_years(system: System, years: int | None) -> None:
    if years and years > most_years(system):
        message = f"The limit for this system is {most_years(system):,} years. Ask for no more."
        raise InputError.at(("years",), message)


def generated_steps(system: System, years: int | None) -> float:
    return (years or default_years(system)) * steps_a_year(system)


def fitted_outcome(system: System, rule: Rule, training: Training, pulse: Pulse) -> Outcome:
    """A fitted rule on the record, with what it was fitted to and how it bears stress."""
    pulse()
    outcome = outcome_of(system, rule)
    outcome.result.update({"training": training, "stress": stress_table(system, rule, pulse)})
    return replace(outcome, rule_holders=[outcome.result])


def calibrate(system: System, options: CalibrateOptions, context: Context) -> Outcome:
    seen, unseen = _ensembles(system, options, context.tables, pulse_at(context.progress, 0.0))
    record = system if options.train == "synthetic" else None
    found = search_with(seen.system, options, context.portion(0.0, 0.99), record)
    pulse = pulse_at(context.progress, 0.99, found.objective)
    outcome = fitted_outcome(system, found.rule, seen.training(system, found.objective), pulse)
    add_search_figures(outcome, found)
    with_evidence = options.evidence and system.scenario.states_levels
    if with_evidence or options.train == "synthetic":
        unseen = unseen or fresh(system, options.years, options.seed, pulse)
    if with_evidence:
        add_evidence(outcome, system, found.rule, unseen, pulse)
    if options.train == "synthetic":
        outcome.result["ensemble"] = seen.beside(system, pulse)
        outcome.result["fresh"] = (
            {**unseen.size, **score_by_trace(unseen.system, found.rule, pulse)} if unseen else None
        )
    return outcome


def _ensembles(
    system: System, options: CalibrateOptions, tables: TableSource, pulse: Pulse
) -> tuple[TrainingInflows, TrainingInflows | None]:
    """What the search sees, and any supplied traces that are kept from it."""
    if options.train == "record":
        return TrainingInflows("record", system), None
    if not options.ensemble:
        return generated(system, options.years, options.seed, pulse), None
    supplied = read_ensemble(system, options.ensemble, options.ensemble_unit, tables, pulse)
    return held_back(supplied, options.hold_back)


def _check(system: System, options: CalibrateOptions, tables: TableSource) -> None:
    check_search(system, options, tables)
    faults = []
    if options.train == "record":
        message = "This has no effect when training on the record. Set 'train' to synthetic."
        faults += [Fault((n,), message) for n in ("years", "ensemble") if getattr(options, n)]
    elif not options.ensemble and (reason := why_not_learnt(system)):
        faults.append(Fault(("train",), reason))
    if options.ensemble_unit and not options.ensemble:
        faults.append(Fault(("ensemble_unit",), "There is no 'ensemble' to have a unit. Give one."))
    raise_if_any(faults)
    check_years(system, options.years)
    if options.ensemble:
        read_ensemble(system, options.ensemble, options.ensemble_unit, tables, lambda: None)


def _work(system: System, options: CalibrateOptions) -> float:
    steps: float = len(system.timeline)
    # An ensemble's length is not known here, and only a default budget shrinks to suit it.
    if options.ensemble and options.evaluations:
        steps = most_years(system) * steps_a_year(system)
    elif options.train == "synthetic":
        steps = generated_steps(system, options.years)
    return steps * most_evaluations(system, options)


STUDY = Study(
    kind="calibrate",
    summary="Search for the stages' lines, curves and charts that keep the levels of service best.",
    options=CalibrateOptions,
    method=calibrate,
    work=_work,
    check=_check,
    result_keys=("training", "stress", *SearchFigures.__annotations__),
)
