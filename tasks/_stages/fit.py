"""The fit stage: one model's forecast, its estimates, and the forecasts that it would have made on past days."""

import logging
from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from beban.models._base.model import Model
from beban.models._base.sample import Floats
from beban.models._statistics.diagnostics import residual_tests
from beban.models.errors import BebanError, ShortHistoryError
from beban.tasks._history.history import History
from beban.tasks._history.model_code import load_model
from beban.tasks._history.model_forecast import ModelForecast, NoForecast
from beban.tasks._history.replay import Replay

from .eid import add_eid_effect

_log = logging.getLogger("beban")


def fit(name: str, history: History, replay: Replay, explained: bool) -> ModelForecast | NoForecast:
    """Never raises for a fault of the model's: the other models go on. `explained` adds its estimates and tests."""
    _log.info("Fitting and replaying %s", name)
    try:
        return _fit(name, history, replay, explained)
    except ShortHistoryError as error:
        return NoForecast(name, "skipped", str(error))
    except BebanError as error:
        return NoForecast(name, "failed", str(error))
    except Exception as error:
        _log.debug("%s failed", name, exc_info=True)
        return NoForecast(name, "failed", f"{type(error).__name__}: {error}")


def without_weather(name: str, blind: Replay, days: int) -> tuple[Floats, Floats]:
    """A model's forecast and its last `days` replays, from a replay that has no weather forecasts."""
    found = _fit(name, blind.history, blind, explained=False, latest=days + 1)
    return found.forecast, found.replayed


def _fit(name: str, history: History, replay: Replay, explained: bool, latest: int | None = None) -> ModelForecast:
    model, today = load_model(name), history.sample.end
    fitted = cache(partial(replay.fitted, model, today))
    steps = history.gap + history.steps
    forecast = replay.todays_forecast(
        model, lambda: _as_load(model, fitted().forecast(steps, history.weather_from(today)), today, replay)
    )

    def as_published(ends: Sequence[int]) -> list[Floats]:
        past = [end for end in ends if end != today]
        try:
            samples, weather = [replay.seen(model, end) for end in past], [history.weather_from(end) for end in past]
            steady = replay.estimated(model, ends[0])._forecasts(samples, steps, weather)
        except (BebanError, np.linalg.LinAlgError):
            steady = [np.full(steps, np.nan) for _ in past]
        loads = [_as_load(model, values, end, replay) for values, end in zip(steady, past, strict=True)]
        return [
            values if model.own_calendar else add_eid_effect(values, replay.effects(end), end + history.gap)
            for values, end in zip([*loads, forecast], ends, strict=False)
        ]

    # Today's forecast is cached too, since it is tomorrow's latest replay.
    replayed = replay.forecasts(model, as_published, latest)[:-1]
    summary = fitted().summary() if explained else None
    tests = tuple(residual_tests(fitted(), summary.arma_terms)) if summary else ()
    return ModelForecast(name, forecast, model.own_calendar, replayed, fitted, summary, tests)


def _as_load(model: Model, values: Floats, end: int, replay: Replay) -> Floats:
    """The horizon of a forecast of steady load from that origin. A model with no calendar gets the holidays added."""
    if not model.own_calendar:
        effects, span = replay.steady_effects(end), (end, end + len(values))
        values = effects.scale.shift(values, effects.between(*span) - effects.in_eid_window(*span))
    return replay.history.levels.restored(values, end)[replay.history.gap :]
