"""Simulated load of several kinds, for the tests of cleaning. Each starts on a Monday at midnight."""

import numpy as np
import pandas as pd


def clock(days, per_day):
    steps = np.arange(days * per_day)
    return steps % per_day * 24 / per_day, steps // per_day % 7


def grid_load(days=70, per_day=24, seed=0):
    hour, weekday = clock(days, per_day)
    shocks = np.random.default_rng(seed).standard_normal((2, len(hour)))
    shocks[0, 0] = 0
    weather = pd.Series(shocks[0]).ewm(halflife=per_day / 2, adjust=False).mean().to_numpy() * np.sqrt(per_day) * 0.02
    daytime, evening = np.exp(-(((hour - 13) / 5) ** 2)), np.exp(-(((hour - 19) / 2) ** 2))
    return (700 + np.where(weekday < 5, 350, 150) * daytime + 200 * evening) * np.exp(weather + 0.004 * shocks[1])


def net_load(days=70, per_day=24, seed=0):
    """Solar grows until it exceeds the load at noon, under clouds that change from day to day and hour to hour."""
    hour, _ = clock(days, per_day)
    rng = np.random.default_rng(seed)
    sky = np.repeat(rng.uniform(0.4, 1, days), per_day) * rng.uniform(0.85, 1, len(hour))
    sun = np.maximum(np.cos((hour - 12) * np.pi / 12), 0) * sky * np.linspace(700, 2000, len(hour))
    return (grid_load(days, per_day, seed) - sun).round(-1)


def small_feeder(days=70, per_day=24, seed=0):
    return (grid_load(days, per_day, seed) / 150).round()


def works(days=70, per_day=24, seed=0, idle=0.1):
    """A factory that starts at once at 07:00 on weekdays, and stops at once at 17:00."""
    hour, weekday = clock(days, per_day)
    noise = 1 + 0.02 * np.random.default_rng(seed).standard_normal(len(hour))
    return 100 * np.where((weekday < 5) & (hour >= 7) & (hour < 17), 1, idle) * noise


def as_readings(load, minutes=60, start="2023-01-02", timezone="Asia/Jakarta", temperature=np.nan):
    stamps = pd.date_range(start, periods=len(load), freq=f"{minutes}min", tz=timezone)
    return pd.DataFrame({"timestamp": stamps, "load": load, "temperature": temperature})
