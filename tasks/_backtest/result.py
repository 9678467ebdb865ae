"""Joining a backtest's runs to the readings."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from beban.models._base.sample import Bools, Sample
from beban.models._statistics.scores import mae
from beban.models.errors import BebanError, InputError
from beban.tasks._calendar.grid import day_number
from beban.tasks._history.draft import Draft
from beban.tasks._notices import Notice, notice
from beban.tasks._settings.keys import Settings
from beban.tasks._sources.feed import Feed
from beban.tasks._sources.files import read_values
from beban.tasks._stages.clean.actuals import readings_at
from beban.tasks._stages.clean.repair import Cleaned, clean_readings
from beban.tasks._stages.report.forecast import Forecast
from beban.tasks._stages.report.update import update_table

from .scoring import score_compared, score_series


@dataclass(eq=False)
class SeriesRuns:
    """What is kept of one series' runs."""

    feed: Feed
    tables: dict[dt.date, pd.DataFrame] = field(default_factory=dict)
    failures: dict[dt.date, str] = field(default_factory=dict)
    notices: dict[tuple[str, object], list[Notice]] = field(default_factory=dict)
    broke: bool = False
    """Whether a day failed through Beban or the machine, and not through the input."""

    def add(self, forecast: Forecast) -> None:
        self.add_table(forecast.history.date, forecast.table(), forecast.notices)

    def add_update(self, update: Draft, day_ahead: Draft) -> None:
        """The day-ahead forecast stands beside the update, for the same hours."""
        before = day_ahead.table().query("published").assign(model="day-ahead", published=False)
        rows = update_table(update)
        table = pd.concat([before.assign(issued=rows["issued"].iloc[0]), rows], ignore_index=True)
        self.add_table(update.date, table, update.notices)

    def add_table(self, date: dt.date, table: pd.DataFrame, notices: Sequence[Notice]) -> None:
        self.tables[date] = table
        for each in notices:
            values = dict(each.values)
            self.notices.setdefault((each.code, values.get("model") or values.get("text")), []).append(each)


@dataclass(frozen=True, eq=False)
class Backtest:
    """docs/outputs.md describes the two tables."""

    settings: Settings
    forecasts: pd.DataFrame
    scores: pd.DataFrame
    units: dict[str, str | None]
    """The series that have any forecast, with their units."""
    notices: list[tuple[str, Notice, int]]
    """The series, the latest notice of each kind, and the number of runs that gave one of that kind."""
    compared: str | None
    """The name under which the forecast from `--compare` stands in the scores."""
    compared_forecast: pd.DataFrame | None
    """Its `series`, `timestamp` and `value`."""


def read_compared(path: Path, settings: Settings, feeds: Sequence[Feed]) -> pd.DataFrame:
    """Someone else's forecast, which must overlap the days of the backtest."""
    table = read_values(path, settings, "forecast")
    if table["series"].isna().all() and len(feeds) == 1:
        table = table.assign(series=feeds[0].series)
    days = table["timestamp"].dt.date
    assert settings.first is not None
    assert settings.last is not None
    inside = days.between(settings.first, settings.last + dt.timedelta(days=settings.horizon - 1))
    if not (inside & table["series"].isin([feed.series for feed in feeds])).any():
        raise InputError(
            f"{path}: it has no forecast of these series from {settings.first} to {settings.last}. It runs from "
            f"{days.min()} to {days.max()}. With several series it needs a series column with the same names."
        )
    overlap: pd.DataFrame = table[inside]
    return overlap


def assemble(
    settings: Settings, runs: Sequence[SeriesRuns], compared: pd.DataFrame | None, name: str | None
) -> Backtest:
    tables, scores, notices = [], [], []
    for each in runs:
        feed, series = each.feed, each.feed.series
        notices += [(series, found[-1], len(found)) for found in each.notices.values()]
        if each.failures:
            day, reason = min(each.failures.items())
            notices.append((series, notice("runs-failed", day=day, reason=reason), len(each.failures)))
        if not each.tables:
            continue
        cleaned = clean_readings(feed.readings, feed.settings.timezone, unit=feed.source.unit, events=feed.events)
        sound = cleaned.measured
        table = _with_actuals(each, cleaned, sound)
        naive_error = _naive_error(cleaned.sample, sound, min(each.tables))
        scores.append(score_series(table, naive_error, feed.settings.intervals.levels).assign(series=series))
        if compared is not None and name is not None:
            scores.append(
                score_compared(table, compared[compared["series"] == series], name, naive_error).assign(series=series)
            )
        tables.append(table.assign(series=series, timestamp=table["timestamp"].dt.tz_convert(settings.timezone)))
    if not tables:
        worst = max(runs, key=lambda each: each.broke)
        reason = min(worst.failures.items())[1]
        raise (BebanError if worst.broke else InputError)(f"No day could be forecast. {reason}")
    forecasts, all_scores = pd.concat(tables, ignore_index=True), pd.concat(scores, ignore_index=True)
    if all_scores.empty:
        raise InputError(
            "No forecast can be scored, because the files hold no readings for these days that count as demand."
        )
    all_scores = all_scores[["series", *all_scores.columns.drop("series")]]
    # Parquet keeps these, so a file that travels alone still says that it is simulated or had observed weather.
    told = "\n".join(f"{series}: {each}" for series, each, _ in notices if each.level != "note")
    forecasts.attrs["notices"] = all_scores.attrs["notices"] = told
    units = {each.feed.series: each.feed.source.unit for each in runs if each.tables}
    return Backtest(settings, forecasts, all_scores, units, notices, name, compared)


def _with_actuals(runs: SeriesRuns, cleaned: Cleaned, sound: Bools) -> pd.DataFrame:
    """`actual` is the reading before cleaning. It is `scored` unless it is excluded, or is faulty in the whole file."""
    table = pd.concat([rows.assign(date=pd.Timestamp(date)) for date, rows in runs.tables.items()], ignore_index=True)
    sample, instants = cleaned.sample, pd.DatetimeIndex(table["timestamp"])
    steps = cleaned.grid.positions(instants) - sample.start
    scored = (steps >= 0) & (steps < len(sample)) & sound[np.clip(steps, 0, len(sample) - 1)]
    actual = readings_at(runs.feed.readings, instants, cleaned.grid, runs.feed.source.unit)
    return table.assign(actual=actual, scored=scored & np.isfinite(actual))


def _naive_error(sample: Sample, sound: Bools, first: dt.date) -> float:
    load = np.where(sound, sample.load, np.nan)[: max(day_number(first) * sample.per_day - sample.start, 0)]
    lag = sample.per_week if len(load) > sample.per_week else sample.per_day
    return mae(load[lag:], load[:-lag])
