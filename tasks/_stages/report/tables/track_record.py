"""How earlier forecasts did against the readings that have since come in."""

import numpy as np
import pandas as pd

from beban.models._uncertainty.past_errors import Origins
from beban.models._uncertainty.path_bootstrap import resample_errors
from beban.tasks._calendar.grid import day_date
from beban.tasks._notices import Notice, notice
from beban.tasks._stages.combine import RECENT_DAYS
from beban.tasks._stages.report.forecast import Forecast

from .scores import LEVELS, SCORES, score

_DRIFT_DAYS = 14
_TOLERATED_COVERAGE = {80: (60.0, 97.0), 95: (83.0, 100.0)}
"""Errors within a day are alike, so a few weeks' coverage scatters widely even when the bands are right."""


def track_table(forecast: Forecast, earlier: pd.DataFrame) -> pd.DataFrame:
    """The published first-day forecast of each recent day: as `issued`, or as `replayed` where none is stored."""
    issued = earlier[earlier["published"] & (earlier["lead"] == 1)].assign(source="issued")
    sample, origins, scale = forecast.history.sample, forecast.replay.origins, forecast.effects.scale
    actuals, past = forecast.replay.actuals[:, :1], forecast.combination.replayed[forecast.combination.published][:, :1]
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
            limits = scale.shift(past[row], paths.offsets([level / 100 for level in LEVELS]).reshape(4, -1))
            rows.append((day, "replayed", *score(actuals[row, 0], np.vstack([past[row], limits]))))
    types = {"day": "datetime64[ms]", "source": "str"} | SCORES
    replayed = pd.DataFrame(rows, columns=list(types)).astype(types)
    return pd.concat([issued[list(types)], replayed]).sort_values("day", ignore_index=True)


def accuracy_alerts(track: pd.DataFrame, scores: pd.DataFrame, limit: float) -> list[Notice]:
    """Only forecasts that were really issued raise an alert, in the run that stores their `scores`."""
    issued = track[track["source"] == "issued"]
    bad = scores[scores["published"] & (scores["lead"] == 1) & (scores["mape"] > limit)]
    alerts = [
        notice("mape", day=day.date(), mape=round(error, 2), limit=limit)
        for day, error in zip(bad["day"], bad["mape"], strict=True)
    ]
    for level, (least, most) in _TOLERATED_COVERAGE.items():
        held = float(issued[f"coverage_{level}"].mean())
        if len(issued) >= _DRIFT_DAYS and not least <= held <= most:
            alerts.append(notice("coverage", level=level, coverage=round(held, 1), days=len(issued)))
    return alerts
