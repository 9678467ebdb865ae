"""Scores of stored forecasts. Each forecast day is scored once, and again only if its readings are corrected.

The stored `scores` are the only record of what was scored, so a killed run or a restored backup cannot lose count.
Each file's metadata holds a fingerprint of the readings of the days in it.
"""

import datetime as dt
import json
import logging
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from beban.models._base.sample import Floats
from beban.models._statistics.scores import coverage, mae, mape
from beban.models.errors import BebanError
from beban.tasks._calendar.grid import day_date, day_number
from beban.tasks._history.history import History
from beban.tasks._sources.feed import Feed
from beban.tasks._stages.combine import RECENT_DAYS
from beban.tasks._store import Store

_log = logging.getLogger("beban")
LEVELS = (80, 95)
SCORES = {"readings": "int", "mape": "float", "mae": "float", "coverage_80": "float", "coverage_95": "float"}
_KEYS = {"issued": "datetime64[ms]", "model": "str", "published": "bool", "day": "datetime64[ms]", "lead": "int"}
_DAY = dt.timedelta(days=1)


@dataclass(frozen=True)
class _Scored:
    """The latest stored score of one run's published forecast of one day."""

    by: dt.date
    """The run that stored it."""
    fingerprint: str | None
    """None in a store of the first release."""
    mae: float


_Record = dict[tuple[dt.date, dt.date], _Scored]
"""By the date of the run that was scored, and the day."""


def score_recent(store: Store, series: str, history: History) -> pd.DataFrame:
    """A row for each model of each recently stored run, and each of its days that is now wholly measured."""
    return _score_runs(store, series, history, _days_before(history.date, RECENT_DAYS))


def scores_due(store: Store, feed: Feed, history: History, recent: pd.DataFrame) -> pd.DataFrame:
    """The scores that this run must store: those that no other run has, or has from readings since corrected."""
    record, fingerprints = _record(store, feed.series, history.date), _fingerprints(feed, history)
    runs = set(store.dates(feed.series))
    open_days = _open_days(record, fingerprints, runs)
    reach = max(RECENT_DAYS, history.horizon)
    older = {issued for day in open_days for issued in _days_before(day + _DAY, reach)} & runs
    older -= set(_days_before(history.date, RECENT_DAYS))
    rows = pd.concat([_score_runs(store, feed.series, history, sorted(older), open_days), recent], ignore_index=True)

    def is_due(issued: dt.date, day: dt.date, error: float) -> bool:
        if (last := record.get((issued, day))) is None:
            return True
        # Cleaning may judge the same readings differently with hindsight, and that is no correction.
        return last.by < history.date and last.fingerprint != fingerprints.get(day) and not np.isclose(last.mae, error)

    pairs = list(zip(rows["issued"].dt.date, rows["day"].dt.date, strict=True))
    published = zip(pairs, rows["published"], rows["mae"], strict=True)
    due = {pair for pair, chosen, error in published if chosen and is_due(*pair, error)}
    scores = rows[np.array([pair in due for pair in pairs], dtype=bool)].reset_index(drop=True)
    scores.attrs = {"readings": {str(day): fingerprints.get(day) for _, day in sorted(due)}}
    return scores


def score(actual: Floats, values: Floats) -> tuple[int, float, float, float, float]:
    """The `SCORES` of a forecast and its four limits, which are the rows of `values`."""
    forecast, lower_80, upper_80, lower_95, upper_95 = values
    covered = coverage(actual, lower_80, upper_80), coverage(actual, lower_95, upper_95)
    return int(np.isfinite(actual).sum()), mape(actual, forecast), mae(actual, forecast), *covered


def _days_before(date: dt.date, count: int) -> list[dt.date]:
    return [date - back * _DAY for back in range(count, 0, -1)]


