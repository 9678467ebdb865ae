"""The weather services, as mocks on loopback, with simulated load and weather."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from operating import contents, save, stored
from simulated_grid import codes
from simulated_weather import DATE, grid, temperatures
from weather_services import VILLAGE, Service, serving

from beban.cli._main import main
from beban.flows._runs.one_day import prepare
from beban.tasks._settings.keys import Settings
from beban.tasks._sources.weather import client
from beban.tasks._stages.clean.stage import clean
from beban.tasks._stages.ingest import ingest
from beban.tasks._store import arrival
from beban.tasks._store.cache import Cache

DAY, HOUR = pd.Timedelta(days=1), pd.Timedelta(hours=1)
FRAME = grid(temperatures(140) + np.interp(np.arange(140 * 24) / 24, [113, 114], [0, 4]), 0.03).set_index("timestamp")
PLACE = "-7.25,112.75"


@pytest.fixture
def service(tmp_path, monkeypatch):
    weather = FRAME[["temperature"]].set_axis(["temperature_2m"], axis=1).tz_convert("UTC")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(client, "_PAUSES", (0.001, 0.002))
    with serving(Service(weather, DATE + 5 * HOUR, error_per_day=0)) as running:
        monkeypatch.setattr(arrival, "arrival_time", lambda: running.now.tz_convert("UTC"))
        yield running


def save_load(date, days=200, columns=("load",)):
    save(Path("load.csv"), FRAME.loc[date - days * DAY : date - HOUR, list(columns)].tz_localize(None).reset_index())


def day(service, date=DATE, days=40, columns=("load",), **settings):
    """What the models would get in that day's run, and the run's notices."""
    save_load(date, days, columns)
    settings = {"weather": "open-meteo", "places": PLACE, "weather_url": service.url} | settings
    (feed,) = ingest(prepare(Settings(files="load.csv", horizon=2, **settings)))
    history = clean(feed, date.date(), Cache())
    return history, {each.code: str(each) for each in (*feed.notices, *history.notices)}


def miss(history, date=DATE):
    """The largest error of the expected temperatures."""
    return np.abs(history.weather_from(history.sample.end) - FRAME["temperature"][date : date + 47 * HOUR]).max()


def kinds(service):
    found, service.calls[:] = [kind for kind, _ in service.calls], []
    return found


def test_a_place_is_all_that_a_run_needs_and_its_key_is_kept_nowhere(service, monkeypatch, caplog, capsys):
    service.key, service.error_per_day, service.first_run = "made-up-key", 0.3, DATE - 60 * DAY
    monkeypatch.setenv("METEO", service.key)
    caplog.set_level(logging.DEBUG)
    save_load(DATE)
    common = ["run", "load.csv", "--direct", "--models", "regression", "--horizon", "3d"]
    own = ["--weather", "open-meteo", "--place", PLACE, "--weather-url", service.url, "--weather-key-env", "METEO"]
    assert main([*common, *own]) == main([*common, "--store", "blind"]) == 0
    rows = [stored(Path(name)).set_index("timestamp")["forecast"] for name in ("beban-store", "blind")]
    with_weather, blind = ((each / FRAME["load"] - 1).abs().mean() for each in rows)
    assert with_weather < 0.6 * blind
    assert 'href="https://open-meteo.com' in Path("beban-store/reports/latest.html").read_text()
    assert service.key not in caplog.text + "".join(capsys.readouterr())
    assert not any(service.key.encode() in content for content in contents(Path()).values())


def test_history_is_fetched_once(service):
    service.first_run = DATE - 99 * DAY
    history, notices = day(service)
    assert miss(history) < 0.06
    assert history.sample.temperature == pytest.approx(FRAME["temperature"][DATE - 40 * DAY : DATE - HOUR], abs=0.06)
    assert "weather-replays-observed" not in notices
    assert kinds(service) == ["forecast", "archive", "previous"]
    for later in (1, 2, 3):
        service.now += DAY
        assert miss(day(service, DATE + later * DAY)[0], DATE + later * DAY) < 0.06
    assert kinds(service) == ["forecast"] * 3


def test_a_fetch_that_meets_the_rate_limit_is_resumed(service):
    places, service.allowance = [PLACE, "-7.5,110"], 2.1
    history, notices = day(service, places=places)
    assert "status 429" in notices["weather-archive-incomplete"]
    assert miss(history) < 0.06
    service.calls.clear()
    service.allowance = np.inf
    history, notices = day(service, places=places)
    assert [query["latitude"] for kind, query in service.calls if kind == "archive"] == ["-7.5"]
    assert "weather-archive-incomplete" not in notices
    assert len(history.outlooks["temperature"].stations) == 2


def test_calls_wait_for_the_minutes_limit_and_stop_when_time_is_up(service, monkeypatch):
    pauses = []
    monkeypatch.setattr(client.time, "sleep", pauses.append)
    paced, address = client.Client(None, 10), f"{service.url}/publik/prakiraan-cuaca"
    for _ in range(4):
        paced.get(address, {"adm4": VILLAGE}, cost=4)
    assert (len(pauses), min(pauses) > 30) == (2, True)
    with pytest.raises(client.ServiceError, match="used up"):
        paced.get(address, {"adm4": VILLAGE}, cost=4)


def dripping(service):
    while not service.closing.wait(0.02):
        yield b" "


def with_hourly(body, **changes):
    return 200, body | {"hourly": body["hourly"] | changes}


FAULTS = {
    "failing": (lambda _, body: (503, b"<html>"), "status 503"),
    "rate-limited": (lambda _, body: (429, {"error": True, "reason": "Daily limit exceeded."}), "Daily limit"),
    "silent": (lambda service, body: service.closing.wait(30) and (200, body), "in time"),
    "dripping": (lambda service, body: (200, dripping(service)), "in time"),
    "login page": (lambda _, body: (200, b"<html>Sign in"), "not JSON"),
    "another form": (lambda _, body: (200, {"hourly": 7}), "form"),
    "words": (lambda _, body: with_hourly(body, temperature_2m=["warm"] * 552), "form"),
    "cut short": (lambda _, body: with_hourly(body, temperature_2m=[20.0]), "one value for each time"),
    "all null": (lambda _, body: with_hourly(body, temperature_2m=[None] * 552), "no values"),
    "Fahrenheit": (lambda _, body: (200, body | {"hourly_units": {"temperature_2m": "°F"}}), "Fahrenheit"),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_faulty_service_leaves_the_last_stored_issue(service, monkeypatch, name):
    day(service)
    fault, words = FAULTS[name]
    if words == "in time":
        monkeypatch.setattr(client, "_CALL_SECONDS", 0.2)
    service.now, service.fault = service.now + DAY, lambda _, body: fault(service, body)
    history, notices = day(service, DATE + DAY)
    assert words in notices["weather-service-failed"]
    assert "24 hours" in notices["weather-old"]
    assert miss(history, DATE + DAY) < 0.06


def test_with_nothing_stored_the_forecast_goes_out_without_weather(service):
    service.fault = lambda *_: (500, b"")
    save_load(DATE, 20)
    Path("beban.toml").write_text(f'weather = "open-meteo"\nplaces = ["{PLACE}"]\nweather_url = "{service.url}"\n')
    assert main(["run", "load.csv", "--direct", "--models", "naive"]) == 0
    assert "weather-service-failed" in set(stored(Path("beban-store"), "notices")["code"])


def test_one_failed_try_is_repeated_and_nulls_cost_only_their_hours(service):
    def fault(kind, body):
        values = body["hourly"].get("temperature_2m", [])
        holed = [None if hour % 5 == 2 else value for hour, value in enumerate(values)]
        return (502, b"") if len(service.calls) == 1 else with_hourly(body, temperature_2m=holed)

    service.fault = fault
    history, notices = day(service)
    assert "weather-service-failed" not in notices
    assert miss(history) < 0.4


def test_a_wrong_or_missing_key_is_told_and_not_repeated(service, monkeypatch):
    service.key = "right"
    assert "is not set" in day(service, weather_key_env="METEO")[1]["weather-service-failed"]
    assert not service.calls
    monkeypatch.setenv("METEO", "mistyped")
    said = " ".join(day(service, weather_key_env="METEO")[1].values())
    assert "is invalid" in said
    assert "mistyped" not in said


def test_a_later_fetch_never_changes_a_days_weather(service):
    first, notices = day(service)
    assert "5.0 hours" in notices["weather-after-cutoff"]
    service.now, service.error_per_day = service.now + 6 * HOUR, 3
    again, said = day(service)
    assert (miss(again), said["weather-after-cutoff"]) == (miss(first), notices["weather-after-cutoff"])


def test_a_hole_in_the_archive_is_asked_for_only_once_more(service):
    service.weather.loc[DATE - 25 * DAY : DATE - 22 * DAY] = np.nan
    said = [day(service)[1] for _ in range(3)]
    assert kinds(service).count("archive") == 2
    assert "input-faults" in said[-1]
    assert "weather-archive-incomplete" not in said[1]


def test_a_past_day_takes_the_forecasts_of_its_time_or_owns_up_to_the_archive(service):
    service.first_run, service.error_per_day = DATE - 30 * DAY, 1
    history, notices = day(service, DATE - 15 * DAY)
    assert 1 < miss(history, DATE - 15 * DAY) < 2.06
    assert "weather-observed" not in notices
    history, notices = day(service, DATE - 50 * DAY)
    assert miss(history, DATE - 50 * DAY) < 0.06
    assert "weather-observed" in notices


def test_radiation_belongs_to_the_hour_before_its_time(service):
    service.weather["shortwave_radiation"] = 10.0 * service.weather.tz_convert("Asia/Jakarta").index.hour
    history, _ = day(service)
    assert history.inputs_from(history.sample.end)["irradiance"][:3].tolist() == [10, 20, 30]


def test_bmkg_forecasts_serve_the_users_own_past_temperatures(service):
    service.now = DATE - HOUR
    history, notices = day(service, columns=("load", "temperature"), weather="bmkg", places=VILLAGE)
    assert miss(history) < 1
    assert "weather-short" not in notices
    assert "weather-unused" in codes(day(service, weather="bmkg", places=VILLAGE, store="other")[0])
    assert (
        "village code 31.71.03.9999"
        in day(service, weather="bmkg", places="31.71.03.9999")[1]["weather-service-failed"]
    )


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--weather open-meteo", "give --place"),
        ("--weather bmkg --place 1,2", "village code"),
        ("--weather open-meteo --place 112.75,-7.25", "latitude first"),
        ("--weather-url http://127.0.0.1/?apikey=made-up", "no query"),
        ("--weather-key-env made-up", "not the key itself"),
    ],
)
def test_bad_settings_are_refused_before_any_call(service, capsys, flags, words):
    assert main(["run", "load.csv", "--direct", *flags.split()]) == 2
    said = " ".join(capsys.readouterr().err.split())
    assert words in said
    assert "made-up" not in said
