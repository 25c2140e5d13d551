"""Changes that make a rule plainer. Each alters one candidate's curves or charts in place."""

from collections.abc import Callable

import numpy as np

from domain.arrays import Floats

Edit = Callable[[Floats, Floats], None]
Seasons = int | slice
Ways = tuple[Callable[[float], int], ...]  # floor or ceil, for each line


def no_hedging(season: Seasons, demand: int, curves: Floats, charts: Floats) -> None:
    charts[season, demand] = 0.0


def proportional(season: Seasons, slots: slice, curves: Floats, charts: Floats) -> None:
    curves[season, 1:, slots] = 1.0


def lower_city(season: int, city: int, farms: int, curves: Floats, charts: Floats) -> None:
    charts[season, city] = np.minimum(charts[season, city], charts[season, farms])


def raise_farms(season: int, city: int, farms: int, curves: Floats, charts: Floats) -> None:
    charts[season, farms] = np.maximum(charts[season, city], charts[season, farms])


def drop_knot(season: int, slots: slice, knot: int, curves: Floats, charts: Floats) -> None:
    curves[season, knot, slots] = curves[season, knot + 1, slots]


def level_knot(season: int, slots: slice, knot: int, curves: Floats, charts: Floats) -> None:
    """Put a knot on the proportional curve, if there is a place for it between its neighbours."""
    below, here, above = curves[season, knot - 1 : knot + 2, slots]
    if below.max() <= above.min():
        here[:] = np.clip(here.mean(), below.max(), above.min())


def round_chart(
    season: int, demand: int, parts: int, ways: Ways, curves: Floats, charts: Floats
) -> None:
    """Each line may go up or down, because a good line often lies at the edge of a cliff in J."""
    # Rounded first, so that a round value stays as it is.
    scaled = (round(line * parts, 6) for line in charts[season, demand].tolist())
    lower, upper = (way(line) / parts for way, line in zip(ways, scaled, strict=True))
    charts[season, demand] = min(lower, upper), upper


def round_member(season: int, slot: int, parts: int, curves: Floats, charts: Floats) -> None:
    curves[season, :, slot] = np.round(curves[season, :, slot] * parts) / parts
