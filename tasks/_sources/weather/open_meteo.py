"""Open-Meteo: the forecast, the archive of past weather, and the forecasts of earlier days ("previous runs")."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pydantic import BaseModel, ValidationError

from beban.models._base.sample import Floats
from beban.models.errors import BebanError
from beban.tasks._calendar.grid import day_date, day_number
from beban.tasks._store.inputs import input_rows, joined

from .client import Client, ServiceError
from .place import Archive, Place

CALLS_A_MINUTE = 550
"""The free hosts allow 600."""
_VARIABLES = {
    "temperature_2m": "temperature",
    "dew_point_2m": "dew point",
    "relative_humidity_2m": "humidity",
    "shortwave_radiation": "irradiance",
    "cloud_cover": "cloud",
    "wind_speed_10m": "wind speed",
}
_ADDRESSES = {
    "forecast": ("api", "/v1/forecast"),
    "archive": ("archive-api", "/v1/archive"),
    "previous-runs": ("previous-runs-api", "/v1/forecast"),
}
_PAST_DAYS, _FORECAST_DAYS = 7, 16
"""The archive ends about five days ago, so the last week comes with the forecast."""
_LEADS = range(1, 8)
_PIECE_DAYS: dict[Archive, int] = {"archive": 366, "previous-runs": 92}
_HISTORY_DAYS: dict[Archive, int] = {"archive": 5 * 366, "previous-runs": 400}
_SAME_PIECE_DAYS = 14


class _Reply(BaseModel):
    utc_offset_seconds: int = 0
    hourly_units: dict[str, str] = {}
    hourly: dict[str, list[float | None] | list[str]]


@dataclass(frozen=True, eq=False)
class _Hours:
    times: pd.DatetimeIndex
    values: dict[str, Floats]

    def rows(self, place: Place, suffix: str = "", issued: pd.DatetimeIndex | None = None) -> pd.DataFrame:
        """Radiation is the mean of the hour before its time, and in Beban a time is the start of its interval."""
        parts = []
        for variable, quantity in _VARIABLES.items():
            if variable + suffix in self.values:
                times = self.times - pd.Timedelta(hours=int(quantity == "irradiance"))
                parts.append(input_rows(times, {f"{quantity} {place.code}": self.values[variable + suffix]}, issued))
        return joined(parts)


@dataclass(frozen=True, eq=False)
class OpenMeteo:
    client: Client
    base: str | None

    def latest(self, place: Place, now: pd.Timestamp) -> tuple[pd.DataFrame, pd.Timestamp]:
        """The forecast and its issue time. The last days' weather comes with it, and is stored."""
        query = {"past_days": _PAST_DAYS, "forecast_days": _FORECAST_DAYS}
        hours = self._hours("forecast", place, list(_VARIABLES), _PAST_DAYS + _FORECAST_DAYS, query)
        today = hours.times[0].floor("D") + pd.Timedelta(days=_PAST_DAYS)
        # If this machine's date is wrong, the service's own says what lies in the future.
        now = now if abs(now - today - pd.Timedelta(hours=12)) < pd.Timedelta(hours=13) else min(today, now)
        rows, stored = hours.rows(place), place.rows("inputs")
        ahead = rows[rows["timestamp"] >= now - pd.Timedelta(days=1)]
        if not (ahead["timestamp"] > now).any():
            raise ServiceError("its reply has no values for the coming days")
        past = rows[rows["timestamp"] <= now - pd.Timedelta(hours=1)]
        known = joined([stored[stored["timestamp"] >= past["timestamp"].min()], past]).duplicated(
            ["input", "timestamp"]
        )
        place.add("inputs", past[~known.to_numpy()[len(known) - len(past) :]])
        place.record("archive", _whole_days(past))
        return ahead, now

    def history(
        self, places: Sequence[Place], first: int, wanted: range, now: pd.Timestamp
    ) -> dict[Archive, BebanError]:
        """Fetch what the store lacks, newest first. `first` is the load's first day, and `wanted` the days to forecast.

        A piece that fails ends that archive's turn, and the next run goes on from there.
        """
        today, errors = day_number(now.date()), {}
        stops: dict[Archive, int] = {"archive": today - _PAST_DAYS, "previous-runs": today + _LEADS[-1]}
        for archive, stop in stops.items():
            start = max(first, wanted.start - _HISTORY_DAYS[archive]) - 1
            try:
                self._complete(archive, places, set(range(start, min(wanted.stop + 1, stop))), now)
            except BebanError as error:
                errors[archive] = error
        return errors

    def covered(self, places: Sequence[Place], now: pd.Timestamp) -> None:
        """These places' own stored forecast covers the coming days, so their previous runs will not be needed."""
        today = day_number(now.date())
        for place in places:
            place.record("previous-runs", range(today + 1, today + _LEADS[-1] + 2))

    def _complete(self, archive: Archive, places: Sequence[Place], days: set[int], now: pd.Timestamp) -> None:
        pieces = [(piece, place) for place in places for piece in _pieces(days - place.fetched(archive), archive)]
        for piece, place in sorted(pieces, key=lambda pair: -pair[0].stop):
            if set(piece) <= place.fetched(archive):
                continue
            if archive == "archive":
                self._past_weather(place, piece)
            elif not self._past_forecasts(place, piece, now):
                # The service kept no forecasts that early, and so none before.
                place.record(archive, range(min(days), piece.stop))

    def _past_weather(self, place: Place, piece: range) -> None:
        rows = self._hours("archive", place, list(_VARIABLES), len(piece), _dates(piece)).rows(place)
        if rows.empty and len(piece) > _SAME_PIECE_DAYS:
            raise ServiceError("its archive has no values for these days")
        place.add("inputs", rows)
        # A hole is asked for once more, by itself. If it is still empty, it is a gap in the archive.
        place.record("archive", _whole_days(rows) or piece)

    def _past_forecasts(self, place: Place, piece: range, now: pd.Timestamp) -> bool:
        suffixes = {lead: f"_previous_day{lead}" for lead in _LEADS}
        variables = [variable + suffix for variable in _VARIABLES for suffix in suffixes.values()]
        try:
            hours = self._hours("previous-runs", place, variables, len(piece), _dates(piece))
        except ServiceError as error:
            if "out of allowed range" in str(error):
                return False
            raise
        rows = joined(
            [hours.rows(place, each, hours.times - pd.Timedelta(days=lead)) for lead, each in suffixes.items()]
        )
        place.add("weather", rows[rows["issued"] <= now])
        place.record("previous-runs", piece)
        return not rows.empty

    def _hours(
        self, kind: str, place: Place, variables: list[str], days: int, more: dict[str, str] | dict[str, int]
    ) -> _Hours:
        (host, path), key = _ADDRESSES[kind], self.client.key
        base = self.base or f"https://{'customer-' if key else ''}{host}.open-meteo.com"
        latitude, longitude = place.code.split(",")
        query: dict[str, str | int] = {"latitude": latitude, "longitude": longitude, "timezone": "GMT", **more}
        query |= {"hourly": ",".join(variables), **({"apikey": key} if key else {})}
        found = self.client.get(base.rstrip("/") + path, query, max(1, max(days / 14, 1) * len(variables) / 10))
        return _checked(found[0] if isinstance(found, list) and found else found, variables)


