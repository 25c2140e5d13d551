"""The figures of one run, as a result holds them. None stands for one that is undefined.

Volumes are in the scenario's unit, and shares run from 0 to 1. To add a figure, add its key here
as `NotRequired`, since stored results lack it, and compute it in `figures.py`.
"""

from typing_extensions import TypedDict


class Reliability(TypedDict):
    """The share of the steps and of the years with no cut, and of the volume that is supplied."""

    reliability_by_step: float
    reliability_by_year: float
    reliability_by_volume: float


class SystemFigures(TypedDict):
    """The three terms of the score, and the water balance of a mean year."""

    shortage_index: float
    excess_cut: float
    spill_term: float
    spill_ratio: float
    mean_annual_inflow: float
    mean_annual_demand: float
    mean_annual_supply: float
    mean_annual_shortage: float
    mean_annual_spill: float
    mean_annual_losses: float
    shortage_rate: float
    balance_residual: float


class DemandFigures(Reliability):
    """How well one demand is supplied."""

    id: str
    mean_annual_demand: float
    mean_annual_supply: float
    resilience: float
    vulnerability: float
    deepest_cut: float
    steps_past_max_cut: int
    longest_shortage_steps: int
    longest_shortage_days: int


class ReservoirFigures(TypedDict):
    """How one reservoir is used. A storage rate is its active storage over its active capacity."""

    id: str
    mean_annual_supply: float
    mean_annual_transfer: float
    mean_annual_release: float
    mean_annual_overflow: float
    overflow_share_of_room: float | None
    mean_storage_rate: float
    lowest_storage_rate: float
    steps_empty: int
    steps_full: int


class GroupFigures(TypedDict):
    """How the reservoirs of one group share the supply. Lists are in the order of `members`."""

    members: list[str]
    mean_storage_rate: list[float]
    correlation: float | None
    correlations: list[list[float | None]]
    supply_share: list[float | None]
    room_share: list[float | None]


class RunFigures(TypedDict):
    """All the figures of one run. `objective` is the score J; lower is better."""

    objective: float
    system: SystemFigures
    demands: list[DemandFigures]
    reservoirs: list[ReservoirFigures]
    groups: list[GroupFigures]


class Score(Reliability):
    """The score J, and the reliability of all demands together."""

    objective: float
    steps_past_max_cut: int
