"""Warnings of values that are probably not part of their record. None is changed or dropped."""

from collections.abc import Iterator

import numpy as np

from domain.arrays import Days, Floats, Ints
from domain.errors import listing
from domain.inputs.tables import Record
from domain.inputs.timeline import ONE_DAY

_FEW = 3  # so many values may be lone together
_LEAST_VALUES = 6  # fewer say nothing about what is usual
# A month under ice is often given one estimate, so a long run is longer.
_LONG_RUN_DAYS, _LONG_RUN_VALUES = 30, 6
_FAR_DAYS, _FAR_PERIODS = 366, 5


def record_warnings(record: Record, varies: bool = True) -> list[str]:
    """`varies` is false for a record, such as a demand, that may well stay at one value."""
    edges, values = record.edges, record.values
    # The reader has looked for lone values among the readings of a finer record.
    lone = [] if record.readings else lone_values(edges[:-1], values)
    return [*lone, *_cut_off(edges, values), *(_long_runs(edges, values) if varies else ())]


def lone_values(days: Days, values: Floats) -> list[str]:
    """Of values in the order of time, those far below or above all the others."""
    days, values = days[~np.isnan(values)], values[~np.isnan(values)]
    if len(values) < _LEAST_VALUES:
        return []
    ordered = np.sort(values)
    most = max(len(values) // 50, min(len(values) // _LEAST_VALUES, _FEW))
    # Each side is judged without the other's suspects.
    low = values <= _last_far(ordered[:-most], most, is_low=True)
    high = values >= _last_far(ordered[low.sum() :][::-1], most, is_low=False)
    high &= high.any() and not peaks_in_a_flood(values)
    warnings = []
    for chosen, side, truth in ((low, "below", "true"), (high, "above", "a true flood")):
        if chosen.any():
            rest = values[~low & ~high]
            pairs = zip(values[chosen][:_FEW], days[chosen], strict=False)
            more = f" and {chosen.sum() - _FEW:,} more" * (int(chosen.sum()) > _FEW)
            warnings.append(
                f"Far {side} the other values, which run from {rest.min():.6g} to "
                f"{rest.max():.6g}: {listing(f'{v:.10g} on {day}' for v, day in pairs)}{more}. It "
                f"was kept. If it is not {truth}, correct it or list it in 'missing'."
            )
    return warnings


def _last_far(ordered: Floats, most: int, is_low: bool) -> float:
    """The last of a few first values that stand far from the rest; NaN if none do."""
    steps = np.flatnonzero(np.diff(ordered[: most + 1]))[:_FEW] + 1
    for count in steps[::-1]:
        value, nearest, middle = ordered[count - 1], ordered[count], ordered[len(ordered) // 2]
        spread = max(abs(ordered[-1] - nearest), abs(middle) / 5)
        # A short record has not yet shown how large its floods can be.
        times = 2 if len(ordered) >= 300 else 4
        if not is_low and middle == 0:
            times = 20  # a river that is mostly dry has few floods, of very different sizes
        is_far = abs(value - nearest) > times * spread
        if is_low and value < 4 * min(nearest, 0):
            # Floods make the spread wide, and must not hide a negative value.
            is_far |= -value > abs(middle) / 2 or (count == steps[0] and value <= -99 < nearest)
        if is_far:
            return float(value)
    return np.nan


def peaks_in_a_flood(values: Floats) -> bool:
    """A flood rises or falls over more than one period, and a stray number does not."""
    peak = int(np.nanargmax(values))
    beside = values[max(peak - 1, 0) : peak + 2]
    raised = max(values[peak] / 20, 3 * abs(np.nanmedian(values)))
    return bool(((beside > raised) & (beside < values[peak])).any())


def _cut_off(edges: Days, values: Floats) -> Iterator[str]:
    known = np.flatnonzero(~np.isnan(values))
    days = (edges[known[1:]] - edges[known[:-1] + 1]) / ONE_DAY
    breaks = np.flatnonzero((days >= _FAR_DAYS) & (np.diff(known) > _FAR_PERIODS)) + 1
    few = min(2 * _FEW, len(known) // 3)
    for end, at in (
        ("first", breaks[breaks <= few][-1:]),
        ("last", breaks[breaks >= len(known) - few][:1]),
    ):
        for n in at:
            alone = known[:n] if end == "first" else known[n:]
            shown = listing(f"{values[k]:.10g} on {edges[k]}" for k in alone)
            yield (
                f"A gap of {days[n - 1] / 365.25:.1f} years cuts the {end} value"
                f"{'s' * (len(alone) > 1)} off from the rest: {shown}. If that is a note or a "
                "mistyped date, remove or correct it."
            )


def _long_runs(edges: Days, values: Floats) -> Iterator[str]:
    bounds = np.flatnonzero(np.diff(values, prepend=np.nan, append=np.nan) != 0)
    starts, lengths = bounds[:-1], np.diff(bounds)
    is_long = (lengths >= _LONG_RUN_VALUES) & (np.diff(edges[bounds]) >= _LONG_RUN_DAYS * ONE_DAY)
    others = lengths[~is_long & ~np.isnan(values[starts])]
    # A rounded record, or a plan, repeats its values everywhere.
    if not is_long.any() or len(others) < max(_LEAST_VALUES, 0.75 * others.sum()):
        return
    longest = np.flatnonzero(is_long)[np.argsort(-lengths[is_long], kind="stable")][:50]
    stuck = [run for run in longest if not _is_at_limit(values, starts, lengths, run)]
    for run in sorted(stuck[:_FEW]):
        yield (
            f"The value stays at {values[starts[run]]:.10g} from {edges[bounds[run]]} to "
            f"{edges[bounds[run + 1]] - ONE_DAY}, though it changes at other times. It was kept. "
            "If the gauge was stuck or a gap was filled, correct it."
        )


def _is_at_limit(values: Floats, starts: Ints, lengths: Ints, run: int) -> bool:
    """A dry river or a full lake comes to its limit gradually, or more than once."""
    value, others = values[starts[run]], values[~np.isnan(values) & (values != values[starts[run]])]
    if value < 0 or (value != 0 and others.min() < value < others.max()):
        return False
    again = np.delete(lengths, run)[np.delete(values[starts], run) == value]
    beside = values[[max(starts[run] - 1, 0), min(starts[run] + lengths[run], len(values) - 1)]]
    near = np.quantile(abs(others - value), 0.25)
    is_gradual = (abs(beside[beside != value] - value) < near).any()
    return bool(is_gradual or (4 * again >= lengths[run] * (value != 0)).any())
