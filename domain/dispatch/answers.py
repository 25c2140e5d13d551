"""What a dispatch system is told. Volumes are in the scenario's unit."""

import datetime
from typing import Literal

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field

from domain.inputs.timeline import Step

HedgingZone = Literal["unhedged", "above_upper", "between", "below_lower"]


class Reason(BaseModel):
    code: str = Field(description="For programs. Later releases may add codes.")
    text: str = Field(description="For people. Its wording may change.")


class Note(Reason):
    """Something about the period or the input that the reader should know."""


class Covering(BaseModel):
    """The start of every answer: the days that it covers."""

    date: datetime.date
    end: datetime.date = Field(description="The last day, included.")
    step: Step
    volume_unit: str
    outside_record: bool = Field(description="Whether a day lies outside the scenario's period.")
    monthly_means: list[str] = Field(description="The series that fell back on monthly means.")
    starts_at: AwareDatetime | None = Field(
        None, description="The time of the storages, where they came in a PI file."
    )
    notes: list[Note]


class HedgingReading(BaseModel):
    zone: HedgingZone
    fullness: float = Field(description="Of the demand's reach, at the start.")
    lower: float | None
    upper: float | None


class MemberTarget(BaseModel):
    storage: float = Field(description="Of the member's chain, dead storage included.")
    fraction: float | None = Field(description="Of the chain's room; null if it has none.")


class CurveReading(BaseModel):
    position: float = Field(description="Knots count from 0: 1.5 is halfway from 1 to 2.")
    knots: int
    targets: dict[str, MemberTarget]


class DemandDecision(BaseModel):
    amount: float
    floor: float
    target: float
    supply: float
    flow: float
    cut: float
    past_max_cut: bool
    hedging: HedgingReading
    balancing: CurveReading | None = Field(description="Null unless members shared it out.")
    reason: Reason


class Conveyance(BaseModel):
    volume: float = Field(description="What is sent, before the loss.")
    flow: float
    delivered: float
    capacity: float | None = Field(description="Null where there is no limit.")
    reason: Reason


class LinkDecision(Conveyance):
    reservoir: str
    demand: str
    surplus: float = Field(description="The part of the volume that lay above the limit.")


class TransferDecision(Conveyance):
    model_config = ConfigDict(populate_by_name=True, serialize_by_alias=True)

    origin: str = Field(alias="from")
    to: str


class ReservoirOutcome(BaseModel):
    start_storage: float
    inflow: float
    received: float = Field(description="From other reservoirs, by river or transfer.")
    losses: float = Field(description="Seepage and evaporation, less what it was too dry to lose.")
    river_release: float = Field(description="To `downstream`, apart from minimum releases.")
    river_flow: float
    spill: float
    spill_flow: float
    storage: float
    level: float | None = Field(description="Null without a table, or outside it.")
    level_unit: str | None
    limit: float
    reason: Reason


class Dispatch(Covering):
    days: int
    season: str
    flow_unit: str
    supply: dict[str, float]
    cut: dict[str, float]
    storage: dict[str, float] = Field(description="At the end of the period.")
    spill: dict[str, float]
    floors_first: bool = Field(description="Whether every floor was served before any target.")
    demands: dict[str, DemandDecision]
    links: dict[str, LinkDecision]
    transfers: dict[str, TransferDecision]
    reservoirs: dict[str, ReservoirOutcome]


class ReservoirTerms(BaseModel):
    capacity: float
    dead_storage: float
    limit: float
    level_unit: str | None = Field(description="Null if it has no `levels` table.")
    needs_inflow: bool
    inflow: float = Field(description="The record's, as a guide.")


class DispatchTerms(Covering):
    """The period that a dispatch would cover, and what the scenario holds for it."""

    days: int
    season: str
    reservoirs: dict[str, ReservoirTerms]
    demand: dict[str, float]
    link_capacity: dict[str, float | None]
    transfer_capacity: dict[str, float | None]


class OutlookStep(BaseModel):
    date: datetime.date
    end: datetime.date
    days: int
    season: str


class StorageOutlook(BaseModel):
    start_storage: float
    dead_storage: float
    limit: list[float]
    storage: dict[str, list[float]] = Field(description="By percentile (p50), at each step's end.")
    spill_chance: list[float]


class ReservoirOutlook(StorageOutlook):
    overflow_chance: list[float] = Field(description="Of spill, or of surplus to `downstream`.")


class CutOutlook(BaseModel):
    cut_chance: list[float]
    past_max_cut_chance: list[float]
    any_cut_chance: float = Field(description="In at least one step.")
    any_past_max_cut_chance: float


class DemandOutlook(CutOutlook):
    amount: list[float]
    mean_supply: list[float]


class TotalOutlook(StorageOutlook, CutOutlook):
    """All reservoirs together. A chance is that of at least one demand or reservoir."""

    any_spill_chance: float


class Outlook(Covering):
    """Each list has a value for each step. A chance is the share of the members, from 0 to 1."""

    source: Literal["record", "ensemble"]
    members: list[str]
    percentiles: list[float]
    steps: list[OutlookStep]
    total: TotalOutlook
    reservoirs: dict[str, ReservoirOutlook]
    demands: dict[str, DemandOutlook]
