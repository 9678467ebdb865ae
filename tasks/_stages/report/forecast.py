"""What the stages made for one series and day, side by side."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from beban.models._base.sample import Floats
from beban.models._effects.effects import Effects
from beban.tasks._history.adjustments import ADJUSTED, Adjustment, net_amounts, with_adjusted_rows
from beban.tasks._history.draft import Draft, limit_columns
from beban.tasks._history.history import History
from beban.tasks._history.model_forecast import RECONCILED, Band, Combination
from beban.tasks._history.replay import Replay
from beban.tasks._notices import Notice
from beban.tasks._sources.feed import Feed


@dataclass(frozen=True, eq=False)
class Forecast:
    feed: Feed
    history: History
    replay: Replay
    effects: Effects
    components: pd.DataFrame | None
    combination: Combination
    before_eid: dict[str, Floats]
    by_model: dict[str, Floats]
    """The final forecast of each model and of the combination."""
    bands: dict[str, Band]
    bounds: tuple[float, float]
    """The least and the greatest value that a limit may have."""
    notices: tuple[Notice, ...]
    adjustments: tuple[Adjustment, ...] = ()

    @property
    def published(self) -> str:
        return ADJUSTED if self.adjustments else self.combination.published

    @property
    def amounts(self) -> Floats:
        """What the adjustments add to each step."""
        return net_amounts(self.adjustments, self.history.steps)

    @property
    def values(self) -> Floats:
        """The published forecast."""
        return self.by_model[self.combination.published] + self.amounts

    def draft(self) -> Draft:
        feed, history, name, origins = self.feed, self.history, self.combination.published, self.replay.origins
        return Draft(
            series=feed.series,
            date=history.date,
            settings=feed.settings,
            events=tuple(event for event in feed.events if event.kind == "adjust"),
            unit=feed.source.unit,
            grid=history.grid,
            scale=self.effects.scale,
            bounds=self.bounds,
            origins=origins,
            measured=history.measured_days(origins.days[0], origins.days[-1]),
            in_eid=history.in_eid,
            eid_change=self.by_model[name] - self.before_eid[name],
            planned=history.planned_change(self.by_model[name]),
            summed=feed.summed,
            is_off=history.off_since is not None,
            # A fleet's drafts are in memory together, so they do without error paths and double precision.
            versions={name: (self.by_model[name], Band(self.bands[name].offsets, []))},
            replayed=self.combination.replayed[name].astype("float32"),
            notices=self.notices,
        )

    def finished_as(self, draft: Draft) -> "Forecast":
        """With what the stages that see all series made of its draft."""
        combination, name, own = self.combination, draft.model, self.combination.published
        result = replace(self, adjustments=draft.adjustments, notices=(*draft.notices, *self.notices))
        if name != RECONCILED:
            return result
        replayed = combination.replayed[own].copy()
        replayed[:, 0] = draft.replayed[:, 0]
        return replace(
            result,
            combination=replace(combination, published=name, replayed=combination.replayed | {name: replayed}),
            before_eid=self.before_eid | {name: draft.forecast - draft.eid_change},
            by_model=self.by_model | {name: draft.forecast},
            bands=self.bands | {name: draft.band if draft.band.paths else self.bands[own]},
            bounds=draft.bounds,
        )

    def table(self) -> pd.DataFrame:
        """The stored form: a row for each model and true instant."""
        history, names = self.history, list(self.by_model)
        instants, steps = history.grid.instants_and_rows(history.start, history.start + history.steps)

        def stacked(values: dict[str, Floats]) -> Floats:
            return np.concatenate([values[name][..., steps] for name in names], axis=-1)

        forecast = stacked(self.by_model)
        limits = self.effects.scale.shift(forecast, stacked({name: band.offsets for name, band in self.bands.items()}))
        limits = limits.clip(*self.bounds)
        model = np.repeat(names, len(steps))
        columns = {
            "timestamp": instants[np.tile(np.arange(len(steps)), len(names))],
            "model": model,
            "published": model == self.combination.published,
            "forecast": forecast,
        }
        columns |= limit_columns(forecast, limits, self.feed.settings.intervals.levels)
        columns["eid"] = np.tile(history.in_eid[steps], len(names))
        columns["before_eid"] = stacked(self.before_eid)
        table = pd.DataFrame(columns)
        return with_adjusted_rows(table, self.amounts[steps]) if self.adjustments else table
