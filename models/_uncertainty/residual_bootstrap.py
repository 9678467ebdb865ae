"""Bands from a model's in-sample errors: the percentile error bootstrap as published, and the block bootstrap."""

from collections.abc import Sequence

import numpy as np

from beban.models._base.model import Fitted
from beban.models._base.sample import Floats, weekday
from beban.models.errors import ModelError, ShortHistoryError

_FEWEST_DAYS = 4
"""A weekday with fewer days of errors than this draws from all days."""
_WHOLE_DAY = 0.9
"""A day with this share of its errors is used, and the rest count as zero."""


def published_limits(
    fitted: Fitted, forecast: Floats, levels: Sequence[float], draws: int, rng: np.random.Generator
) -> dict[float, tuple[Floats, Floats]]:
    """For each step, add the percentiles of `draws` resampled one-step errors to the forecast.

    Only the order statistics that are used are drawn, which has the same distribution as drawing all and sorting:
    the k-th of n uniform numbers is the sum of k out of n + 1 exponential spacings, over the sum of them all.
    """
    errors = fitted.sample.load - fitted.one_step()
    errors = np.sort(errors[np.isfinite(errors)])
    if not len(errors):
        raise ShortHistoryError("the model has no one-step errors to resample; give it more readings")
    shares = np.array([[(1 - level) / 2, (1 + level) / 2] for level in levels]).ravel()
    ranks, column = np.unique(np.clip(np.ceil(np.round(shares * draws, 6)), 1, draws), return_inverse=True)
    sums = rng.gamma(np.diff(ranks, prepend=0, append=draws + 1), size=(len(forecast), len(ranks) + 1)).cumsum(axis=1)
    picks = np.minimum((sums[:, :-1] / sums[:, -1:] * len(errors)).astype(int), len(errors) - 1)
    limits = forecast + errors[picks].T[column]
    return {level: (limits[2 * row], limits[2 * row + 1]) for row, level in enumerate(levels)}


def block_paths(
    fitted: Fitted, steps: int, draws: int, rng: np.random.Generator, temperature: Floats | None = None
) -> Floats:
    """`draws` future paths, one a row. Each future day takes the errors of one past day of its weekday."""
    sample, per_day = fitted.sample, fitted.sample.per_day
    days = sample.by_day(fitted.residuals())
    whole = np.flatnonzero(np.isfinite(days).mean(axis=1) >= _WHOLE_DAY)
    if len(whole) < 2:
        raise ShortHistoryError("the block bootstrap needs two whole days of one-step errors; give it more readings")
    # An integrated model would turn any mean of the errors into a drift.
    blocks = np.nan_to_num(days[whole] - np.nanmean(days[whole]))
    past = weekday(sample.days[whole])

    skipped = sample.end % per_day
    future = weekday(np.arange(sample.end // per_day, (sample.end + steps - 1) // per_day + 1))
    picks = np.empty((draws, len(future)), dtype=np.int64)
    for column, day in enumerate(future):
        same = np.flatnonzero(past == day)
        picks[:, column] = rng.choice(same if len(same) >= _FEWEST_DAYS else len(blocks), draws)
    with np.errstate(over="ignore", invalid="ignore"):
        paths = fitted.simulate(blocks[picks].reshape(draws, -1)[:, skipped : skipped + steps], temperature)
    if not np.isfinite(paths).all():
        raise ModelError("the block bootstrap's paths are not finite; try a shorter horizon")
    return paths
