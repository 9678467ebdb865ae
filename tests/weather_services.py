"""Mocks of Open-Meteo and BMKG on loopback. They follow what the services publish, and were never compared live."""

import json
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd

VILLAGE = "31.71.03.1001"
_DAY, _HOUR = pd.Timedelta(days=1), pd.Timedelta(hours=1)
_UNITS = {
    "temperature_2m": "°C",
    "dew_point_2m": "°C",
    "relative_humidity_2m": "%",
    "shortwave_radiation": "W/m²",
    "cloud_cover": "%",
    "wind_speed_10m": "km/h",
}


@dataclass
class Service:
    """`weather` is hourly, with Open-Meteo's names as columns. A variable that it lacks is null."""

    weather: pd.DataFrame
    now: pd.Timestamp
    key: str | None = None
    first_run: pd.Timestamp | None = None
    """The time from which earlier forecasts were kept. None is never."""
    allowance: float = np.inf
    """The calls that may be made before status 429."""
    error_per_day: float = 0.3
    fault: object = None
    """A function of the kind of request and the sound reply. It gives a status and a body, or None to leave them."""
    calls: list = field(default_factory=list)
    url: str = ""
    closing: threading.Event = field(default_factory=threading.Event)

    def answer(self, path, query):
        if path == "/publik/prakiraan-cuaca":
            kind, (status, body) = "bmkg", self._bmkg(query)
        else:
            kind = "archive" if path == "/v1/archive" else "previous" if "previous" in query["hourly"] else "forecast"
            status, body = self._open_meteo(kind, query)
        self.calls.append((kind, query))
        return (self.fault and self.fault(kind, body)) or (status, body)

    def _open_meteo(self, kind, query):
        today, names = self.now.tz_convert("UTC").floor("D"), query["hourly"].split(",")
        if query.get("apikey") != self.key:
            return _refusal(f"The supplied API key {query.get('apikey')} is invalid.")
        if any(name.partition("_previous_day")[0] not in _UNITS for name in names):
            return _refusal("Cannot initialize ForecastVariable from invalid String value")
        if "start_date" in query:
            first, last = (pd.Timestamp(query[name], tz="UTC") for name in ("start_date", "end_date"))
        else:
            first, last = today - int(query["past_days"]) * _DAY, today + (int(query["forecast_days"]) - 1) * _DAY
        if last > today + (0 if kind == "archive" else 15) * _DAY:
            return _refusal("Parameter 'end_date' is out of allowed range")
        if self.allowance <= 0:
            return 429, {"error": True, "reason": "Hourly API request limit exceeded."}
        times = pd.date_range(first, last + 23 * _HOUR, freq="h")
        self.allowance -= max(1, len(times) / 24 / 14 * len(names) / 10)
        hourly = {name: self._values(kind, name, times) for name in names}
        units = {name: _UNITS[name.partition("_previous_day")[0]] for name in names}
        hourly["time"] = times.strftime("%Y-%m-%dT%H:%M").tolist()
        return 200, {"utc_offset_seconds": 0, "timezone": "GMT", "hourly_units": units, "hourly": hourly}

    def _values(self, kind, name, times):
        variable, _, lead = name.partition("_previous_day")
        values = self.weather.reindex(index=times, columns=[variable])[variable]
        if variable == "temperature_2m" and kind != "archive":
            days = int(lead) if lead else np.maximum((times - self.now) / _DAY, 0)
            values = values + self.error_per_day * days * np.sin((times - self.weather.index[0]) / _DAY * 1.7)
        if kind == "archive":
            values = values.where(times < self.now - 5 * _DAY)
        if kind == "previous":
            values = values.where(times >= (self.first_run or times[-1] + _DAY))
        return [None if np.isnan(value) else round(value, 1) for value in values]

    def _bmkg(self, query):
        if query["adm4"] != VILLAGE:
            return 404, {"message": "Data not found", "error": "Not Found", "statusCode": 404}
        analysed = (self.now.tz_convert("UTC") - 5 * _HOUR).floor("12h")
        times = pd.date_range(self.now.tz_convert("UTC").floor("3h"), periods=24, freq="3h")
        records = [
            {"utc_datetime": f"{time:%F %T}", "analysis_date": f"{analysed:%FT%T}", "t": round(value), "hu": None}
            for time, value in self.weather["temperature_2m"][times].items()
        ]
        return 200, {"lokasi": {"adm4": VILLAGE}, "data": [{"cuaca": [records[:8], records[8:16], records[16:]]}]}


def _refusal(reason):
    return 400, {"error": True, "reason": reason}


@contextmanager
def serving(service):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            address = urlsplit(self.path)
            status, body = service.answer(address.path, dict(parse_qsl(address.query)))
            with suppress(OSError):
                self.send_response(status)
                self.end_headers()
                body = json.dumps(body).encode() if isinstance(body, dict | list) else body
                for piece in [body] if isinstance(body, bytes) else body:
                    self.wfile.write(piece)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        service.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield service
        finally:
            service.closing.set()
            server.shutdown()
