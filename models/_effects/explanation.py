"""Why a day's forecast differs from the same day a week before."""

import numpy as np

from beban.models._base.sample import Floats, Sample
from beban.models._statistics.day_table import DayTable, ridge

from .effects import Effects
from .temperature import Climate, expected_temperature

_LEARNING_DAYS = 730
_FEWEST_DAYS = 21


def explain_change(
    sample: Sample, effects: Effects, day: int, forecast: Floats, weather: Floats | None
) -> dict[str, float] | None:
    """The change in the day's mean load as `calendar` + `temperature` + `level`, or None without that earlier day.

    The calendar's part is the change in its estimated effect. Temperature's is what the same change in the day's
    mean temperature has brought in the past, and is NaN where that is not known. The level is the rest.
    """
    per_day, scale = sample.per_day, effects.scale
    before = sample.between((day - 7) * per_day, (day - 6) * per_day).load
    if len(before) < per_day:
        return None
    effect_before, effect_now = effects.on(np.array([day - 7, day]))
    ordinary = scale.shift(before, -effect_before)
    warmed = scale.shift(ordinary, np.full(per_day, _temperature_effect(sample, effects, day, weather)))
    calendar = float((forecast - scale.shift(forecast, -effect_now)).mean() - (before - ordinary).mean())
    temperature = float((warmed - ordinary).mean())
    level = float(forecast.mean() - before.mean()) - calendar - float(np.nan_to_num(temperature))
    return {"last_week": float(before.mean()), "level": level, "calendar": calendar, "temperature": temperature}


def _temperature_effect(sample: Sample, effects: Effects, day: int, weather: Floats | None) -> float:
    table = DayTable.of(sample.between(sample.end - _LEARNING_DAYS * sample.per_day, sample.end), effects.scale)
    if table.temperature is None or len(table.days) < _FEWEST_DAYS:
        return np.nan
    ahead = np.full((day - table.days[-1], sample.per_day), np.nan)
    if weather is not None:
        ahead[-1] = weather
    degrees = np.vstack([table.temperature, expected_temperature(table.temperature, ahead)]).mean(axis=1, keepdims=True)
    hinges = Climate.of(degrees).hinges(degrees)[:, :, 0].T
    changes, load = hinges[7:] - hinges[:-7], (table.z - effects.on(table.days)).mean(axis=1, keepdims=True)
    slopes = ridge(changes[: len(load) - 7], load[7:] - load[:-7], table.trust[7:], 1.0)
    return float((changes[-1] @ slopes)[0])
