"""The outcome itself, and which of its tables are stored."""

import datetime as dt
from dataclasses import dataclass
from importlib.metadata import version

import numpy as np
import pandas as pd

from beban.models._effects.explanation import explain_change
from beban.tasks._calendar.grid import day_date
from beban.tasks._history.history import History
from beban.tasks._notices import Notice
from beban.tasks._settings.keys import SECRET_KEYS, Settings
from beban.tasks._sources.feed import Feed
from beban.tasks._stages.report.forecast import Forecast
from beban.tasks._store import Source, Store
from beban.tasks._store.cache import fingerprint

from .adjustments import adjustment_record, with_adjusted
from .capacity import capacity_notices
from .daily import daily_table
from .models import coefficients_table, diagnostics_table, models_table, weights_table
from .scores import score_recent, scores_due
from .shifts import shifts_table
from .track_record import accuracy_alerts, track_table
from .weather import WeatherUsed, weather_used

_CALENDAR_DAYS_BACK = 56
_URGENCY = ("alert", "warning", "note")


@dataclass(frozen=True, eq=False)
class Outcome:
    """docs/outputs.md describes the columns of the tables that are stored."""

    series: str
    date: dt.date
    settings: Settings
    source: Source
    minutes: int
    cutoff: pd.Timestamp
    published: str
    notices: tuple[Notice, ...]
    """The most urgent first."""
    inputs: str
    """A fingerprint of the readings before the cut-off, the weather and the calendar."""

    forecasts: pd.DataFrame
    daily: pd.DataFrame
    models: pd.DataFrame
    weights: pd.DataFrame
    coefficients: pd.DataFrame
    diagnostics: pd.DataFrame
    components: pd.DataFrame
    flags: pd.DataFrame
    shifts: pd.DataFrame
    scores: pd.DataFrame
    """Of the earlier forecasts that this run is the first to score, by run, model and day."""
    track: pd.DataFrame
    """`day`, `source` (issued or replayed) and scores of the published first-day forecast."""
    adjustment_record: pd.DataFrame
    history: pd.DataFrame
    """The whole clean series: `timestamp`, `load`, `measured`, and `temperature` (NaN if there is none)."""
    calendar: pd.DataFrame
    """The last weeks and the horizon: `day`, `holiday` and `event` (names or ""), `leave`, `weekend` and `eid`."""
    eid_effect: pd.DataFrame
    """For the nearest Eid: `day`, `offset` from its first day, `minute` of the day and `percent`. May be empty."""
    change: dict[str, float] | None
    """The first day's mean is `last_week` + `level` + `calendar` + `temperature` (NaN if unknown)."""
    weather: WeatherUsed | None

    @property
    def forecast(self) -> pd.DataFrame:
        """The published rows."""
        return self.forecasts[self.forecasts["published"]]

    def tables(self) -> dict[str, pd.DataFrame]:
        """What is stored, by folder."""
        notices = [(each.level, each.code, str(each)) for each in self.notices]
        run = {
            "version": version("beban"),
            "cutoff": self.cutoff,
            "model": self.published,
            "unit": self.source.unit or "",
            "simulated": self.source.simulated,
            "inputs": self.inputs,
            "settings": self.settings.model_dump_json(
                by_alias=True, exclude={"alerts": set(SECRET_KEYS), "overrides": True, "totals": True}
            ),
        }
        tables = {
            "forecasts": self.forecasts,
            "daily": self.daily,
            "models": self.models,
            "weights": self.weights,
            "coefficients": self.coefficients,
            "diagnostics": self.diagnostics,
            "components": self.components,
            "flags": self.flags.astype({"reason": "str"}),
            "shifts": self.shifts,
            "eid": self.eid_effect,
            "scores": self.scores,
            "notices": pd.DataFrame(notices, columns=["level", "code", "text"]).astype("str"),
            "runs": pd.DataFrame([run]),
        }
        return {name: _with_dates(table) for name, table in tables.items()}


