"""The methods with foresight, as entries of a comparison."""

from domain.engine import Trace
from domain.foresight.bound import Bound, foresight_bound, too_large_for_bound
from domain.foresight.dynamic import Schedule, best_schedule, too_large_for_schedule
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
    no_schedule, no_bound, bound = too_large_for_schedule(system), too_large_for_bound(system), None
    share = 1.0 if no_schedule else 0.3  # of the progress, for the bound
    try:
        if not no_bound:
            bound = foresight_bound(system, portion(progress, 0.0, share), not no_schedule)
    except UnsolvedError as error:
        no_bound = f"HiGHS could not solve the linear programme ({error})."
    return [
        {**_SCHEDULE, "reason": no_schedule}
        if no_schedule
        else _schedule(
            system, best_schedule(system, best_rule, portion(progress, share, 1.0), bound)
        ),
        _bound(system, bound) if bound else {**_BOUND, "reason": str(no_bound)},
    ]


def left_out(reason: str) -> list[OmittedMethod]:
    return [{**method, "reason": reason} for method in (_SCHEDULE, _BOUND)]


def _schedule(system: System, schedule: Schedule) -> Method:
    note = "A schedule that the real network can carry out, if every inflow is known in advance. "
    if schedule.passes:
        grid = " × ".join([str(schedule.points)] * schedule.pools)
        passes = "1 pass" if schedule.passes == 1 else f"{schedule.passes} passes"
        note += f"It was sought in {passes} on a grid of up to {grid} storages"
        note += ", starting from a schedule made with the bound's prices of water" * schedule.guided
        note += "." if schedule.improved else ". None beat the best rule's own: this is that one."
    else:
        note += "The best rule has J = 0, which nothing can beat: this is that rule's schedule."
    return method_of(_SCHEDULE, figures(system, schedule.trace)) | {"note": note}


def _bound(system: System, bound: Bound) -> Method:
    note = (
        "No rule or schedule can have a lower objective. The figures are those of a linear "
        "programme's flows; other flows reach the same bound, so its storages are one possibility."
    )
    method = method_of(_BOUND, figures(system, bound.trace))
    return method | {"objective": bound.objective, "note": note}
