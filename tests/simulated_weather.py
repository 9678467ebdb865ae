"""Simulated weather with seasons and spells, load that answers to it, and forecasts of it whose errors grow."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from simulated_feeders import as_readings, grid_load
from simulated_grid import run

DAYS = 120
DATE = pd.Timestamp("2023-01-02", tz="Asia/Jakarta") + pd.Timedelta(days=DAYS - 7)


def spells(days, seed, size=2.5):
    by_day = lfilter([0.8], [1, -0.6], np.random.default_rng(seed).normal(0, size, days))
    return np.interp(np.arange(24 * days) / 24, np.arange(days), by_day)


def temperatures(days=DAYS, mean=27.0, seed=1):
    return mean + spells(days, seed) + 4 * np.cos(2 * np.pi * (np.arange(24 * days) - 15) / 24)


def grid(temperature, per_degree=0.02):
    """Readings whose load follows this temperature."""
    load = grid_load(len(temperature) // 24) * np.exp(per_degree * (temperature - temperature[:720].mean()))
    return as_readings(load, temperature=temperature)


def coming(frame, date=DATE):
    return frame.loc[frame["timestamp"] >= date, ["timestamp", "temperature"]]


def issues(frame, error_per_day=0.5, seed=5):
    """A forecast of seven days from each evening. Its error is a random walk over the lead time."""
    rng, days = np.random.default_rng(seed), len(frame) // 24
    rows = 24 * np.arange(days)[:, None] + np.arange(168)
    steps = rng.normal(0, error_per_day, (days, 8)).cumsum(axis=1)
    errors = np.array([np.interp(np.arange(168) / 24, np.arange(8), each) for each in steps])
    inside = rows < len(frame)
    table = frame.iloc[rows[inside]][["timestamp", "temperature"]].reset_index(drop=True)
    table["temperature"] += errors[inside]
    return table.assign(
        issued=pd.DatetimeIndex(frame["timestamp"])[rows[:, 0].repeat(168)[inside.ravel()]] - pd.Timedelta(hours=6)
    )


def run_with(frame, weather, date=DATE, **settings):
    defaults = {
        "weather": "weather.csv",
        "models": "regression",
        "calendar": {"effects": False},
        "eid": {"mode": "off"},
    }
    return run(frame, date, weather_table=weather, **defaults | settings)
