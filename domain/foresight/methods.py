"""The methods with foresight, as entries of a comparison."""

from domain.engine import Trace
from domain.foresight.bound import foresight_bound, too_large_for_bound
from domain.foresight.dynamic import best_schedule, too_large_for_schedule
from domain.foresight.programme import UnsolvedError
from domain.model.system import System
from domain.progress import Progress, portion
from domain.results.figures import figures
from domain.results.study_types import Labelled, Method, OmittedMethod, method_of

_SCHEDULE: Labelled = {
    "id": "dynamic-programming",
    "label": "Dynamic programming, perfect foresight",
}
_BOUND: Labelled = {"id": "foresight-bound", "label": "Lower bound, perfect foresight"}


def with_foresight(
    system: System, best_rule: Trace, progress: Progress
) -> list[Method | OmittedMethod]:
    """An entry has either figures, or the `reason` why it was left out."""
    return [
        _schedule(system, best_rule, portion(progress, 0.0, 0.9)),
        _bound(system, portion(progress, 0.9, 1.0)),
    ]


def left_out(reason: str) -> list[OmittedMethod]:
    return [{**method, "reason": reason} for method in (_SCHEDULE, _BOUND)]


def _schedule(system: System, best_rule: Trace, progress: Progress) -> Method | OmittedMethod:
    if reason := too_large_for_schedule(system):
        return {**_SCHEDULE, "reason": reason}
    schedule = best_schedule(system, best_rule, progress)
    note = (
        "A schedule that the real network can carry out, if every inflow is known in advance. "
        f"It was sought on a grid of {' × '.join([str(schedule.points)] * schedule.pools)} storages"
    )
    note += "." if schedule.improved else ", where none beat the best rule's own: this is that one."
    return method_of(_SCHEDULE, figures(system, schedule.trace)) | {"note": note}


def _bound(system: System, progress: Progress) -> Method | OmittedMethod:
    if reason := too_large_for_bound(system):
        return {**_BOUND, "reason": reason}
    try:
        bound = foresight_bound(system, progress)
    except UnsolvedError as error:
        return {**_BOUND, "reason": f"HiGHS could not solve the linear programme ({error})."}
    note = (
        "No rule or schedule can have a lower objective. The figures are those of a linear "
        "programme's flows; other flows reach the same bound, so its storages are one possibility."
    )
    method = method_of(_BOUND, figures(system, bound.trace))
    return method | {"objective": bound.objective, "note": note}
