"""Rows of inputs as arrays, which a backtest can put on the grid for day after day at little cost."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from beban.models._base.sample import Bools, Floats, Ints
from beban.tasks._sources.files.quantities import quantity_of

UNDATED = np.iinfo(np.int64).min
"""The issue time of a value that has none."""


@dataclass(frozen=True, eq=False)
class Station:
    """One input from one place, in order of time and then of issue. Times are minutes since 1970 in UTC."""

    name: str
    quantity: str
    time: Ints
    wall: Ints
    """The same times on the local clock."""
    value: Floats
    issued: Ints
    stated: Bools

    def where(self, kept: Bools) -> Self:
        if kept.all():
            return self
        arrays = {name: getattr(self, name)[kept] for name in ("time", "wall", "value", "issued", "stated")}
        return replace(self, **arrays)

    def in_order(self) -> Self:
        """Of the rows with the same time and issue, the last is kept."""
        order = np.lexsort((self.issued, self.time))
        arrays = {name: getattr(self, name)[order] for name in ("time", "wall", "value", "issued", "stated")}
        time, issued = arrays["time"], arrays["issued"]
        return replace(self, **arrays).where(np.append((time[1:] != time[:-1]) | (issued[1:] != issued[:-1]), True))

    def latest(self) -> Self:
        """Each time's latest issue."""
        return self.where(np.diff(self.time, append=self.time[-1:] + 1) > 0)


def stations_of(rows: pd.DataFrame, timezone: str) -> list[Station]:
    stations = []
    for name, own in rows.groupby("input", observed=True):
        time, issued = (own[key].to_numpy("datetime64[m]").astype(np.int64) for key in ("timestamp", "issued"))
        value, stated = own["value"].to_numpy(dtype=float), own["stated"].to_numpy(dtype=bool)
        station = Station(str(name), quantity_of(str(name)), time, on_wall(time, timezone), value, issued, stated)
        stations.append(station.in_order())
    return sorted(stations, key=lambda station: station.name)


def on_wall(minutes: Ints, timezone: str) -> Ints:
    instants = pd.DatetimeIndex((minutes * 60).astype("datetime64[s]"), tz="UTC")
    return instants.tz_convert(timezone).tz_localize(None).to_numpy().astype("datetime64[m]").astype(np.int64)
