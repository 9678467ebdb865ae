"""How earlier forecasts did against the readings that have since come in."""

import datetime as dt
import logging

import numpy as np
import pandas as pd

from beban.models._base.sample import Floats
from beban.models._statistics.scores import coverage, mae, mape
from beban.models._uncertainty.past_errors import Origins
from beban.models._uncertainty.path_bootstrap import resample_errors
from beban.models.errors import BebanError
from beban.tasks._calendar.grid import day_date, day_number
from beban.tasks._history.history import History
from beban.tasks._notices import Notice, notice
from beban.tasks._stages.combine import RECENT_DAYS
from beban.tasks._stages.report.forecast import Forecast
from beban.tasks._store import Store

_log = logging.getLogger("beban")
_LEVELS = (80, 95)
_SCORES = {"readings": "int", "mape": "float", "mae": "float", "coverage_80": "float", "coverage_95": "float"}
_KEYS = {"issued": "datetime64[ms]", "model": "str", "published": "bool", "day": "datetime64[ms]", "lead": "int"}
_DRIFT_DAYS = 14
_TOLERATED_COVERAGE = {80: (60.0, 97.0), 95: (83.0, 100.0)}
"""Errors within a day are alike, so a few weeks' coverage scatters widely even when the bands are right."""


def score_earlier(store: Store, series: str, history: History) -> pd.DataFrame:
    """A row for each model of each recently stored run, and each of its days that is now wholly measured."""
    rows = []
    for issued in (history.date - dt.timedelta(days=back) for back in range(RECENT_DAYS, 0, -1)):
        try:
            if store.has_run(series, issued):
                rows += _scored(store.read("forecasts", series, issued), issued, history)
        except BebanError as error:
            _log.warning("%s", error)
    return pd.DataFrame(rows, columns=[*_KEYS, *_SCORES]).astype(_KEYS | _SCORES)


def _scored(stored: pd.DataFrame, issued: dt.date, history: History) -> list[tuple[object, ...]]:
    sample, positions = history.sample, history.grid.positions(pd.DatetimeIndex(stored["timestamp"]))
    past = (positions >= sample.start) & (positions < sample.end // sample.per_day * sample.per_day)
    stored, positions = stored[past], positions[past]
    actual = history.as_read.measured[positions - sample.start]
    values = stored[["forecast", *(f"{side}_{level}" for level in _LEVELS for side in ("lower", "upper"))]].to_numpy()
    models, published, days = stored["model"].to_numpy(), stored["published"].to_numpy(), positions // sample.per_day
    scored: list[tuple[object, ...]] = []
    for rows in pd.Series(days).groupby([models, days], sort=False).indices.values():
        if np.isfinite(actual[rows]).any():
            first = rows[0]
            keys = issued, models[first], published[first], day_date(days[first]), days[first] - day_number(issued) + 1
            scored.append((*keys, *_scores(actual[rows], values[rows].T)))
    return scored


def _scores(actual: Floats, values: Floats) -> tuple[int, float, float, float, float]:
    forecast, lower_80, upper_80, lower_95, upper_95 = values
    covered = coverage(actual, lower_80, upper_80), coverage(actual, lower_95, upper_95)
    return int(np.isfinite(actual).sum()), mape(actual, forecast), mae(actual, forecast), *covered


def track_table(forecast: Forecast, earlier: pd.DataFrame) -> pd.DataFrame:
    """The published first-day forecast of each recent day: as `issued`, or as `replayed` where none is stored."""
    issued = earlier[earlier["published"] & (earlier["lead"] == 1)].assign(source="issued")
    sample, origins, scale = forecast.history.sample, forecast.replay.origins, forecast.effects.scale
    actuals, past = forecast.replay.actuals[:, :1], forecast.combination.replayed[forecast.published][:, :1]
    errors = scale.forward(actuals) - scale.forward(past)
    rows = []
    for row in np.flatnonzero(origins.days[:-1] >= origins.days[-1] - RECENT_DAYS):
        day = pd.Timestamp(day_date(origins.days[row]))
        whole = (origins.days[row] + 1) * sample.per_day <= sample.end
        if whole and np.isfinite(errors[row]).any() and not (issued["day"] == day).any():
            # The bands too are made from nothing but the errors that were known on that day.
            known = np.append(np.flatnonzero(origins.days < origins.days[row] - origins.delay), row)
            then = Origins(origins.days[known], origins.kinds[known, :1], origins.delay)
            (paths,) = resample_errors(errors[known[:-1]], then, 10_000, np.random.default_rng(row))
            limits = scale.shift(past[row], paths.offsets([level / 100 for level in _LEVELS]).reshape(4, -1))
            rows.append((day, "replayed", *_scores(actuals[row, 0], np.vstack([past[row], limits]))))
    types = {"day": "datetime64[ms]", "source": "str"} | _SCORES
    replayed = pd.DataFrame(rows, columns=list(types)).astype(types)
    return pd.concat([issued[list(types)], replayed]).sort_values("day", ignore_index=True)


def accuracy_alerts(track: pd.DataFrame, history: History, limit: float) -> list[Notice]:
    """Only forecasts that were really issued raise an alert."""
    issued = track[track["source"] == "issued"]
    alerts = []
    last_whole = day_date(history.sample.end // history.sample.per_day - 1)
    for error in issued.loc[issued["day"] == pd.Timestamp(last_whole), "mape"]:
        if error > limit:
            alerts.append(notice("mape", day=last_whole, mape=round(error, 2), limit=limit))
    for level, (least, most) in _TOLERATED_COVERAGE.items():
        held = float(issued[f"coverage_{level}"].mean())
        if len(issued) >= _DRIFT_DAYS and not least <= held <= most:
            alerts.append(notice("coverage", level=level, coverage=round(held, 1), days=len(issued)))
    return alerts
