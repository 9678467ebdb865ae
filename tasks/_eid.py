"""The eid stage: substitute the Eid window, in the forecasts and their bands alike."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..models._sample import Floats
from ._combine import SUBSTITUTE, Choice
from ._decompose import Decomposition
from ._history import History
from ._intervals import Band, Bands
from ._notices import Notice, notice


@dataclass(frozen=True, eq=False)
class Forecast:
    """Every model's final forecast, with all that led to it."""

    choice: Choice
    by_model: dict[str, Band]
    notices: tuple[Notice, ...]
    """Those of all stages so far."""

    @property
    def parts(self) -> Decomposition:
        return self.choice.parts

    @property
    def history(self) -> History:
        return self.parts.history

    @property
    def published(self) -> Band:
        return self.by_model[self.choice.published]

    def table(self) -> pd.DataFrame:
        """The stored form: a row for each model and true instant."""
        history, scale = self.history, self.parts.effects.scale
        instants, steps = history.grid.instants_and_rows(history.start, history.start + history.steps)
        names, bands = list(self.by_model), self.by_model.values()

        def stacked(values: list[Floats]) -> Floats:
            return np.concatenate([each[..., steps] for each in values], axis=-1)

        forecast = stacked([band.forecast for band in bands])
        limits = scale.shift(forecast, stacked([band.offsets for band in bands]))
        model = np.repeat(names, len(steps))
        columns = {
            "timestamp": instants[np.tile(np.arange(len(steps)), len(names))],
            "model": model,
            "published": model == self.choice.published,
            "forecast": forecast,
        }
        for level, (lower, upper) in zip(history.job.settings.intervals.levels, limits, strict=True):
            columns |= {f"lower_{level}": np.minimum(lower, forecast), f"upper_{level}": np.maximum(upper, forecast)}
        columns["eid"] = np.tile(self.parts.in_eid[steps], len(names))
        columns["before_eid"] = stacked([self.choice.runs[name].forecast for name in names])
        return pd.DataFrame(columns)


def substitute_eid(bands: Bands) -> Forecast:
    choice, parts, by_model = bands.choice, bands.choice.parts, bands.by_model
    notices = [*parts.history.notices, *parts.notices, *choice.notices, *bands.notices]
    mode, in_eid = parts.history.job.settings.eid.mode, parts.in_eid
    if mode == "adjust":
        # The bands are offsets on the effects' scale, so they follow the forecast.
        by_model = {
            name: replace(band, forecast=parts.effects.scale.shift(band.forecast, parts.eid_effect))
            for name, band in by_model.items()
        }
    elif mode == "replace" and SUBSTITUTE in by_model:
        dummy = by_model[SUBSTITUTE]
        by_model = {
            name: Band(
                np.where(in_eid, dummy.forecast, band.forecast),
                np.where(in_eid, dummy.offsets, band.offsets),
                band.paths,
            )
            for name, band in by_model.items()
        }
    elif mode == "replace" and in_eid.any():
        notices.append(notice("eid-not-replaced"))
    return Forecast(choice, by_model, tuple(notices))
