"""The weather that a run used, and what it added."""

import logging
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from beban.models._base.sample import Floats
from beban.models._uncertainty.past_errors import mean_of_known
from beban.tasks._calendar.grid import day_date
from beban.tasks._stages.fit import without_weather
from beban.tasks._stages.report.forecast import Forecast

_log = logging.getLogger("beban")
_PAST_DAYS = 7
_COMPARED_DAYS, _FEWEST_DAYS = 14, 7
_LEAST_WEIGHT = 0.01


class Gain(NamedTuple):
    """One model's mean absolute error on the first day of the latest replays."""

    model: str
    days: int
    with_weather: float
    without: float


@dataclass(frozen=True, eq=False)
class WeatherUsed:
    values: pd.DataFrame
    """The last week and the horizon: `timestamp`, `input`, `value`, and whether it is `expected` or was measured."""
    stations: pd.DataFrame
    """`input`, `station` and `weight`."""
    effect: pd.DataFrame
    """By `day`, how far the weather forecast moved the load's `mean` and `peak`."""
    gain: Gain | None


def weather_used(forecast: Forecast) -> WeatherUsed | None:
    history = forecast.history
    if not history.outlooks:
        return None
    sample, end = history.sample, history.start + history.steps
    start = min(max(sample.start, history.start - _PAST_DAYS * sample.per_day), sample.end)
    instants, rows = history.grid.instants_and_rows(start, end)
    values = [
        pd.DataFrame(
            {
                "timestamp": instants,
                "input": name,
                "value": np.append(outlook.observed[start - sample.start :], outlook.today)[rows],
                "expected": start + rows >= sample.end,
            }
        )
        for name, outlook in history.outlooks.items()
    ]
    weights = [(name, *pair) for name, outlook in history.outlooks.items() for pair in outlook.stations.items()]
    try:
        change, gain = _added(forecast)
    except Exception:  # A user's model may fail without its weather, and the forecast stands all the same.
        _log.debug("What the weather added could not be computed", exc_info=True)
        change, gain = np.full(history.steps, np.nan), None
    load = forecast.by_model[forecast.combination.published].reshape(history.horizon, -1)
    blind = load - change.reshape(load.shape)
    effect = {
        "day": pd.to_datetime([day_date(day) for day in history.days]),
        "mean": (load - blind).mean(axis=1),
        "peak": load.max(axis=1) - blind.max(axis=1),
    }
    stations = pd.DataFrame(weights, columns=["input", "station", "weight"])
    return WeatherUsed(pd.concat(values, ignore_index=True), stations, pd.DataFrame(effect), gain)


def _added(forecast: Forecast) -> tuple[Floats, Gain | None]:
    """The published forecast less what its models give with no weather forecast, and the gain of the weightiest."""
    history, combination, replay = forecast.history, forecast.combination, forecast.replay
    blind, change, gain = replay.without_weather(), np.zeros(history.steps), None
    for name, weights in sorted(combination.weights.items(), key=lambda pair: -pair[1].mean()):
        if weights.max() < _LEAST_WEIGHT:
            continue
        model = combination.models[name]
        own = model.forecast - without_weather(name, blind, 0)[0]
        change += np.repeat(weights, history.grid.per_day) * own
        if gain is None and not np.allclose(own, 0):
            days = min(_COMPARED_DAYS, len(model.replayed))
            without = without_weather(name, blind, days)[1]
            both = np.stack([model.replayed[len(model.replayed) - days :, 0], without[:, 0]])
            errors = mean_of_known(np.abs(both - replay.actuals[len(model.replayed) - days :, 0]))
            errors = errors[:, np.isfinite(errors).all(axis=0)]
            gain = Gain(name, errors.shape[1], *errors.mean(axis=1)) if errors.shape[1] >= _FEWEST_DAYS else None
    return change, gain
