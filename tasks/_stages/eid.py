"""The eid stage: substitute the Eid window. `models/_effects` learns the effect, and `intervals` sizes its bands.

With `eid.mode = "adjust"`, models forecast ordinary days, and the Eid effect that was learned is added.
With "replace", the forecast and bands of the dummy regression take the place of every model's, as published.
With "off", no effect was learned and nothing is substituted.

Replayed forecasts are substituted by the same functions, so that weights and bands come from honest errors.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from beban.models._base.sample import Bools, Floats
from beban.models._effects.effects import Effects
from beban.models._uncertainty.past_errors import Kind, Origins
from beban.tasks._calendar.eids import find_eids
from beban.tasks._calendar.grid import day_date, day_number
from beban.tasks._history.history import History
from beban.tasks._history.model_forecast import Band, Combination, ModelForecast
from beban.tasks._notices import Notice, notice
from beban.tasks._settings.keys import Settings

SUBSTITUTE = "dummy"
_ADHA_DAYS = (-2, 5)


@dataclass(frozen=True, eq=False)
class Substituted:
    """Each mapping has the models and the combination, by name."""

    before_eid: dict[str, Floats]
    forecasts: dict[str, Floats]
    bands: dict[str, Band]
    notices: tuple[Notice, ...]


def substitute_eid(
    combination: Combination,
    bands: Mapping[str, Band],
    history: History,
    effects: Effects,
    origins: Origins,
    settings: Settings,
) -> Substituted:
    ordinary = {name: _before_eid(model, effects, history.start) for name, model in combination.models.items()}
    ordinary = combination.added_to(ordinary, effects.scale)
    # A band is an offset from its forecast, so it follows the effect by itself.
    forecasts = {name: add_eid_effect(values, effects, history.start) for name, values in ordinary.items()}
    bands, notices = dict(bands), _notices(history, origins, settings)

    if settings.eid.mode == "replace" and SUBSTITUTE in forecasts:
        in_eid = history.in_eid
        forecasts = {name: np.where(in_eid, forecasts[SUBSTITUTE], values) for name, values in forecasts.items()}
        bands = {name: _replaced_band(band, bands[SUBSTITUTE], in_eid) for name, band in bands.items()}
    elif settings.eid.mode == "replace" and history.in_eid.any():
        notices.append(notice("eid-not-replaced"))
    return Substituted(ordinary, forecasts, bands, tuple(notices))


def add_eid_effect(forecast: Floats, effects: Effects, start: int) -> Floats:
    """For a forecast from position `start`. The effect is zero unless the mode is "adjust"."""
    return effects.scale.shift(forecast, effects.in_eid_window(start, start + len(forecast)))


def models_to_fit(settings: Settings) -> list[str]:
    """The chosen models, and the dummy regression if it is to replace them."""
    return list(dict.fromkeys([*settings.models, *([SUBSTITUTE] if settings.eid.mode == "replace" else [])]))


def replace_in_replays(
    models: dict[str, ModelForecast], history: History, origins: Origins, settings: Settings
) -> dict[str, ModelForecast]:
    """In the mode "replace", past Eid windows too would have had the dummy regression's forecast."""
    if settings.eid.mode != "replace" or SUBSTITUTE not in models:
        return models
    in_eid = history.calendar.in_eid_window(origins.days[:-1, None] + np.arange(history.horizon))[..., None]
    return {
        name: replace(model, replayed=np.where(in_eid, models[SUBSTITUTE].replayed, model.replayed))
        for name, model in models.items()
    }


def _before_eid(model: ModelForecast, effects: Effects, start: int) -> Floats:
    """A model with Eid terms of its own is shown without the learned effect too, so that all can be compared."""
    if not model.own_eid:
        return model.forecast
    return effects.scale.shift(model.forecast, -effects.in_eid_window(start, start + len(model.forecast)))


def _replaced_band(band: Band, dummy: Band, in_eid: Bools) -> Band:
    days = in_eid.reshape(len(band.paths), -1)[:, 0]
    paths = [theirs if inside else own for own, theirs, inside in zip(band.paths, dummy.paths, days, strict=True)]
    return Band(np.where(in_eid, dummy.offsets, band.offsets), paths)


def _notices(history: History, origins: Origins, settings: Settings) -> list[Notice]:
    days, (first, last), notices = history.days, history.calendar.eid_window, []
    years = range(day_date(days[0]).year - 1, day_date(days[-1]).year + 2)
    for eid in find_eids(settings, "adha", years):
        offsets = days - day_number(eid.first_day)
        if eid.estimated and ((offsets >= _ADHA_DAYS[0]) & (offsets <= _ADHA_DAYS[1])).any():
            notices.append(notice("adha-estimated", day=eid.first_day, iso=eid.first_day.isoformat()))
    for eid in find_eids(settings, "fitr", years):
        offsets = days - day_number(eid.first_day)
        inside = (offsets >= first) & (offsets <= last)
        if inside.any() and eid.estimated:
            notices.append(notice("eid-estimated", day=eid.first_day, iso=eid.first_day.isoformat()))
        if (origins.kinds[-1, inside] == Kind.UNSEEN_EID).any():
            if settings.eid.prior and settings.eid.mode == "adjust":
                notices.append(notice("eid-prior", day=eid.first_day, scale=settings.eid.prior_scale))
            else:
                notices.append(notice("eid-unseen", day=eid.first_day))
    return notices
