"""Small simulated runs for the reports' tests, made by the real stages with quick models."""

import datetime as dt
from dataclasses import replace
from functools import cache
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas as pd

from beban.flows._chain import direct, forecast
from beban.tasks._backtest import SeriesRuns, assemble
from beban.tasks._notices import notice
from beban.tasks._settings.keys import Settings
from beban.tasks._sources.feed import Feed
from beban.tasks._stages.report.pages import daily_documents
from beban.tasks._stages.report.tables import outcome_of
from beban.tasks._store import Source, Store
from beban.tasks._store.cache import Cache

AWKWARD_NAMES = ["<b>../Jawa & Bali", "=1+1"]
_MELBOURNE = {"timezone": "Australia/Melbourne", "country": "AU"}
CASES = {
    "ordinary": {"warm": True, "models": ["naive", "dummy"]},
    "five-minute": {"minutes": 5, "days": 16},
    "23-hours": {"date": "2024-10-06", "horizon": 1, **_MELBOURNE},
    "25-hours": {"date": "2024-04-07", "horizon": 2, "labels": "end", **_MELBOURNE},
    "year": {"minutes": 60, "horizon": 365},
    "levels": {"intervals": {"levels": [50, 99]}, "unit": None},
    "negative": {"shape": lambda load: load - 12_500},
    "constant": {"shape": lambda load: np.full(len(load), 5.0)},
    "zero": {"shape": np.zeros_like},
    "tiny": {"shape": lambda load: load / 1e6, "cutoff": "10:00"},
    "two-days": {"days": 2, "warm": True},
    "fallback": {"days": 5, "models": ["regression"]},
    "eid": {"date": "2024-04-08", "eid": {"prior": "java-bali"}},
    "eid-unseen": {"date": "2024-04-08"},
    "eid-replace": {"date": "2024-04-08", "eid": {"mode": "replace"}},
    "eid-off": {"date": "2024-04-08", "eid": {"mode": "off"}},
    "one-peak": {"hours": [0], "days": 420, "date": "2024-04-08", "models": ["naive", "dummy"], "warm": True},
    "two-peaks": {"hours": [10, 19], "days": 420, "date": "2024-04-08", "models": ["naive", "dummy"]},
    "year-of-peaks": {"hours": [10, 19], "days": 60, "horizon": 365, "eid": {"prior": "java-bali"}},
    "week-of-peaks": {"hours": [0], "days": 8, "horizon": 1},
    "dirty": {"minutes": 15, "days": 200, "faults": 4000},
}


def feed(
    series="Simulated feeder",
    date="2024-07-16",
    days=35,
    minutes=30,
    hours=None,
    warm=False,
    shape=np.asarray,
    faults=0,
    labels="start",
    unit="MW",
    **settings,
):
    """Readings from `days` before `date` to two weeks after it. With `hours`, a day has readings at those alone."""
    settings = Settings(**{"models": ["naive"], "intervals": {"draws": 200}, "date": date} | settings)
    first, last = (pd.Timestamp(date) + pd.Timedelta(days=n) for n in (-days, 14))
    times = pd.date_range(first, last, freq=f"{minutes}min", tz=settings.timezone, inclusive="left")
    times = times[(times.hour + times.minute / 60).isin(hours)] if hours else times
    random, hours = np.random.default_rng(7), (times.hour + times.minute / 60).to_numpy()
    load = 12_000 + 2_000 * np.cos(2 * np.pi * (hours - 18) / 24) - 900 * (times.day_of_week >= 5)
    load = shape(load + random.normal(0, 90, len(times)))
    load[random.choice(len(load), faults, replace=False)] *= random.choice([np.nan, np.nan, 0, 30], faults)
    temperature = 27 + 3 * np.cos(2 * np.pi * (hours - 14) / 24) + random.normal(0, 1, len(times)) if warm else np.nan
    readings = pd.DataFrame({"timestamp": times, "load": load, "temperature": temperature}).dropna(subset="load")
    return Feed(series, settings, readings, Source(labels, unit, simulated=True), notices=(notice("simulated"),))


@cache
def outcome(case):
    own = feed(**CASES[case])
    return outcome_of(forecast(own, own.settings.date, Cache(), direct), Store(Path(__file__).parent / "no-store"))


def in_language(result, language):
    return replace(result, settings=result.settings.model_copy(update={"language": language}))


def save(store, run, series):
    store.save_run(series, run.date, {"forecasts": run.forecasts}, daily_documents(replace(run, series=series)))


def backtest(own, days, compared=None):
    first, runs, cache = own.settings.date, SeriesRuns(own), Cache()
    settings = own.settings.model_copy(update={"first": first, "last": first + dt.timedelta(days=days - 1)})
    for day in settings.days():
        runs.add(forecast(own, day, cache, direct, explained=False))
    return assemble(settings, [runs], compared, None if compared is None else "<i>plan.csv")


@cache
def compared_backtest():
    """Eight runs that reach into an Eid window, beside a forecast that is 3% too high."""
    own = feed(date="2024-03-31", minutes=60, horizon=3, models=["naive", "dummy"])
    return backtest(own, 8, own.readings.assign(series=own.series, value=1.03 * own.readings["load"]))


class Parsed(HTMLParser):
    """A page's visible text, its tags and its links."""

    def __init__(self, page):
        super().__init__()
        self.pieces, self.tags, self.links = [], [], []
        self.feed(page.decode())
        self.text = " ".join(" ".join(self.pieces).split())

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        if tag == "a":
            self.links.append(dict(attrs)["href"])

    def handle_data(self, data):
        if self.tags and self.tags[-1] != "style":
            self.pieces.append(data)
