"""Simulated distribution feeders: noisy, switched every few weeks, and with runs of zeros."""

import numpy as np
import pandas as pd
from scipy import signal


def feeder(seed: int, days: int, per_day: int = 24) -> tuple[np.ndarray, np.ndarray]:
    """The readings from a Monday on, and which of them are false zeros."""
    rng = np.random.default_rng(seed)
    steps = np.arange(days * per_day)
    hour, weekday = steps % per_day * 24 / per_day, steps // per_day % 7

    def wander(hours: float, size: float) -> np.ndarray:
        kept = 0.5 ** (24 / per_day / hours)
        return size * signal.lfilter([np.sqrt(1 - kept**2)], [1, -kept], rng.standard_normal(len(steps)))

    def customers() -> np.ndarray:
        homes = 0.7 + 0.5 * np.exp(-(((hour - rng.uniform(18.5, 20)) / 2.2) ** 2)) + 0.1 * np.cos((hour - 5) / 2)
        work = 0.5 + np.array([1, 1, 1, 1, 0.95, 0.6, 0.2])[weekday] * np.exp(-(((hour - 12.5) / 4.5) ** 4))
        share = rng.beta(1, 1.5)
        return (1 - share) * homes + share * work

    own = customers()
    load, usual, day = own.copy(), 1.0, rng.exponential(20)
    spacing, passing = rng.uniform(14, 40), rng.uniform(0.4, 0.85)
    while day < days:
        lasts = rng.lognormal(1, 0.7) if rng.random() < passing else np.inf
        span = slice(int(day * per_day), int(min(day + lasts, days) * per_day))
        # A feeder that has lost load is more likely to get some, and the load that it gets has a shape of its own.
        share = rng.uniform(0.2, 0.6) * (1 if rng.random() < 1 / (1 + usual**2) else -1)
        load[span] += share * (usual * customers()[span] if share > 0 else load[span])
        usual *= 1 + share if np.isinf(lasts) else 1
        day += (0 if np.isinf(lasts) else lasts) + rng.exponential(spacing)
    noise = rng.uniform(0.6, 1.8)
    load *= np.exp(wander(400, 0.04) + wander(12, 0.03 * noise) + wander(0.7, 0.03 * noise))
    zero = np.zeros(len(steps), dtype=bool)
    for start in rng.integers(0, len(steps), rng.poisson(days / 20)):
        zero[start : start + 1 + int(rng.lognormal(1.3, 1.2) * per_day / 24)] = True
    return np.where(zero, 0.0, (rng.uniform(40, 250) * load).round()), zero


def fleet(count: int, days: int, per_day: int = 24, first_seed: int = 0) -> pd.DataFrame:
    """`series`, `timestamp`, `load` and `faulty`."""
    times = pd.date_range("2023-05-01", periods=days * per_day, freq=f"{1440 // per_day}min", tz="Asia/Jakarta")
    parts = []
    for seed in range(first_seed, first_seed + count):
        load, zero = feeder(seed, days, per_day)
        parts.append(pd.DataFrame({"series": f"Simulated {seed}", "timestamp": times, "load": load, "faulty": zero}))
    return pd.concat(parts, ignore_index=True)
