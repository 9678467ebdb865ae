"""The latest weeks of load, split into parts that add up to it."""

import numpy as np

from beban.models._base.sample import Floats, Sample
from beban.models._statistics.day_table import annual_columns
from beban.models._statistics.stl import mstl

from .effects import Effects

_YEARS_FOR_A_SEASON = 2


def decompose_load(sample: Sample, effects: Effects, days: int) -> dict[str, Floats]:
    """`load` = `trend` + `annual` + `weekly` + `daily` + `holiday` + `eid` + `remainder`, for the last `days`.

    The calendar is taken out first, so that a holiday does not bend the seasons. MSTL then finds the daily and weekly
    parts, each if the readings hold over two of its periods.
    """
    adjusted = effects.removed_from(sample)
    start = max(sample.start, sample.end - days * sample.per_day)
    load, ordinary = sample.between(start, sample.end).load, adjusted.between(start, sample.end).load
    positions = np.arange(start, sample.end)
    in_eid = effects.calendar.in_eid_window(positions // sample.per_day)
    trend, daily, weekly = _mstl(ordinary, sample.per_day)
    annual = _annual(adjusted, positions / sample.per_day)
    return {
        "load": load,
        "trend": trend - annual,
        "annual": annual,
        "weekly": weekly,
        "daily": daily,
        "holiday": np.where(in_eid, 0.0, load - ordinary),
        "eid": np.where(in_eid, load - ordinary, 0.0),
        "remainder": ordinary - trend - daily - weekly,
    }


def _mstl(load: Floats, per_day: int) -> tuple[Floats, Floats, Floats]:
    found = [period > 1 and len(load) > 2 * period for period in (per_day, 7 * per_day)]
    periods = np.array([per_day, 7 * per_day])[found].tolist()
    seasons = np.zeros((len(load), 2))
    if not periods:
        return np.full(len(load), load.mean()), seasons[:, 0], seasons[:, 1]
    # The slow smoothers are evaluated every few hours and interpolated, which is many times faster.
    trend, parts = mstl(load, periods, jump=max(per_day // 8, 1))
    seasons[:, found] = parts.T
    return trend, seasons[:, 0], seasons[:, 1]


def _annual(sample: Sample, days: Floats) -> Floats:
    """Four harmonics of the year, fitted to the daily means beside a straight line."""
    means = sample.by_day(sample.load).mean(axis=1)
    whole = sample.days[np.isfinite(means)]
    if len(whole) < 365 * _YEARS_FOR_A_SEASON:
        return np.zeros(len(days))
    design = np.column_stack([np.ones(len(whole)), whole - whole[-1], annual_columns(whole + 0.5, 4)])
    coefficients = np.linalg.lstsq(design, means[np.isfinite(means)])[0]
    annual: Floats = annual_columns(days, 4) @ coefficients[2:]
    return annual
