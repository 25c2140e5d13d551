"""The study that runs one rule over the record."""

from typing import ClassVar, cast

from pydantic import Field

from domain.engine import Engine
from domain.model.system import System
from domain.results.figures import figures
from domain.results.result import Result
from domain.results.step_table import step_table
from domain.rules.policy import policy_of
from domain.rules.rule import Rule
from domain.rules.swing import largest_swing
from domain.studies.base import Context, Options, Outcome, RuleChoice, Study, chosen_rule


class SimulateOptions(Options):
    rule_fields: ClassVar[tuple[str, ...]] = ("rule",)

    rule: RuleChoice = Field(
        "proportional", description="A rule's file or id, proportional, space or order:a,b,c."
    )


def outcome_of(system: System, rule: Rule) -> Outcome:
    """A rule with its figures and steps."""
    policy = policy_of(rule, system)
    trace = Engine(system).trace(policy)
    # `Study` adds the keys that say what the result was made from.
    result = cast(Result, {**figures(system, trace), "rule": rule.document()})
    result["largest_swing"] = largest_swing(policy, system)
    return Outcome(result, step_table(system, trace))


def simulate(system: System, options: SimulateOptions, context: Context) -> Outcome:
    context.progress(0.0, None)
    return outcome_of(system, chosen_rule(options.rule, system))


STUDY = Study(
    kind="simulate",
    summary="Run one rule over the record.",
    options=SimulateOptions,
    method=simulate,
    work=lambda system, options: len(system.timeline),
)
