"""What `beban fit` does: read one series, and try each model on it without letting one stop the others."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path

import numpy as np
import pandas as pd

from beban.models._base.model import Model
from beban.models._forecasters.arima.model import three_forms
from beban.models._registry import parse_model, split_models
from beban.models._statistics import scores
from beban.models.errors import InputError, ModelError
from beban.tasks._calendar.grid import local_instant
from beban.tasks._settings.keys import Settings
from beban.tasks._settings.loading import for_series
from beban.tasks._sources.files import read_files, read_weather
from beban.tasks._sources.weather.file import own_weather
from beban.tasks._store.inputs import joined

from .data import StudyData
from .result import IntervalMethod, Study, estimate
from .temperature import mean_temperature


@dataclass(frozen=True, eq=False)
class Subject:
    """One series. `whole` also has its readings outside the chosen days, by which a forecast is scored."""

    name: str
    data: StudyData
    whole: pd.DataFrame
    weather: "pd.Series[float] | None"


@dataclass(frozen=True, eq=False)
class Trial:
    """With an `error`, the study is None if the estimation failed, and the forecast is None in any case."""

    label: str
    model: Model
    study: Study | None = None
    forecast: pd.DataFrame | None = None
    error: str | None = None

    @property
    def notes(self) -> tuple[str, ...]:
        of_study = self.study.notes if self.study else ()
        return (*of_study, *(() if self.forecast is None else self.forecast.attrs["notes"]))

    @property
    def scores(self) -> dict[str, float]:
        """Of the forecast, if the file has readings for its steps."""
        if self.forecast is None or "actual" not in self.forecast:
            return {}
        columns = {name: self.forecast[name].to_numpy() for name in self.forecast.columns}
        actual, point_scores = columns["actual"], (scores.mape, scores.smape, scores.mse, scores.rmse, scores.mae)
        found = {score.__name__: score(actual, columns["forecast"]) for score in point_scores}
        for level in (name.removeprefix("lower_") for name in columns if name.startswith("lower_")):
            found[f"coverage_{level}"] = scores.coverage(actual, columns[f"lower_{level}"], columns[f"upper_{level}"])
        return found


def choose_models(texts: Sequence[str], method: str | None, forms: bool) -> dict[str, Model]:
    """The models by label. `method` goes to those that have a choice of method."""
    models = {text: parse_model(text) for listed in texts for text in split_models(listed)}
    if not models:
        raise InputError("name a model, as in --model dshw")
    choosing = [text for text, model in models.items() if "method" in {field.name for field in fields(model)}]
    if method == "ml" and not choosing:
        raise InputError("--method ml is for ARIMA models, and none is named. Leave it out")
    models |= {text: parse_model(text, method=method) for text in choosing}
    if not forms:
        return models
    return {f"{text} {form}": each for text, model in models.items() for form, each in three_forms(model).items()}


def read_subject(settings: Settings) -> Subject:
    readings, files = read_files(settings.files, settings)
    source, names = ", ".join(map(str, settings.files)), list(readings["series"].unique())
    name = names[0] if len(names) == 1 and settings.series is None else settings.series
    if name is None or name not in names:
        listed = ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")
        raise InputError(f"{source} holds {len(names)} series ({listed}). Pick one with --series")
    settings = for_series(settings, name)
    whole = readings[readings["series"] == name].set_index("timestamp")
    whole.index = pd.DatetimeIndex(whole.index).tz_convert(settings.timezone)
    notes = [note for file in files for note in file.notes]
    stations = mean_temperature(joined([file.inputs[name] for file in files if name in file.inputs]))
    if whole["temperature"].isna().all() and len(stations):
        whole["temperature"] = stations.reindex(whole.index).to_numpy()
        notes.append("The temperature is the mean of the file's stations.")

    chosen = whole
    if settings.first:
        chosen = chosen[chosen.index >= local_instant(settings.first, 0, settings.timezone)]
    if settings.last:
        chosen = chosen[chosen.index < local_instant(settings.last + dt.timedelta(days=1), 0, settings.timezone)]
    if chosen.empty:
        raise InputError(
            f"{source} has no readings on those days: it runs from {whole.index.min():%Y-%m-%d} to "
            f"{whole.index.max():%Y-%m-%d}. Change --from or --to"
        )
    try:
        data = StudyData.of(chosen["load"], chosen["temperature"], settings)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None

    weather = None
    if settings.weather == "observed":
        weather = whole["temperature"]
        notes.append("Forecasts use the observed temperatures, which a real forecast would not have.")
    elif settings.has_weather_service:
        notes.append("A study calls no weather service. Give --weather a file.")
    elif settings.weather is not None:
        rows = own_weather(read_weather(settings.weather, settings)[0], name, Path(settings.weather))
        weather = mean_temperature(rows, chosen.index.max() + pd.Timedelta(minutes=data.grid.minutes))
    return Subject(name, replace(data, notes=(*notes, *data.notes)), whole, weather)


def try_model(label: str, model: Model, subject: Subject, days: int | None, intervals: IntervalMethod | None) -> Trial:
    study = None
    try:
        study = estimate(label, model, subject.data)
        if days is None:
            return Trial(label, model, study)
        levels = subject.data.settings.intervals.levels
        forecast = study.forecast(f"{days}d", levels, intervals=intervals, temperature=subject.weather)
    except ModelError as error:
        return Trial(label, model, study, error=str(error))
    actual = subject.whole["load"].groupby(level=0).last().reindex(forecast.index)
    if np.isfinite(actual).any():
        forecast["actual"] = actual
    return Trial(label, model, study, forecast)
