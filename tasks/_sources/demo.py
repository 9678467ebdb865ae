"""Simulated Java-Bali load, for trying Beban without any data.

Its mean is the dummy regression that F. A. Kusumawati (ITS Surabaya, 2015) fitted to Java-Bali's load of 2008-2009.
Everything else here is invented: weather, holidays other than Eid, and noise.
"""

import datetime as dt

import numpy as np
import pandas as pd

from beban.models._base.sample import Calendar, Floats, Ints
from beban.tasks._calendar.eid_prior import eid_prior, ordinary_load
from beban.tasks._calendar.grid import Grid, day_number
from beban.tasks._calendar.holidays import build_calendar
from beban.tasks._settings.keys import Settings

SERIES = "Java-Bali (simulated)"
DATE = dt.date(2026, 3, 17)
"""The default day to forecast from: four days before Eid al-Fitr."""

_FIRST_DAY = dt.date(2023, 1, 1)
_GRID = Grid("Asia/Jakarta", 30)
_SEED = 2015


def simulate(until: dt.date) -> pd.DataFrame:
    """Readings from 2023 to the end of the day before `until`. A later `until` only adds readings."""
    days = np.arange(day_number(_FIRST_DAY), day_number(until))
    calendar = build_calendar(Settings(), _FIRST_DAY, until)
    slots = np.arange(_GRID.per_day)
    daytime = np.exp(-0.5 * ((slots - 24) / 9) ** 2)

    # The study's clock starts again with the simulation, and its growth in MW a day is kept.
    load = ordinary_load(days, days - days[0])
    offsets = calendar.from_fitr[calendar.rows(days)]
    for offset, share in eid_prior().items():
        load[offsets == offset] *= 1 + share * (1 + 0.06 * _noise(1, len(days), 0.97)[offsets == offset, None])
    load *= 1 - _day_off(calendar, days)[:, None] * (0.04 + 0.13 * daytime)

    warm_spell = 0.9 * _noise(2, len(days), 0.75)[:, None] + 0.7 * np.sin(2 * np.pi * (days[:, None] - 190) / 365.25)
    warmth = warm_spell + 0.6 * _noise(3, load.size, 0.93).reshape(load.shape)
    temperature = 27.6 + 3.1 * np.cos(2 * np.pi * (slots - 28) / _GRID.per_day) + warmth
    noise = 0.008 * _noise(4, load.size, 0.997) + 0.006 * _noise(5, load.size, 0.85)
    load *= np.exp(0.009 * warmth + noise.reshape(load.shape))
    return pd.DataFrame(
        {
            "series": SERIES,
            "timestamp": _GRID.instants(int(days[0]) * _GRID.per_day, int(days[-1] + 1) * _GRID.per_day),
            "load": load.ravel().round(1),
            "temperature": temperature.ravel().round(1),
        }
    )


def _day_off(calendar: Calendar, days: Ints) -> Floats:
    """How much of a working day is lost to a holiday outside the Eid window."""
    rows = calendar.rows(days)
    lost = np.where(calendar.holiday[rows] != "", 1.0, 0.4 * calendar.leave[rows])
    share: Floats = lost * np.where(calendar.weekend[rows], 0.3, 1.0) * ~calendar.in_eid_window(days)
    return share


def _noise(stream: int, count: int, persistence: float) -> Floats:
    """An AR(1) process of variance 1. Each stream has its own seed, so a longer run begins with the same values."""
    shocks = pd.Series(np.random.default_rng([_SEED, stream]).standard_normal(count))
    shocks[0] = 0.0
    smoothed = shocks.ewm(alpha=1 - persistence, adjust=False).mean().to_numpy(dtype=float)
    noise: Floats = smoothed * np.sqrt((1 + persistence) / (1 - persistence))
    return noise
