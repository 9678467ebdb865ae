"""A simulated grid whose holiday, Eid and temperature effects are known, and short ways to forecast it."""

import datetime as dt

import numpy as np
import pandas as pd
from simulated_feeders import as_readings, grid_load

from beban.flows._chain import direct, forecast
from beban.models._base.sample import Sample
from beban.tasks._calendar.grid import day_number
from beban.tasks._calendar.holidays import build_calendar
from beban.tasks._settings.keys import Settings
from beban.tasks._sources.feed import Feed
from beban.tasks._store import Source
from beban.tasks._store.cache import Cache
from beban.tasks._store.inputs import input_rows, no_inputs

START = dt.date(2023, 1, 2)
EID_2025 = dt.date(2025, 3, 31)
EID_SHARE = {-3: 0.95, -2: 0.88, -1: 0.8, 0: 0.67, 1: 0.68, 2: 0.76, 3: 0.85, 4: 0.92, 5: 0.96}
HOLIDAY_SHARE = 0.88
PER_DEGREE = 0.02


def sample(days=850, seed=0, eid=EID_SHARE, weather=False, **settings):
    calendar = build_calendar(Settings(**settings), START, START + dt.timedelta(days))
    rows = calendar.rows(day_number(START) + np.arange(days))
    shares = np.where(calendar.holiday[rows] != "", HOLIDAY_SHARE, 1.0)
    for offset, share in eid.items():
        shares[calendar.from_fitr[rows] == offset] = share
    load, temperature = grid_load(days, seed=seed) * np.repeat(shares, 24), None
    if weather:
        spells = np.interp(np.arange(24 * days) / 24, np.arange(days), np.random.default_rng(9).normal(0, 2.5, days))
        temperature = 27 + spells - 3 * np.cos(2 * np.pi * (np.arange(24 * days) - 2) / 24)
        load *= np.exp(PER_DEGREE * spells)
    return Sample(load, 24 * day_number(START), 24, temperature, calendar)


def readings(days=850, **options):
    made = sample(days, **options)
    return as_readings(made.load, temperature=np.nan if made.temperature is None else made.temperature)


def weather_rows(table):
    """A table of `timestamp`, inputs and perhaps `issued`, in the form in which inputs travel."""
    if table is None:
        return no_inputs()
    values = {name: table[name].to_numpy() for name in table if name not in ("timestamp", "issued", "load")}
    issued = pd.DatetimeIndex(table["issued"]) if "issued" in table else None
    return input_rows(pd.DatetimeIndex(table["timestamp"]), values, issued)


def run(frame, date, cache=None, weather_table=None, explained=False, **settings):
    settings = Settings(**{"models": "naive,regression", "timezone": str(frame["timestamp"].dt.tz)} | settings)
    feed = Feed("grid", settings, frame, Source(), weather_rows(weather_table))
    return forecast(feed, pd.Timestamp(date).date(), cache or Cache(), direct, explained)


def published(result, frame=None):
    table = result.table().query("published").reset_index(drop=True)
    return table if frame is None else table.merge(frame[["timestamp", "load"]])


def error(table):
    return 100 * (table["forecast"] / table["load"] - 1).abs().mean()


def codes(result):
    return {notice.code for notice in result.notices}
