"""A series' forecast when its models have finished: all that totals and updates need, and small enough to collect."""

import datetime as dt
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
import pandas as pd

from beban.models._base.sample import Bools, Floats
from beban.models._statistics.scale import Scale
from beban.models._uncertainty.past_errors import Origins
from beban.models._uncertainty.path_bootstrap import resample_errors
from beban.tasks._calendar.events import Event
from beban.tasks._calendar.grid import Grid, day_number
from beban.tasks._notices import Notice
from beban.tasks._settings.keys import Settings
from beban.tasks._sources.feed import Feed

from .adjustments import Adjustment, net_amounts, with_adjusted_rows
from .model_forecast import Band


@dataclass(frozen=True, eq=False)
class Draft:
    series: str
    date: dt.date
    settings: Settings
    events: tuple[Event, ...]
    unit: str | None
    grid: Grid
    scale: Scale
    bounds: tuple[float, float]
    origins: Origins
    measured: Floats
    """By day from the first origin's on, and time of day. NaN where there is no sound reading."""
    in_eid: Bools
    eid_change: Floats
    """What Eid added to each step of the forecast."""
    planned: Floats
    """What the coming steps of the events file added to it."""
    summed: bool
    is_off: bool

    versions: dict[str, tuple[Floats, Band]]
    """The forecast as each stage left it, by the name that it is stored under. The last is the current one."""
    replayed: Floats
    """The current version's past forecasts, by replayed origin, lead and time of day."""
    notices: tuple[Notice, ...]
    adjustments: tuple[Adjustment, ...] = ()
    seen: int = 0
    """In an update, the steps of the first day that are over."""

    @property
    def model(self) -> str:
        return next(reversed(self.versions))

    @property
    def forecast(self) -> Floats:
        return self.versions[self.model][0]

    @property
    def band(self) -> Band:
        return self.versions[self.model][1]

    @property
    def start(self) -> int:
        return day_number(self.date) * self.grid.per_day

    @property
    def amounts(self) -> Floats:
        return net_amounts(self.adjustments, len(self.forecast))

    def actuals(self, lead: int) -> Floats:
        """By replayed origin and time of day, up to the day before the first day forecast."""
        rows, today = self.origins.days[:-1] + lead - self.origins.days[0], len(self.measured) - 1
        return np.where((rows < today)[:, None], self.measured[np.minimum(rows, today)], np.nan)

    def revised(self, name: str, forecast: Floats, replayed: Floats, band: Band | None = None) -> Self:
        """With one more version. Unless it is given a band, it gets one from the errors of these replays."""
        band = band or self._band_of(replayed)
        return replace(self, replayed=replayed, versions=self.versions | {name: (forecast, band)})

    def band_like_its_own(self, replayed: Floats) -> Band:
        """The band of these replays, as much wider on each day as the weather and level shifts made the current one."""
        band, horizon = self._band_of(replayed), self.settings.horizon
        if self.settings.at or self.settings.intervals.method != "paths":
            return band
        own, plain = (
            np.abs(each.offsets).reshape(-1, horizon, self.grid.per_day).sum(axis=(0, 2))
            for each in (self.band, self._band_of(self.replayed))
        )
        factors = ((own + 1e-9) / (plain + 1e-9)).clip(0.5, 3)
        paths = [replace(each, size=each.size * factors[each.leads, None]) for each in band.paths]
        return Band(band.offsets * np.repeat(factors, self.grid.per_day), paths)

    def noting(self, *notices: Notice) -> Self:
        return replace(self, notices=(*notices, *self.notices))

    def table(self) -> pd.DataFrame:
        """The steps that are still to come, in the form of the table `forecasts`."""
        instants, steps = self.grid.instants_and_rows(self.start + self.seen, self.start + len(self.forecast))
        steps, tables = steps + self.seen, []
        for name, (values, band) in self.versions.items():
            forecast = values[steps]
            limits = self.scale.shift(forecast, band.offsets[..., steps]).clip(*self.bounds)
            columns = {"timestamp": instants, "model": name, "published": name == self.model, "forecast": forecast}
            columns |= limit_columns(forecast, limits, self.settings.intervals.levels)
            columns |= {"eid": self.in_eid[steps], "before_eid": forecast - self.eid_change[steps]}
            tables.append(pd.DataFrame(columns))
        table = pd.concat(tables, ignore_index=True)
        return with_adjusted_rows(table, self.amounts[steps]) if self.adjustments else table

    def _band_of(self, replayed: Floats) -> Band:
        options, horizon = self.settings.intervals, self.settings.horizon
        rng = np.random.default_rng(day_number(self.date) % 2**32)
        actuals = np.stack([self.actuals(lead) for lead in range(horizon)], axis=1)
        errors = self.scale.forward(actuals) - self.scale.forward(replayed.astype(float))
        paths = resample_errors(errors, self.origins, options.draws, rng)
        if self.seen:
            first_day = replace(self.origins, kinds=self.origins.kinds[:, :1])
            (rest,) = resample_errors(errors[:, :1, self.seen :], first_day, options.draws, rng)
            over = (0, 0), (self.seen, 0)
            standard = np.pad(rest.standard, over, constant_values=np.nan)
            paths[0] = replace(rest, standard=standard, size=np.pad(rest.size, over))
        levels = [level / 100 for level in options.levels]
        offsets = np.concatenate([group.offsets(levels) for group in paths], axis=2).reshape(len(levels), 2, -1)
        return Band(offsets, [] if self.settings.at else [group for group in paths for _ in group.leads])


@dataclass(frozen=True, eq=False, kw_only=True)
class DraftedFeed(Feed):
    """A series on its way to its report, with the finished draft that it is to publish."""

    draft: Draft

    @classmethod
    def of(cls, feed: Feed, draft: Draft) -> Self:
        return cls(**{field.name: getattr(feed, field.name) for field in fields(feed)}, draft=draft)


def limit_columns(forecast: Floats, limits: Floats, levels: tuple[int, ...]) -> dict[str, Floats]:
    """From limits by level, side and row."""
    columns: dict[str, Floats] = {}
    for level, (lower, upper) in zip(levels, limits, strict=True):
        columns |= {f"lower_{level}": np.minimum(lower, forecast), f"upper_{level}": np.maximum(upper, forecast)}
    return columns
