"""A scikit-learn regressor as a Beban model. Use it with models = ["my_models:LastWeek"]."""

from dataclasses import dataclass

import numpy as np
from sklearn.linear_model import Ridge

from beban.models.base import Fitted, Model, Summary
from beban.models.errors import ShortHistoryError


def features(load, rows, per_day):
    """For each of these rows of `load`: the load at the same time of day, 1 to 8 days before."""
    return load[rows[:, None] - per_day * np.arange(1, 9)]


@dataclass(frozen=True)
class LastWeek(Model):
    alpha: float = 0.01  # A field is an option, as in my_models:LastWeek(alpha=1.0).

    history_days = 365

    def fit(self, sample):
        size = np.nanmean(np.abs(sample.load)) or 1.0
        rows = np.arange(8 * sample.per_day, len(sample))
        x, y = features(sample.load / size, rows, sample.per_day), sample.measured[rows] / size
        known = np.isfinite(x).all(axis=1) & np.isfinite(y)
        if known.sum() < 2 * sample.per_day:
            raise ShortHistoryError("it needs 10 days of readings")
        return FittedLastWeek(sample, Ridge(self.alpha).fit(x[known], y[known]), size)


@dataclass(frozen=True, eq=False)
class FittedLastWeek(Fitted):
    regressor: Ridge
    size: float

    def predict(self, steps, inputs):
        per_day = self.sample.per_day
        past = self.sample.load[-8 * per_day :] / self.size
        load = np.append(np.nan_to_num(past, nan=np.nanmean(past)), np.zeros(steps))
        for first in range(len(past), len(load), per_day):  # Each day's forecast feeds the next day's.
            rows = np.arange(first, min(first + per_day, len(load)))
            load[rows] = self.regressor.predict(features(load, rows, per_day))
        return load[len(past) :] * self.size

    def summary(self):
        return Summary("ridge regression on the last 8 days")
