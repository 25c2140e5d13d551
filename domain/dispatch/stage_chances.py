"""The chance of each drought stage in an outlook, by step and by calendar month."""

import numpy as np

from domain.arrays import Floats
from domain.dispatch.carryover_answers import PlanOutlook, StageBefore
from domain.dispatch.stages import stage_ids
from domain.inputs.timeline import Timeline
from domain.model.system import System


def months_of(timeline: Timeline) -> dict[str, slice]:
    """Each calendar month, with the steps that have a day in it."""
    first, last = (days.astype("datetime64[M]") for days in (timeline.starts, timeline.last_days))
    return {
        str(month): slice(np.searchsorted(last, month), np.searchsorted(first, month, "right"))
        for month in np.arange(first[0], last[-1] + np.timedelta64(1, "M"))
    }


def plan_outlooks(
    system: System, stages: Floats, before: list[StageBefore]
) -> dict[str, PlanOutlook]:
    """`stages` is [member, step, plan]."""
    months, found = months_of(system.timeline).values(), {}
    for p, plan in enumerate(system.scenario.drought_plans):
        stage, ids = stages[:, :, p], list(enumerate(stage_ids(plan)))
        monthly = np.stack([stage[:, steps].max(axis=1) for steps in months], axis=1)
        deepest = stage.max(axis=1)
        found[plan.id] = PlanOutlook(
            before=before[p],
            stage_chance={id: (stage == n).mean(axis=0).tolist() for n, id in ids},
            monthly_chance={id: (monthly == n).mean(axis=0).tolist() for n, id in ids},
            any_stage_chance={id: (deepest >= n).mean() for n, id in ids[1:]},
        )
    return found
