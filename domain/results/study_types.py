"""The part of a result that each study adds. A new key is `NotRequired`."""

from typing import Literal, NotRequired, cast

from typing_extensions import TypedDict

from domain.arrays import Json
from domain.results.run_types import RunFigures, Score, ServiceFigures, SystemFigures

Measure = Literal["step", "year", "volume"]
Met = Literal["demand", "floor"]


class RuleHolder(TypedDict):
    """The service stores a new rule, and writes its `rule_id` beside it."""

    objective: float
    rule: Json
    rule_id: NotRequired[str]


class ConvergencePoint(TypedDict):
    evaluations: int
    objective: float


class SearchFigures(TypedDict, total=False):
    evaluations: int
    search_seconds: float
    convergence: list[ConvergencePoint]


class StressCell(Score):
    inflow_factor: float
    demand_factor: float


class Stress(TypedDict):
    """The same rule with every inflow and every demand scaled."""

    inflow_factors: list[float]
    demand_factors: list[float]
    cells: list[StressCell]


class Labelled(TypedDict):
    id: str
    label: str


class RankedShortfalls(TypedDict):
    """What ranks before J where levels are stated: J's term for the shortage past max_cut, and the
    sum of the shares by which the levels are missed. Rules that are equal in both share a `tier`.
    """

    excess: float
    missed: float
    tier: int


class Method(Labelled, RunFigures):
    """One entry of a comparison. One with perfect foresight has a `note` and no `rule`.

    A rule has a `rank`, from 1, in the order that the search goes by: levels of service first, and
    J after. `unseen_service` has its levels on the unseen years of the result's `evidence`.
    """

    rule: NotRequired[Json]
    curves: NotRequired[str | None]
    note: NotRequired[str]
    rank: NotRequired[int]
    shortfalls: NotRequired[RankedShortfalls]
    unseen_service: NotRequired[list[ServiceFigures]]


def method_of(name: Labelled, figures: RunFigures) -> Method:
    return cast(Method, {**name, **figures})


class OmittedMethod(Labelled):
    reason: str


class StorageRates(TypedDict):
    """A sample of one group's steps. By method, `rates` has a row for each reservoir."""

    members: list[str]
    dates: list[str]
    rates: dict[str, list[list[float]]]


class SeenAndUnseen(TypedDict):
    seen: float
    unseen: float


class Fold(TypedDict):
    """A block of years that was held out, with the scores of each method."""

    start: str
    end: str
    years: float
    scores: dict[str, SeenAndUnseen]


class ValidatedMethod(Labelled, SeenAndUnseen):
    train: str


class CrossValidation(TypedDict):
    methods: list[ValidatedMethod]
    folds: list[Fold]
    recommended: str
    advice: str


class WeightedRule(Score):
    """The best rule at one weight on spill. `shortage` is its score without the spill term."""

    shortage: float
    spill_ratio: float
    spill_weight: float
    system: SystemFigures
    rule: Json


class TradeOffPoint(WeightedRule):
    number: int
    rule_id: NotRequired[str]


class TradeOff(TypedDict):
    """`chosen` is the number of the point with the lowest score."""

    points: list[TradeOffPoint]
    chosen: int
    searches: int


class YieldPoint(TypedDict):
    multiple: float
    reliability: float


class Yield(TypedDict):
    """The largest multiple of the chosen demands that is met at the given reliability."""

    multiple: float
    demands: list[str]
    reliability: float
    measure: Measure
    met: Met
    achieved: float
    mean_annual_demand: float
    mean_annual_yield: float
    curve: list[YieldPoint]
    at_yield: RunFigures
