"""The fit stage: one model's forecast, its estimates, and the forecasts that it would have made on past days."""

import logging
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from ..models._diagnostics import ResidualTest, residual_tests
from ..models._model import Fitted, Model
from ..models._registry import parse_model
from ..models._sample import Floats, Sample
from ..models._summary import Summary
from ..models.errors import BebanError, ShortHistoryError
from ._decompose import Decomposition
from ._memo import fingerprint
from ._replay import Replay

_log = logging.getLogger("beban")


@dataclass(frozen=True, eq=False)
class ModelRun:
    name: str
    forecast: Floats
    """The horizon, with holidays but before the eid stage."""
    past: Floats
    """Whole forecasts, Eid and all, by replayed origin, lead and time of day. NaN where the model gave none."""
    fitted: Fitted | None = None
    summary: Summary | None = None
    tests: tuple[ResidualTest, ...] = ()


@dataclass(frozen=True)
class NoForecast:
    name: str
    status: Literal["skipped", "failed"]
    reason: str


def fit(parts: Decomposition, name: str) -> ModelRun | NoForecast:
    """Never raises for a fault of the model's: the other models go on."""
    _log.info("Fitting and replaying %s", name)
    try:
        return _run(parts, name)
    except ShortHistoryError as error:
        return NoForecast(name, "skipped", str(error))
    except BebanError as error:
        return NoForecast(name, "failed", str(error))
    except Exception as error:
        _log.debug("%s failed", name, exc_info=True)
        return NoForecast(name, "failed", f"{type(error).__name__}: {error}")


def _run(parts: Decomposition, name: str) -> ModelRun:
    history, replay, model = parts.history, parts.replay, parse_model(name)
    memo, model_key = history.job.memo, fingerprint(model)
    *past_ends, today = replay.ends
    fitted = _updated(replay, model, today)
    whole = _forecast(replay, model, fitted)
    memo.recall(model_key + replay.ends[today], lambda: whole)
    past: Floats = np.empty((len(past_ends), history.steps))
    for row, end in enumerate(past_ends):
        past[row] = memo.recall(model_key + replay.ends[end], partial(_replayed, replay, model, end))
    forecast = parts.effects.scale.shift(whole, -parts.eid_effect)
    past = past.reshape(len(past_ends), len(history.days), history.grid.per_day)
    if not history.job.explained:
        return ModelRun(name, forecast, past, fitted)
    summary = fitted.summary()
    return ModelRun(name, forecast, past, fitted, summary, tuple(residual_tests(fitted, summary.arma_terms)))


def _replayed(replay: Replay, model: Model, end: int) -> Floats:
    try:
        return _forecast(replay, model, _updated(replay, model, end))
    except (BebanError, np.linalg.LinAlgError):
        return np.full(replay.history.steps, np.nan)


def _updated(replay: Replay, model: Model, end: int) -> Fitted:
    """The model as estimated at its last anchor, brought up to position `end`."""
    sample, anchor = replay.history.sample, replay.anchor(end, model.refit_days)
    start = sample.start if model.history_days is None else anchor - model.history_days * sample.per_day

    def seen_until(end: int) -> Sample:
        part = sample.between(start, end)
        return part if model.own_calendar else replay.effects(end).removed_from(part)

    def estimate() -> Fitted | BebanError:
        try:
            return model.fit(seen_until(anchor))
        except BebanError as error:
            return error

    fitted = replay.history.job.memo.recall((repr(model), replay.known[anchor]), estimate)
    if isinstance(fitted, BebanError):
        raise fitted.with_traceback(None)
    return fitted.update(seen_until(end))


def _forecast(replay: Replay, model: Model, fitted: Fitted) -> Floats:
    history, end = replay.history, fitted.sample.end
    values = fitted.forecast(history.gap + history.steps, history.weather_from(end))[history.gap :]
    if model.own_calendar:
        return values
    effects = replay.effects(end)
    return effects.scale.shift(values, effects.between(end + history.gap, end + history.gap + history.steps))
