"""Faults in a series of one or two peaks a day, which has no daily shape to judge a reading by."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from beban.models._base.sample import Bools, Floats
from beban.models._statistics.robust import median_of_known

_USUAL_DAYS = 15
_SPIKE = 3.0
_STUCK_DAYS = 7
_MOST_REPEATS = 0.3


def find_peak_faults(load: Floats, per_day: int) -> tuple[Bools, Bools, Bools]:
    """The false zeros, the stuck readings and the spikes."""
    weeks_before = np.column_stack([_earlier(load, 7 * per_day * weeks) for weeks in (1, 2, 3)])
    # A works may draw nothing on each Sunday, but it has drawn something since.
    rests = (weeks_before == 0).sum(axis=1) >= 2
    rests &= np.convolve(np.abs(load) > 0, np.ones(4 * per_day))[: len(load)] > 0
    zero = (load == 0) & ~rests

    sizes = np.abs(np.where(load == 0, np.nan, load))
    width = _USUAL_DAYS * per_day
    padded = np.concatenate([np.resize(sizes[:width], width), sizes[:-1]])
    usual = np.fmax(median_of_known(sliding_window_view(padded, width)), median_of_known(np.abs(weeks_before)))
    lasting = np.fmin(_earlier(sizes, 1), _earlier(sizes, 2 * per_day)) > sizes / 2
    spike = (sizes > _SPIKE * usual) & ~lasting

    repeated = (load == _earlier(load, 1)) & (load != 0)
    count = np.cumsum(repeated)
    run = count - np.maximum.accumulate(np.where(repeated, 0, count))
    seldom = count - run < _MOST_REPEATS * (np.arange(len(load)) - run)
    stuck = np.zeros(len(load), dtype=bool)
    for end in np.flatnonzero((run >= _STUCK_DAYS * per_day) & seldom):
        stuck[end + 1 - run[end] : end + 1] = True
    return zero, stuck, spike


def _earlier(values: Floats, lag: int) -> Floats:
    return np.append(np.full(lag, np.nan), values)[: len(values)]
