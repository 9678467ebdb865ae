"""The size of errors by the weather. They are larger in heat, cold and sudden changes, and larger still in records."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from beban.models._base.sample import Floats

from .past_errors import mean_of_known

_MILD = (0.3, 0.7)
"""Days between these quantiles of temperature are neither cold nor hot."""
_FEWEST_DAYS = 28
_PRIOR_DAYS = 10.0
_PER_DEGREE, _MOST = 0.15, 3.0
"""Each degree beyond a record widens the band by this share, up to this factor."""
_ERROR_PER_DEGREE = 0.005


def weather_factors(errors: Floats, degrees: Floats, changes: Floats) -> Floats:
    """The expected size of each day's error over the usual one, by origin and lead.

    `errors` is by replayed origin, lead and time of day. `degrees` is the mean temperature that was expected, by
    origin and lead, with today's origin last, and `changes` is its change from the day before. A day with no weather
    forecast has NaN there, and the factor 1.
    """
    sizes = mean_of_known(np.abs(errors))
    known = np.isfinite(sizes) & np.isfinite(degrees[:-1])
    days = int(known.any(axis=1).sum())
    if days < _FEWEST_DAYS or not np.ptp(degrees[:-1][known]):
        return np.ones(degrees.shape)
    seen = degrees[:-1][known]
    (cool, warm), within = np.quantile(seen, _MILD), degrees.clip(seen.min(), seen.max())
    swing = np.abs(np.nan_to_num(changes))
    terms = np.stack([cool - within, within - warm, swing.clip(max=swing[:-1].max())], axis=2).clip(min=0) / seen.std()
    by_lead = np.where(known, sizes, 0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    relative = np.minimum(sizes / np.maximum(by_lead, 1e-12), 5)[known]
    prior = np.sqrt(_PRIOR_DAYS * len(seen) / days) * np.eye(4)[1:]
    design = np.vstack([np.column_stack([np.ones(len(seen)), terms[:-1][known]]), prior])
    from scipy.optimize import nnls  # Slow to import, and most runs do not come here.

    mild, *slopes = nnls(design, np.append(relative, [0, 0, 0]))[0]
    return np.where(np.isnan(degrees), 1.0, np.maximum(mild + terms @ slopes, 0.3))


def record_factors(excess: Floats) -> Floats:
    """For days that lie so many degrees beyond the history's range, where no past error can tell.

    The days before and after are widened as much, since a spell can come early and buildings keep its heat.
    """
    near = sliding_window_view(np.pad(np.abs(excess), 1), 3).max(axis=1)
    return np.asarray(np.minimum(1 + _PER_DEGREE * near, _MOST))


def with_extrapolation(size: Floats, factors: Floats) -> Floats:
    """The size of errors by lead and time of day, with an error of its own for each degree behind `record_factors`.

    A factor alone is too little for a series whose usual errors are tiny.
    """
    return np.asarray(np.hypot(size, _ERROR_PER_DEGREE * (factors[:, None] - 1) / _PER_DEGREE))
