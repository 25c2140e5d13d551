"""The kernel's working memory: a row of lanes for each quantity that differs by candidate."""

from typing import NamedTuple

import numpy as np

from domain.arrays import Floats, Ints
from domain.engine.lanes import Rows, aligned_rows
from domain.model.system import System


class State(NamedTuple):
    # What a trace records, lying first and together in memory. See `Trace` for their meaning.
    storage: Rows  # becomes the water at hand as the step goes on
    seepage: Rows
    evaporation: Rows
    unmet_loss: Rows
    release: Rows
    overflow: Rows
    transferred: Rows
    fullness: Rows
    target: Rows
    supply: Rows
    curve_position: Rows
    sent: Rows
    shared: Rows
    topped_up: Rows
    member_target: Rows
    floors_first: Rows
    # The candidates.
    curves: Rows
    charts: Rows
    chart_slopes: Rows
    allowance: Rows
    initial_storage: Rows
    terms: Rows  # see SHORTAGE_INDEX, EXCESS_CUT and SPILL
    # Scratch.
    at_hand: Rows
    reach_fullness: Rows
    absorbs: Rows
    has_run_dry: Rows
    member_water: Rows
    member_room: Rows
    member_most: Rows
    segment_low: Rows
    segment_high: Rows
    asked: Rows
    lacking: Rows
    cursors: Ints


class Candidates(NamedTuple):
    """What goes in and comes out, a row for each candidate."""

    curves: Floats
    charts: Floats
    allowance: Floats
    initial_storage: Floats
    end_storage: Floats
    terms: Floats


SHORTAGE_INDEX, EXCESS_CUT, SPILL = range(3)
# The weights in J of a squared cut, and of a cut past `max_cut`.
SQUARE_PRICE, EXCESS_PRICE = 100.0, 1000.0


def recorded_sizes(system: System) -> dict[str, int]:
    network = system.network
    return (
        _each("storage seepage evaporation unmet_loss release overflow", len(network.chains))
        | _each("transferred", len(network.transfers))
        | _each("fullness target supply curve_position", len(network.members))
        | _each("sent shared topped_up member_target", len(network.links))
        | _each("floors_first", 1)
    )


def new_state(system: System, curve_values: int) -> State:
    reservoirs, demands = len(system.network.chains), len(system.network.members)
    charts = len(system.scenario.seasons) * demands
    sizes = (
        recorded_sizes(system)
        | {"curves": curve_values, "charts": 2 * charts, "chart_slopes": charts, "terms": 3}
        | _each("allowance reach_fullness", demands)
        | _each("initial_storage at_hand absorbs has_run_dry asked lacking", reservoirs)
        | _each("member_water member_room member_most segment_low segment_high", reservoirs)
    )
    ends = np.cumsum(list(sizes.values())).tolist()
    memory = aligned_rows(ends[-1])
    rows = {
        name: Rows(memory[end - size :])
        for (name, size), end in zip(sizes.items(), ends, strict=True)
    }
    return State(**rows, cursors=np.zeros(reservoirs, np.int64))


def _each(names: str, size: int) -> dict[str, int]:
    return dict.fromkeys(names.split(), size)
