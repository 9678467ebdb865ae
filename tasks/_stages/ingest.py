"""The ingest stage: files become feeds, and their readings are added to the store."""

import datetime as dt
import logging
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import pandas as pd

from beban.models.errors import BebanError, InputError
from beban.tasks._notices import Notice, notice
from beban.tasks._settings.keys import Settings
from beban.tasks._settings.loading import for_series
from beban.tasks._settings.totals import members
from beban.tasks._sources import demo
from beban.tasks._sources.arrivals import Arrivals, arrivals
from beban.tasks._sources.events import EventsFile, read_events
from beban.tasks._sources.feed import Feed
from beban.tasks._sources.files import ReadOptions, read_weather
from beban.tasks._sources.files.inputs import InputTables
from beban.tasks._sources.totals import check_alike, check_names, summed_feed
from beban.tasks._sources.weather.file import own_weather, with_stored_issues
from beban.tasks._store import Source, Store, add_readings, load_readings, load_source
from beban.tasks._store.inputs import add_inputs, joined, load_inputs, no_inputs

from .clean.energy import is_energy

_log = logging.getLogger("beban")


@dataclass(frozen=True, eq=False)
class Intake:
    """What the files and the store hold between them. Nothing is written until `ingest`."""

    settings: Settings
    feeds: list[Feed]
    broken: dict[str, str]
    """The error of each series that could not be read."""
    origins: dict[str, Arrivals]
    """Where each series' new readings came from."""


def read_inputs(settings: Settings, until: dt.date | None) -> Intake:
    """Read the files and the store, and refuse bad input. The demo is simulated up to the day before `until`."""
    _log.info("Reading")
    store = Store(settings.store)
    store.check()
    return _intake(settings, until, store)


def read_feeds(settings: Settings, until: dt.date | None) -> list[Feed]:
    """The series in the files, with no store."""
    return [feed for feed in _intake(settings, until, None).feeds if not feed.settings.skip]


def ingest(intake: Intake) -> list[Feed]:
    """Store what is new, and give each series with all its stored readings."""
    _log.info("Taking in readings")
    store, feeds = Store(intake.settings.store), []
    store.mend()
    for feed in intake.feeds:
        new = intake.origins[feed.series].readings.get(feed.series)
        if new is not None:
            _, revised = add_readings(store, feed.series, new, feed.source)
            readings = load_readings(store, feed.series, feed.settings.timezone)
            notices = feed.notices + (notice("revised", count=revised),) * bool(revised)
            feed = replace(feed, readings=readings, notices=notices)
            if len(inputs := intake.origins[feed.series].inputs(feed.series)):
                feed = replace(feed, inputs=add_inputs(store, "inputs", feed.series, inputs))
        if not feed.settings.skip:
            feeds.append(feed)
    for origin in set(intake.origins.values()):
        if not origin.readings.keys() & intake.broken.keys():
            origin.record(store)
    date = intake.settings.date
    return with_weather(feeds, min(intake.settings.first or date, date), date, is_run=True) if date else feeds


def with_weather(feeds: list[Feed], first: dt.date, last: dt.date, *, is_run: bool) -> list[Feed]:
    """The feeds with their stored and their fetched weather. A backtest stores no weather file."""

    def with_issues(feed: Feed) -> Feed:
        if not isinstance(feed.settings.weather, Path) or not (is_run or feed.settings.as_of):
            return feed
        try:
            return with_stored_issues(feed, Store(feed.settings.store), feed.cutoff(last) if is_run else None)
        except BebanError as error:
            return replace(feed, notices=(*feed.notices, notice("file-skipped", reason=str(error))))

    feeds = list(map(with_issues, feeds))
    if not any(feed.settings.has_weather_service for feed in feeds):
        return feeds
    from beban.tasks._sources.weather.fetch import with_service_weather

    return with_service_weather(feeds, first, last)


def _intake(settings: Settings, until: dt.date | None, store: Store | None) -> Intake:
    origins, read_once = _origins(settings, until, store), cache(read_weather)
    check_names(settings.totals, origins)
    events = _events_files(settings, {*origins, *settings.totals})
    feeds, errors = [], {}
    for series, origin in origins.items():
        own = for_series(settings, series)
        weather, notes = _forecast_weather(own, series, read_once)
        try:
            feed = _feed(own, series, origin, store)
            rows, notices = events[series].for_series(series, feed.source.unit), notes + events[series].notices
            inputs = joined([load_inputs(store, "inputs", series) if store else no_inputs(), origin.inputs(series)])
            feeds.append(replace(feed, weather=weather, inputs=inputs, events=rows, notices=feed.notices + notices))
        except BebanError as error:
            errors[series] = error
    by_name = {feed.series: feed for feed in feeds}
    for total in (total for total in settings.totals if total not in origins):
        parts, own = [by_name[part] for part in settings.totals[total] if part in by_name], for_series(settings, total)
        try:
            feed = summed_feed(total, own, parts, any(is_energy(part.source.unit) for part in parts))
            by_name[total] = replace(feed, events=events[total].for_series(total, feed.source.unit))
            origins[total] = Arrivals({})
        except BebanError as error:
            errors[total] = error
    check_alike(settings.totals, by_name)
    feeds = list(by_name.values())
    if all(feed.settings.skip for feed in feeds):
        raise next(iter(errors.values()), InputError("Every series has skip = true, so there is nothing to forecast."))
    return Intake(settings, feeds, {series: str(error) for series, error in errors.items()}, origins)


