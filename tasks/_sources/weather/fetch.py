"""Weather from a service. It is stored first and used from the store, so a service that fails costs only its news."""

import datetime as dt
import logging
import os
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import pandas as pd

from beban.models.errors import BebanError
from beban.tasks._calendar.grid import day_number, local_instant
from beban.tasks._notices import Notice, notice
from beban.tasks._settings.keys import Settings
from beban.tasks._sources.feed import Feed
from beban.tasks._store import Store, arrival
from beban.tasks._store.inputs import InputKind, joined

from . import bmkg, open_meteo
from .client import Client, ServiceError
from .place import Place

_log = logging.getLogger("beban")
_NAMES = {"open-meteo": "Open-Meteo", "bmkg": "BMKG"}
_FRESH = pd.Timedelta(hours=12)


def with_service_weather(feeds: Sequence[Feed], first: dt.date, last: dt.date) -> list[Feed]:
    """Each feed with its places' weather, for runs from `first` to `last`. Every place is fetched once."""
    groups: dict[tuple[object, ...], list[Feed]] = {}
    for feed in feeds:
        if (settings := feed.settings).has_weather_service:
            groups.setdefault((settings.weather, settings.weather_url, settings.weather_key_env), []).append(feed)
    served = {feed: each for group in groups.values() for feed, each in _served(group, first, last).items()}
    return [served.get(feed, feed) for feed in feeds]


def _served(feeds: Sequence[Feed], first: dt.date, last: dt.date) -> dict[Feed, Feed]:
    settings = feeds[0].settings
    service, store = str(settings.weather), Store(settings.store)
    _log.info("Fetching weather from %s", _NAMES[service])
    places = {code: Place(store, service, code) for feed in feeds for code in feed.settings.places}
    with store.lock("weather"):
        notices, shared = _fetch(settings, list(places.values()), feeds, first, last)

    @cache
    def rows(codes: tuple[str, ...], kind: InputKind) -> pd.DataFrame:
        return joined([places[code].rows(kind) for code in codes])

    def served(feed: Feed) -> Feed:
        codes = feed.settings.places
        found = dict.fromkeys(
            [notice(f"weather-from-{service}"), *(each for code in codes for each in notices[code]), *shared]
        )
        try:
            weather, inputs = rows(codes, "weather"), joined([feed.inputs, rows(codes, "inputs")])
        except BebanError as error:
            return replace(feed, notices=(*feed.notices, _failure(settings, error)))
        return replace(feed, weather=weather, inputs=inputs, notices=(*feed.notices, *found))

    return {feed: served(feed) for feed in feeds}


def _fetch(
    settings: Settings, places: Sequence[Place], feeds: Sequence[Feed], first: dt.date, last: dt.date
) -> tuple[dict[str, list[Notice]], list[Notice]]:
    """The notices of each place, and those of all. Every forecast is fetched before any history."""
    notices: dict[str, list[Notice]] = {place.code: [] for place in places}
    key = os.environ.get(settings.weather_key_env, "").strip() if settings.weather_key_env else None
    if key == "":
        return notices, [_failure(settings, ServiceError("the variable that weather_key_env names is not set"))]
    service: bmkg.Bmkg | open_meteo.OpenMeteo = (
        bmkg.Bmkg(Client(None, bmkg.CALLS_A_MINUTE), settings.weather_url)
        if settings.weather == "bmkg"
        else open_meteo.OpenMeteo(Client(key, open_meteo.CALLS_A_MINUTE), settings.weather_url)
    )
    now = issued = arrival.arrival_time().floor("min")
    reached = []
    for place in places:
        try:
            rows, issued = service.latest(place, now)
            notices[place.code] += _store_issue(
                place, rows, issued, [each for each in feeds if place.code in each.settings.places], last
            )
            reached.append(place)
        except BebanError as error:
            notices[place.code].append(_failure(settings, error))
    if isinstance(service, bmkg.Bmkg):
        return notices, []
    start = min(day_number(feed.readings["timestamp"].min().date()) for feed in feeds)
    wanted = range(day_number(first), day_number(last) + max(feed.settings.horizon for feed in feeds))
    errors = service.history(places, start, wanted, issued)
    service.covered(reached, issued)
    return notices, [
        notice(f"weather-{archive}-incomplete", reason=str(error).rstrip(".")) for archive, error in errors.items()
    ]


def _store_issue(
    place: Place, rows: pd.DataFrame, issued: pd.Timestamp, feeds: Sequence[Feed], date: dt.date
) -> list[Notice]:
    """A day's run often starts after its cut-off, as at 05:00 for the readings up to midnight.

    Unless a fresh issue is stored, that run's forecast counts as issued at the cut-off. A later one never replaces it.
    """
    stored = place.rows("weather")
    own = stored.loc[~stored["stated"], "issued"].drop_duplicates()
    passed = [
        cutoff
        for feed in feeds
        if (cutoff := feed.cutoff(date)) < issued < local_instant(date, 24 * 60, feed.settings.timezone)
        and not own.between(cutoff - _FRESH, cutoff).any()
    ]
    counted = min(passed, default=issued).tz_convert("UTC")
    place.add("weather", rows.assign(issued=counted.as_unit("us")))
    earlier = stored[~stored["stated"] & stored["issued"].isin([feed.cutoff(date) for feed in feeds])]
    late = issued - counted if passed else (earlier["arrived"] - earlier["issued"]).max()
    hours = round(late / pd.Timedelta(hours=1), 1) if pd.notna(late) else 0
    return [notice("weather-after-cutoff", hours=hours)] if hours > 0 else []


def _failure(settings: Settings, error: BebanError) -> Notice:
    return notice("weather-service-failed", service=_NAMES[str(settings.weather)], reason=str(error).rstrip("."))