def _checked(found: object, variables: Sequence[str]) -> _Hours:
    try:
        reply = _Reply.model_validate(found)
        written = pd.Index(reply.hourly["time"], dtype="str")
        times = pd.to_datetime(written, format="ISO8601", utc=True) - pd.Timedelta(seconds=reply.utc_offset_seconds)
        values = {name: np.array(reply.hourly[name], dtype=float) for name in variables if name in reply.hourly}
    except (ValidationError, KeyError, ValueError, OverflowError):
        raise ServiceError("its reply is not in Open-Meteo's form") from None
    if not (values and len(times)) or times.hasnans or any(len(each) != len(times) for each in values.values()):
        raise ServiceError("its reply does not have one value for each time")
    for name in values:
        if "F" in reply.hourly_units.get(name, ""):
            raise ServiceError(f"its {name} is in Fahrenheit, which was not asked for")
    return _Hours(times, values)


def _dates(piece: range) -> dict[str, str]:
    return {"start_date": str(day_date(piece.start)), "end_date": str(day_date(piece.stop - 1))}


def _whole_days(rows: pd.DataFrame) -> set[int]:
    """The days that have most of their temperatures. The others are asked for again."""
    times = rows.loc[rows["input"].str.startswith("temperature"), "timestamp"]
    days, counts = np.unique(times.to_numpy("datetime64[D]").astype(np.int64), return_counts=True)
    return set(days[counts >= 12].tolist())


def _pieces(missing: set[int], archive: Archive) -> list[range]:
    pieces: list[range] = []
    for day in sorted(missing, reverse=True):
        if pieces and pieces[-1].start - day <= _SAME_PIECE_DAYS and pieces[-1].stop - day <= _PIECE_DAYS[archive]:
            pieces[-1] = range(day, pieces[-1].stop)
        else:
            pieces.append(range(day, day + 1))
    return pieces