def _events_files(settings: Settings, names: Collection[str]) -> dict[str, EventsFile]:
    """Each series' events file. A file that many series share is read once."""

    @cache
    def read(path: Path, options: ReadOptions) -> EventsFile:
        file = read_events(path, options)
        return replace(file, notices=file.notices + file.unmatched({*names, *Store(settings.store).series()}))

    own = {series: for_series(settings, series) for series in names}
    return {
        series: read(each.calendar.events, _options(each)) if each.calendar.events else EventsFile()
        for series, each in own.items()
    }


def _origins(settings: Settings, until: dt.date | None, store: Store | None) -> dict[str, Arrivals]:
    if settings.demo and not settings.files:
        readings = demo.simulate(until or demo.DATE).drop(columns="series")
        readings["timestamp"] = readings["timestamp"].dt.tz_convert(settings.timezone)
        return {demo.SERIES: Arrivals({demo.SERIES: readings}, simulated=True)}
    apart = _read_apart(settings)
    names = sorted(series for group in apart.values() for series in group)
    common = arrivals(settings.files, _options(settings), store, names) if settings.files else Arrivals({})
    if settings.database.query:
        from beban.tasks._sources.database.reading import with_query

        common = with_query(common, settings.database, _options(settings), store, until)
    origins = dict.fromkeys(common.series, common)
    for (files, options), group in apart.items():
        own = arrivals(files, options, store, group)
        origins |= {series: own for series in group if series in own.series}
    stored = store.series() if store else []
    origins = origins or {series: common for series in stored if settings.series in (None, series)}
    origins |= dict.fromkeys((members(settings.totals) & {*stored}) - origins.keys(), common)
    if not origins:
        raise InputError(next(iter([*common.skipped, *common.problems]), _no_readings(settings, store)))
    if unknown := settings.overrides.keys() - {*origins, *settings.totals, *Store(settings.store).series()}:
        raise InputError(f"overrides.{min(unknown)}: there is no such series. There are: {', '.join(origins)}.")
    return dict(sorted(origins.items()))


def _read_apart(settings: Settings) -> dict[tuple[tuple[Path, ...], ReadOptions], list[str]]:
    """The series that have files, a zone or columns of their own, grouped by how they are read."""
    groups: dict[tuple[tuple[Path, ...], ReadOptions], list[str]] = {}
    for series, override in settings.overrides.items():
        own = for_series(settings, series)
        if own.files and override.keys() & {"files", *ReadOptions.model_fields}:
            own = own.model_copy(update={"series": series}) if {"files", "load_column"} & override.keys() else own
            groups.setdefault((own.files, _options(own)), []).append(series)
    return groups


def _no_readings(settings: Settings, store: Store | None) -> str:
    which = f" of {settings.series}" if settings.series else ""
    in_store = f", and the store {store.root} holds none{which}" if store else ""
    return f"There are no readings: no file is named{in_store}. Name a load file, or put files = [...] in the settings."


def _options(settings: Settings) -> ReadOptions:
    return ReadOptions(**{name: getattr(settings, name) for name in ReadOptions.model_fields})


def _feed(settings: Settings, series: str, origin: Arrivals, store: Store | None) -> Feed:
    parts = [load_readings(store, series, settings.timezone)] if store else []
    source, notices = load_source(store, series) if store else Source(), origin.notices(series)
    if (new := origin.readings.get(series)) is not None:
        parts = [*(stored[~stored["timestamp"].isin(new["timestamp"])] for stored in parts), new]
        earlier, source = source, origin.source(series)
        notices += _mixed_units(
            origin.units(series) | ({earlier.unit} if earlier.unit and not settings.unit else set())
        )
        source = replace(source, unit=source.unit or earlier.unit)
    readings = pd.concat(parts).sort_values("timestamp", kind="stable", ignore_index=True)
    if readings.empty:
        raise BebanError(f"{series}: its readings are gone from the store and from the files. Restore either.")
    notices = [notice("simulated")] * source.simulated + notices
    return Feed(series, settings, readings, replace(source, unit=settings.unit or source.unit), notices=tuple(notices))


def _mixed_units(units: set[str]) -> list[Notice]:
    text = f"Readings have come in {' and '.join(sorted(units))}. None was converted."
    return [notice("reading-note", text=text)] if len(units) > 1 else []


def _forecast_weather(
    settings: Settings, series: str, read: Callable[[Path, ReadOptions], tuple[InputTables, list[str]]]
) -> tuple[pd.DataFrame, tuple[Notice, ...]]:
    """A weather file that fails to arrive must not cost the control room its forecast."""
    if not isinstance(settings.weather, Path):
        return no_inputs(), ()
    try:
        tables, notes = read(settings.weather, _options(settings))
        own = own_weather(tables, series, settings.weather)
    except InputError as error:
        return no_inputs(), (notice("file-skipped", reason=str(error)),)
    return own, tuple(notice("reading-note", text=text) for text in notes)
