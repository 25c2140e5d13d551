"""How old a file's storages and forecasts are, by the file's own account of the time."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from functools import reduce

import numpy as np

from domain.dispatch.answers import Note
from domain.errors import listing
from domain.inputs.timeline import ONE_DAY
from formats.pi.series import PiFile, PiSeries, Times, clock, moved

Located = Mapping[str, Sequence[PiSeries]]


def times_read(series: Sequence[PiSeries]) -> Times:
    """Those at which any of the series has a usable value."""
    read = [each.times[np.isfinite(each.values)] for each in series]
    return np.unique(np.concatenate([np.array([], "datetime64[s]"), *read]))


def last_good_reading(states: Located) -> str:
    """A sentence that names it and the flag that accepts it; empty if there is none."""
    read = [times_read(each) for each in states.values()]
    common: Times = reduce(np.intersect1d, read) if read else times_read([])
    if not len(common):
        return ""
    day = common[-1].astype("datetime64[D]")
    return (
        f" The last good reading of all reservoirs is of {clock(common[-1])}. To start from that "
        f"day, give --date {day} (in a request to the service, date={day})."
    )


class Age:
    """Of the storages at `begins`. `states` are the storage and level series, by reservoir."""

    def __init__(self, file: PiFile, states: Located, begins: np.datetime64) -> None:
        self._states = [series for each in states.values() for series in each]
        self._begins = begins
        issued = [s.forecast_time for s in file.series if s.forecast_time is not None]
        # FEWS pads a series with gaps to the end of its export, and those to come are not missed.
        now = max(issued) if issued else _clock_time(file.time_zone)
        stamps = np.concatenate([[begins], *(s.times[s.times <= now] for s in self._states)])
        self._last_stamp: np.datetime64 = stamps.max()
        self._present: np.datetime64 = now if issued else self._last_stamp
        self._evidence = (
            f"the file's forecast date is {clock(now)}"
            if issued
            else f"the file's later ones, up to {clock(self._last_stamp)}, are missing"
        )

    def is_too_old(self, ends: np.datetime64) -> bool:
        """A day or more, unless no reading has been due since and the period is not over."""
        if self._present - self._begins < ONE_DAY:
            return False
        is_due = any(
            series.step is None
            or moved(np.array([self._begins]), series.step, 1)[0] <= self._present
            for series in self._states
        )
        return bool(is_due or self._last_stamp > self._begins or ends <= self._present)

    @property
    def described(self) -> str:
        return f"The storages are of {clock(self._begins)}, but {self._evidence}."

    def notes(self, inflows: Located) -> Iterator[Note]:
        begins = self._begins
        missed = any(
            ((s.times > begins) & (s.times <= self._present) & np.isnan(s.values)).any()
            for s in self._states
        )
        if self._present - begins >= ONE_DAY:
            yield Note(code="old_storage", text=self.described)
        elif missed:
            text = f"The storages are of {clock(begins)}. Later ones in the file are missing."
            yield Note(code="old_storage", text=text)
        # Where the first value is still to come, the forecast date only marks that value's start.
        overtaken = {
            f"{location} ({clock(s.forecast_time)})": None
            for location, each in inflows.items()
            for s in each
            if s.forecast_time is not None
            and begins - s.forecast_time > ONE_DAY
            and s.times[0] <= begins
        }
        if overtaken:
            text = (
                f"The inflow forecast is more than a day older than the storages of "
                f"{clock(begins)}, at {listing(overtaken)}."
            )
            yield Note(code="old_forecast", text=text)


def _clock_time(time_zone: float) -> np.datetime64:
    now = np.datetime64(datetime.now(UTC).replace(tzinfo=None), "s")
    return now + np.timedelta64(round(time_zone * 3600), "s")
