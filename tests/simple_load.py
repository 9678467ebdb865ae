"""Simulated load and made-up calendars for the tests of the simple models."""

import numpy as np

from beban.models._base.sample import Calendar, Sample, weekday

MONDAY = 4 + 7 * 2800


def calendar(first_day=MONDAY, days=1500, eids=(-177,), holidays=()):
    """`eids` and `holidays` count days from `first_day`."""
    index = np.arange(days)
    offsets = index[:, None] - np.array(eids)
    from_fitr = offsets[index, np.abs(offsets).argmin(axis=1)]
    holiday = np.where(np.isin(index, holidays), "Holiday", "")
    none = np.zeros(days, dtype=bool)
    return Calendar(first_day, weekday(first_day + index) >= 5, holiday, none, np.full(days, ""), from_fitr, from_fitr)


def shape(positions, per_day):
    """A daily wave around 1000, with lower weekends."""
    return 1000 + 200 * np.sin(2 * np.pi * positions / per_day) - 120.0 * (weekday(positions // per_day) >= 5)


def simulated(days, per_day=24, noise=10.0, seed=0, skip=0, **rest):
    """Starts `skip` steps into a Monday."""
    start = MONDAY * per_day + skip
    positions = np.arange(start, start + round(days * per_day))
    load = shape(positions, per_day) + np.random.default_rng(seed).normal(0, noise, len(positions))
    return Sample(load, start, per_day, **rest)
