"""The levels of service that a rule misses on its scenario's record."""

from api.service import Service
from domain.arrays import Json
from domain.engine import Engine
from domain.results.service import service as levels_kept
from domain.rules.policy import policy_of
from store.catalogue import stored_rule


def missed_levels(service: Service, rule_id: str, scenario_id: str) -> list[Json]:
    """The rule is always run, as it may have been posted by hand or found by an older version."""
    if not service.catalogue.outline(scenario_id).scenario.states_levels:
        return []
    return service.children.run(_run, rule_id)


def _run(service: Service, rule_id: str) -> list[Json]:
    with service.database.reading() as session:
        row, rule = stored_rule(session, rule_id)
    system = service.catalogue.system(row.scenario_id)
    levels = levels_kept(system, Engine(system).trace(policy_of(rule, system)))
    return [dict(level) for level in levels if not level["met"]]


def in_words(level: Json) -> str:
    kept = f"no cut deeper than {_percent(level['cut'])}" if level["cut"] else "no cut"
    promised, achieved = _percent(level["at_least"]), _percent(level["achieved"])
    if promised == achieved:
        achieved = f"just under {achieved}"
    return f"{level['demand']} has {kept} in {achieved} of {level['by']}s, and needs {promised}"


def _percent(fraction: float) -> str:
    return f"{round(fraction * 100, 1):g}%"
