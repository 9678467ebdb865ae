"""The ingest stage: files become feeds, and their readings are added to the store."""

import datetime as dt
import logging
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import pandas as pd

from ..models.errors import InputError
from . import _demo
from ._config import for_series
from ._events import read_events
from ._feed import Feed
from ._notices import Notice, notice
from ._reader import FileReadings, ReadOptions, expand, read_files, read_values
from ._settings import Settings
from ._store import Source, Store, add_readings, load_readings, load_source

_log = logging.getLogger("beban")


def ingest(settings: Settings, until: dt.date | None) -> list[Feed]:
    """Store what is new in the files, and give each series with all its stored readings."""
    _log.info("Taking in readings")
    store = Store(settings.store)
    store.check()
    new = read_feeds(settings, until)
    feeds = []
    for feed in new:
        _, revised = add_readings(store, feed.series, feed.readings, feed.source)
        feeds.append(
            _stored_feed(settings, feed.series, feed.notices + (notice("revised", count=revised),) * bool(revised))
        )
    return feeds or _all_stored(settings)


def preview(settings: Settings, until: dt.date | None) -> list[Feed]:
    """The feeds that `ingest` would give, with nothing written, so that bad input is refused before any run starts."""
    store = Store(settings.store)
    store.check()
    feeds = []
    for feed in read_feeds(settings, until):
        stored = load_readings(store, feed.series, feed.settings.timezone)
        older = stored[~stored["timestamp"].isin(feed.readings["timestamp"])]
        readings = pd.concat([older, feed.readings]).sort_values("timestamp", kind="stable", ignore_index=True)
        feeds.append(replace(feed, readings=readings))
    return feeds or _all_stored(settings)


def read_feeds(settings: Settings, until: dt.date | None) -> list[Feed]:
    """The series in the files, with no store. The demo's readings are simulated up to the day before `until`."""
    if settings.demo and not settings.files:
        readings = _demo.simulate(until or _demo.DATE).drop(columns="series")
        readings["timestamp"] = readings["timestamp"].dt.tz_convert(settings.timezone)
        return [_feed(settings, _demo.SERIES, readings, Source(unit="MW", simulated=True), ())]
    feeds = {feed.series: feed for feed in _in_files(settings, settings)}
    for series, override in settings.overrides.items():
        # A series with files, a zone or columns of its own is read again with those.
        if "files" in override or override.keys() & ReadOptions.model_fields.keys():
            own = for_series(settings, series)
            own = own.model_copy(update={"series": series}) if {"files", "load_column"} & override.keys() else own
            feeds |= {feed.series: feed for feed in _in_files(settings, own) if feed.series == series}
    if feeds and (unknown := settings.overrides.keys() - feeds.keys() - set(Store(settings.store).series())):
        raise InputError(f"overrides.{min(unknown)}: there is no such series. There are: {', '.join(feeds)}.")
    return list(feeds.values())


def _in_files(settings: Settings, reading: Settings) -> Iterator[Feed]:
    if not reading.files:
        return
    options = ReadOptions(**{name: getattr(reading, name) for name in ReadOptions.model_fields})
    frame, files = _read(reading.files, options, _stamps(reading.files))
    source = Source(files[-1].labels, next((file.unit for file in files if file.unit), None))
    notes = tuple(notice("reading-note", text=f"{file.path.name}: {note}") for file in files for note in file.notes)
    for series, readings in frame.groupby("series", observed=True, sort=True):
        yield _feed(settings, str(series), readings.drop(columns="series").reset_index(drop=True), source, notes)


def _stamps(paths: tuple[Path, ...]) -> tuple[tuple[Path, int, int], ...]:
    return tuple((file.resolve(), file.stat().st_size, file.stat().st_mtime_ns) for file in expand(paths))


# The stamps are part of the key: files are read once for the check and the run, and again if they change.
@lru_cache(maxsize=2)
def _read(paths: tuple[Path, ...], options: ReadOptions, stamps: object) -> tuple[pd.DataFrame, list[FileReadings]]:
    return read_files(paths, options)


@lru_cache(maxsize=2)
def _read_weather(path: Path, options: ReadOptions, stamps: object) -> pd.DataFrame:
    return read_values(path, options, "temperature")


def _all_stored(settings: Settings) -> list[Feed]:
    stored = Store(settings.store).series()
    names = [name for name in stored if settings.series in (None, name)]
    if not names:
        raise InputError(
            f"There are no readings: no file is named, and the store {settings.store} holds none"
            f"{f' of {settings.series}' if stored else ''}. Name a load file, or put files = [...] in the settings."
        )
    return [_stored_feed(settings, series, ()) for series in names]


def _stored_feed(settings: Settings, series: str, notices: tuple[Notice, ...]) -> Feed:
    store, timezone = Store(settings.store), for_series(settings, series).timezone
    return _feed(settings, series, load_readings(store, series, timezone), load_source(store, series), notices)


def _feed(settings: Settings, series: str, readings: pd.DataFrame, source: Source, notices: tuple[Notice, ...]) -> Feed:
    own = for_series(settings, series)
    if own.calendar.events:
        read_events(own.calendar.events)
    source = replace(source, unit=own.unit or source.unit)
    notices = tuple(dict.fromkeys((notice("simulated"),) * source.simulated + notices))
    return Feed(series, own, readings, source, _weather(own, series, readings), notices)


def _weather(settings: Settings, series: str, readings: pd.DataFrame) -> pd.DataFrame | None:
    if settings.weather is None:
        return None
    if not isinstance(settings.weather, Path):
        return readings[["timestamp", "temperature"]].dropna().rename(columns={"temperature": "value"})
    options = ReadOptions(**{name: getattr(settings, name) for name in ReadOptions.model_fields})
    table = _read_weather(settings.weather, options, _stamps((settings.weather,)))
    own = table[table["series"] == series]
    return own if len(own) else table[table["series"].isna()]
