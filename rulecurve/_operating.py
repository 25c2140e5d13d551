"""Today's releases and the months ahead, worked out in this process."""

from collections.abc import Mapping
from typing import Any

from domain.arrays import Json
from domain.dispatch.answers import Dispatch, Outlook
from domain.dispatch.requests import DispatchRequest, OutlookRequest
from domain.errors import InputError
from domain.inputs.documents import parse
from domain.model.system import System
from domain.rules.fixed_rules import is_fixed_rule
from domain.rules.rule import Rule
from domain.studies.base import chosen_rule
from formats.pi.exchange import DispatchOptions, OutlookOptions, answer_dispatch, answer_outlook
from rulecurve._options import RuleLike, listing_fields, plain_rule, rule_in_file
from rulecurve._scenario import ScenarioLike, load
from rulecurve._values import plain


@listing_fields(DispatchRequest)
def dispatch(
    scenario: ScenarioLike, rule: RuleLike, request: Mapping[str, Any] | None = None, **fields: Any
) -> Dispatch:
    """The releases for today's storages and the expected inflows, as a dict or as keywords."""
    system, given = load(scenario).system, request_of(request, fields)
    return answer_dispatch(system, _rule_for(system, rule), given, DispatchOptions())[1]


@listing_fields(OutlookRequest)
def outlook(
    scenario: ScenarioLike, rule: RuleLike, request: Mapping[str, Any] | None = None, **fields: Any
) -> Outlook:
    """Run a rule from today's storages under each year on record, or under an ensemble."""
    system, given = load(scenario).system, request_of(request, fields)
    return answer_outlook(system, _rule_for(system, rule), given, OutlookOptions())


def request_of(request: Mapping[str, Any] | None, fields: Json) -> Json:
    document: Json = plain({**(request or {}), **fields})
    return document


def _rule_for(system: System, rule: RuleLike) -> Rule:
    try:
        choice = plain_rule(rule)
        if not isinstance(choice, str):
            return chosen_rule(parse(Rule, choice), system)
        return chosen_rule(choice if is_fixed_rule(choice) else rule_in_file(choice), system)
    except InputError as error:
        raise error.under("rule") from None