def outcome_of(forecast: Forecast, store: Store) -> Outcome:
    feed, history, combination, replay = forecast.feed, forecast.history, forecast.combination, forecast.replay
    first_day = forecast.values[: history.grid.per_day]
    assert forecast.components is not None
    recent = score_recent(store, feed.series, history)
    track, scores = track_table(forecast, recent), scores_due(store, feed, history, recent)
    table, inaccurate = forecast.table(), accuracy_alerts(track, scores, feed.settings.alerts.mape_limit)
    near = capacity_notices(table[table["published"]], feed.settings.capacity)
    notices = dict.fromkeys([*near, *forecast.notices, *inaccurate])
    weather = history.weather_from(history.sample.end)
    weather = None if weather is None else weather[-history.steps :][: len(first_day)]
    models = models_table(combination, replay.actuals)
    return Outcome(
        series=feed.series,
        date=history.date,
        settings=feed.settings,
        source=feed.source,
        minutes=history.grid.minutes,
        cutoff=feed.cutoff(history.date),
        published=forecast.published,
        notices=tuple(sorted(notices, key=lambda each: _URGENCY.index(each.level))),
        inputs=_inputs(feed, history),
        forecasts=table,
        daily=daily_table(forecast).astype({"day": "datetime64[ms]"}),
        models=with_adjusted(models) if forecast.adjustments else models,
        weights=weights_table(combination, history.days, replay.origins.kinds[-1]).astype({"day": "datetime64[ms]"}),
        coefficients=coefficients_table(combination),
        diagnostics=diagnostics_table(combination),
        components=forecast.components,
        flags=history.changes,
        shifts=shifts_table(history),
        scores=scores,
        track=track,
        adjustment_record=adjustment_record(store, feed, history, recent),
        history=_history_table(history),
        calendar=_calendar_table(history),
        eid_effect=_eid_table(forecast),
        change=explain_change(history.sample, forecast.effects, history.days[0], first_day, weather),
        weather=weather_used(forecast),
    )


def _with_dates(table: pd.DataFrame) -> pd.DataFrame:
    """Days are stored as Parquet dates, in empty tables too, so that every day's file has the same schema."""
    dates = {name: table[name].astype("date32[pyarrow]") for name in ("day", "issued") if name in table}
    return table.assign(**dates) if dates else table


def _inputs(feed: Feed, history: History) -> str:
    calendar = history.calendar
    readings = feed.readings
    readings = readings[readings["timestamp"] + pd.Timedelta(minutes=history.grid.minutes) <= feed.cutoff(history.date)]
    rows = pd.util.hash_pandas_object(readings, index=False).to_numpy()
    inputs = history.sample.temperature, *history.sample.inputs.values(), *history.expected_from(history.sample.end)
    return fingerprint(rows, *inputs, calendar.holiday, calendar.leave, calendar.event).hex()


def _history_table(history: History) -> pd.DataFrame:
    sample, as_read = history.sample, history.as_read
    instants, rows = history.grid.instants_and_rows(sample.start, sample.end)
    temperature = np.nan if sample.temperature is None else sample.temperature[rows]
    columns = {"load": as_read.load[rows], "measured": np.isfinite(as_read.measured)[rows], "temperature": temperature}
    return pd.DataFrame({"timestamp": instants, **columns})


def _calendar_table(history: History) -> pd.DataFrame:
    calendar, days = history.calendar, np.arange(history.days[0] - _CALENDAR_DAYS_BACK, history.days[-1] + 1)
    columns = {name: getattr(calendar, name)[calendar.rows(days)] for name in ("holiday", "event", "leave", "weekend")}
    return pd.DataFrame({"day": days.astype("datetime64[D]"), **columns, "eid": calendar.in_eid_window(days)})


def _eid_table(forecast: Forecast) -> pd.DataFrame:
    history, calendar, effects = forecast.history, forecast.history.calendar, forecast.effects
    from_eid = int(calendar.from_fitr[calendar.rows(history.days[:1])][0])
    rows = []
    seen = calendar.in_eid_window(history.sample.days).any()
    if calendar.learn_eid and (seen or calendar.eid_prior) and abs(from_eid) < 365:
        usual = history.sample.between(history.sample.end - 28 * history.grid.per_day, history.sample.end)
        level = np.full(1, np.abs(effects.removed_from(usual).load).mean() or 1.0)
        for offset in range(calendar.eid_window[0], calendar.eid_window[1] + 1):
            day = history.days[:1] - from_eid + offset
            percent = 100 * (effects.scale.shift(level, effects.on(day)[0]) / level - 1)
            rows += [(day_date(day[0]), offset, slot * history.grid.minutes, each) for slot, each in enumerate(percent)]
    types = {"day": "datetime64[ms]", "offset": "int", "minute": "int", "percent": "float"}
    table = pd.DataFrame(rows, columns=list(types)).astype(types)
    return table if table["percent"].any() else table[:0]