def _open_days(record: _Record, fingerprints: dict[dt.date, str], runs: set[dt.date]) -> set[dt.date]:
    """The days that may need a score. Only these make it worth reading old forecasts."""
    first = min(runs, default=dt.date.max)
    never = fingerprints.keys() - {day for _, day in record}
    backfilled = {day for day in runs if (day, day) not in record}
    corrected = {day for (_, day), last in record.items() if last.fingerprint not in (None, fingerprints.get(day))}
    return {day for day in never | backfilled | corrected if day >= first and day in fingerprints}


def _fingerprints(feed: Feed, history: History) -> dict[dt.date, str]:
    """Of the raw readings of each whole day before the cut-off."""
    readings, per_day = feed.readings.dropna(subset="load"), history.grid.per_day
    positions = history.grid.positions(pd.DatetimeIndex(readings["timestamp"]))
    rows = pd.DataFrame({"position": positions, "load": readings["load"].to_numpy()})
    sums = pd.util.hash_pandas_object(rows, index=False).groupby(positions // per_day).sum()
    days = zip(sums.index, sums.tolist(), strict=True)
    return {day_date(day): f"{total:x}" for day, total in days if day < history.sample.end // per_day}


def _record(store: Store, series: str, date: dt.date) -> _Record:
    """What the other runs have scored. A rerun replaces its own scores, so they do not count."""
    record: _Record = {}
    for by in store.dates(series):
        if by == date:
            continue
        try:
            # Years of small files are read here, and pandas takes several times as long over each.
            with pq.ParquetFile(store.part("scores", series, by)) as file:
                rows = file.read(["issued", "day", "published", "mae"], use_threads=False).to_pydict()
                attrs = json.loads(file.metadata.metadata.get(b"PANDAS_ATTRS", "{}"))
        except (pa.ArrowException, OSError) as error:
            _log.warning("%s: the scores of %s cannot be read, so they are made again: %s", series, by, error)
            continue
        for issued, day, published, error_size in zip(*rows.values(), strict=True):
            if published:
                record[issued, day] = _Scored(by, attrs.get("readings", {}).get(str(day)), error_size)
    return record


def _score_runs(
    store: Store, series: str, history: History, runs: Iterable[dt.date], days: Collection[dt.date] | None = None
) -> pd.DataFrame:
    rows = []
    for issued in runs:
        try:
            if store.has_run(series, issued):
                rows += _score_run(store.read("forecasts", series, issued), issued, history, days)
        except (BebanError, OSError) as error:
            _log.warning("%s: the forecast of %s cannot be scored: %s", series, issued, error)
    return pd.DataFrame(rows, columns=[*_KEYS, *SCORES]).astype(_KEYS | SCORES)


def _score_run(
    stored: pd.DataFrame, issued: dt.date, history: History, only: Collection[dt.date] | None
) -> list[tuple[object, ...]]:
    step = stored["timestamp"].drop_duplicates().sort_values().diff().min()
    if step != pd.Timedelta(minutes=history.grid.minutes) and not history.grid.has_peaks:
        # The meter's step has changed since, and the energy of an hour cannot be scored by that of a quarter.
        return []
    sample, positions = history.sample, history.grid.positions(pd.DatetimeIndex(stored["timestamp"]))
    past = (positions >= sample.start) & (positions < sample.end // sample.per_day * sample.per_day)
    if only is not None:
        past &= np.isin(positions // sample.per_day, [day_number(day) for day in only])
    stored, positions = stored[past], positions[past]
    actual = history.as_read.measured[positions - sample.start]
    values = stored[["forecast", *(f"{side}_{level}" for level in LEVELS for side in ("lower", "upper"))]].to_numpy()
    models, published, days = stored["model"].to_numpy(), stored["published"].to_numpy(), positions // sample.per_day
    scored: list[tuple[object, ...]] = []
    for rows in pd.Series(days).groupby([models, days], sort=False).indices.values():
        if np.isfinite(actual[rows]).any():
            first = rows[0]
            keys = issued, models[first], published[first], day_date(days[first]), days[first] - day_number(issued) + 1
            scored.append((*keys, *score(actual[rows], values[rows].T)))
    return scored
