"""The figures by which a rule is judged. None stands for one that is undefined."""

import numpy as np

from domain.arrays import Flags, Floats, Ints
from domain.engine import Trace
from domain.model.network import Group
from domain.model.system import System
from domain.results.reliability import reliabilities
from domain.results.run_types import (
    DemandFigures,
    GroupFigures,
    ReservoirFigures,
    RunFigures,
    SystemFigures,
)
from domain.results.step_table import balance_residual, spill

# A cut or a storage rate this close to a bound is on it: the rest is rounding.
TOLERANCE = 1e-9


def figures(system: System, trace: Trace) -> RunFigures:
    cut = cuts(system, trace)
    return {
        "objective": trace.objective,
        "system": _system(system, trace),
        "demands": [_demand(system, trace, d, cut[:, d]) for d in range(cut.shape[1])],
        "reservoirs": [_reservoir(system, trace, r) for r in range(len(system.network.chains))],
        "groups": [_group(system, trace, group) for group in system.network.groups],
    }


def cuts(system: System, trace: Trace) -> Floats:
    """[step, demand]: the fraction of the demand that was not supplied."""
    amount = system.amount
    cut = np.divide(amount - trace.supply, amount, out=np.zeros_like(amount), where=amount > 0)
    return np.where(cut > TOLERANCE, cut, 0.0)


def storage_rates(system: System, trace: Trace, members: tuple[int, ...]) -> Floats:
    """[step, member]: active storage over active capacity at the step's end; 1 with no capacity."""
    active = np.maximum(trace.storage - system.dead_storage, 0.0)
    return _rate(system.by_chain(active, members), system.by_chain(system.active_capacity, members))


def runs_of(chosen: Flags, restart: Flags) -> Ints:
    """The first step of each unbroken run of chosen steps."""
    return np.flatnonzero(chosen & (restart | ~np.roll(chosen, 1)))


def _system(system: System, trace: Trace) -> SystemFigures:
    network, years = system.network, system.years
    conveyance = trace.sent.sum(axis=0) @ [link.loss for link in network.links]
    conveyance += trace.transferred.sum(axis=0) @ [canal.loss for canal in network.transfers]
    from_storage = trace.seepage.sum() + trace.evaporation.sum() - trace.unmet_loss.sum()
    shortage = float((cuts(system, trace) * system.amount).sum())
    spilt = float(spill(system, trace).sum())
    return {
        "shortage_index": trace.shortage_index,
        "excess_cut": trace.excess_cut,
        "spill_term": trace.spill_term,
        "spill_ratio": spilt * system.spill_price,
        "mean_annual_inflow": float(system.inflow.sum()) / years,
        "mean_annual_demand": float(system.amount.sum()) / years,
        "mean_annual_supply": float(trace.supply.sum()) / years,
        "mean_annual_shortage": shortage / years,
        "mean_annual_spill": spilt / years,
        "mean_annual_losses": float(from_storage + conveyance) / years,
        "shortage_rate": _ratio(shortage, system.amount.sum()) or 0.0,
        "balance_residual": float(np.abs(balance_residual(system, trace)).max()),
    }


def _demand(system: System, trace: Trace, d: int, cut: Floats) -> DemandFigures:
    timeline, amount = system.timeline, system.amount[:, d]
    short = cut > 0
    runs = runs_of(short, timeline.restart)
    run_steps = np.add.reduceat(short.astype(np.int64), runs)
    run_days = np.add.reduceat(short * timeline.days, runs)
    return {
        "id": system.scenario.demands[d].id,
        "mean_annual_demand": float(amount.sum()) / system.years,
        "mean_annual_supply": float(trace.supply[:, d].sum()) / system.years,
        **reliabilities(system, cut, amount),
        "resilience": len(runs) / int(short.sum()) if len(runs) else 1.0,
        "vulnerability": float(np.maximum.reduceat(cut, runs).mean()) if len(runs) else 0.0,
        "deepest_cut": float(cut.max()),
        "steps_past_max_cut": int((cut > system.max_cut[d] + TOLERANCE).sum()),
        "longest_shortage_steps": int(run_steps.max(initial=0)),
        "longest_shortage_days": int(run_days.max(initial=0)),
    }


def _reservoir(system: System, trace: Trace, r: int) -> ReservoirFigures:
    network, days, years = system.network, system.timeline.days, system.years
    room = np.maximum(system.limit[:, r] - system.dead_storage[r], 0.0)
    rate = _rate(np.maximum(trace.storage[:, r] - system.dead_storage[r], 0.0), room)
    overflow = float(trace.overflow[:, r].sum()) / years
    links = [n for n, link in enumerate(network.links) if link.reservoir == r]
    canals = [k for k, canal in enumerate(network.transfers) if canal.origin == r]
    return {
        "id": system.scenario.reservoirs[r].id,
        "mean_annual_supply": _delivered(system, trace, links) / years,
        "mean_annual_transfer": float(trace.transferred[:, canals].sum()) / years,
        "mean_annual_release": float(trace.release[:, r].sum()) / years,
        "mean_annual_overflow": overflow,
        "overflow_share_of_room": _ratio(overflow, np.average(room, weights=days)),
        "mean_storage_rate": float(np.average(rate, weights=days)),
        "lowest_storage_rate": float(rate.min()),
        "steps_empty": int((rate <= TOLERANCE).sum()),
        "steps_full": int((rate >= 1 - TOLERANCE).sum()),
    }


def _group(system: System, trace: Trace, group: Group) -> GroupFigures:
    network, days = system.network, system.timeline.days
    rates = storage_rates(system, trace, group.members)
    room = np.average(system.by_chain(system.active_capacity, group.members), axis=0, weights=days)
    joint = [(n, link) for n, link in enumerate(network.links) if link.demand in group.demands]
    supply = [
        _delivered(system, trace, [n for n, link in joint if link.reservoir in network.chains[m]])
        for m in group.members
    ]
    correlation = _correlations(rates)
    pairs = correlation[np.triu_indices(len(group.members), 1)]
    return {
        "members": [system.scenario.reservoirs[member].id for member in group.members],
        "mean_storage_rate": np.average(rates, axis=0, weights=days).tolist(),
        "correlation": _ratio(np.nansum(pairs), np.isfinite(pairs).sum()),
        "correlations": np.where(np.isfinite(correlation), correlation, np.array(None)).tolist(),
        "supply_share": [_ratio(volume, sum(supply)) for volume in supply],
        "room_share": [_ratio(volume, room.sum()) for volume in room],
    }


def _correlations(rates: Floats) -> Floats:
    spread = rates.std(axis=0)
    scores = (rates - rates.mean(axis=0)) / np.where(spread > TOLERANCE, spread, np.nan)
    # einsum, because BLAS sums in an order that depends on its threads.
    return np.asarray(np.clip(np.einsum("ti,tj->ij", scores, scores) / len(rates), -1.0, 1.0))


def _delivered(system: System, trace: Trace, links: list[int]) -> float:
    return float(sum(trace.sent[:, n].sum() * (1 - system.network.links[n].loss) for n in links))


def _rate(active: Floats, room: Floats) -> Floats:
    rate: Floats = np.divide(active, room, out=np.ones_like(active), where=room > 0)
    return rate


def _ratio(part: float, whole: float) -> float | None:
    ratio = float(part) / float(whole) if whole > 0 else np.inf
    return ratio if np.isfinite(ratio) else None
