"""Inputs on their way to the models: stations, units, clocks and faults."""

import numpy as np
import pandas as pd
import pytest
from simulated_grid import codes, weather_rows
from simulated_weather import DATE, DAYS, coming, grid, spells, temperatures

from beban.tasks._settings.keys import Settings
from beban.tasks._sources.feed import Feed
from beban.tasks._stages.clean.stage import clean
from beban.tasks._store import Source
from beban.tasks._store.cache import Cache

WINTER = grid(temperatures(mean=6.0), -0.02)
WEEK = coming(WINTER)


def cleaned(frame, forecast=None, measured=None, **settings):
    settings = Settings(**{"weather": "weather.csv"} | settings)
    feed = Feed("grid", settings, frame, Source(), weather_rows(forecast), inputs=weather_rows(measured))
    return clean(feed, DATE.date(), Cache())


def expected(history):
    return history.weather_from(history.sample.end)


def test_fahrenheit_that_passes_for_celsius_is_converted():
    history = cleaned(WINTER, WEEK.assign(temperature=WEEK["temperature"] * 1.8 + 32))
    assert expected(history) == pytest.approx(WEEK["temperature"])
    assert "weather-fahrenheit" in codes(history)


def test_celsius_follows_a_history_in_fahrenheit():
    history = cleaned(WINTER.assign(temperature=WINTER["temperature"] * 1.8 + 32), WEEK)
    assert expected(history) == pytest.approx(WEEK["temperature"] * 1.8 + 32)
    assert "weather-history-fahrenheit" in codes(history)


@pytest.mark.parametrize("change", [-16, 16])
def test_a_cold_wave_or_a_heat_wave_is_not_another_unit(change):
    history = cleaned(WINTER, WEEK.assign(temperature=WEEK["temperature"] + change))
    assert expected(history) == pytest.approx(WEEK["temperature"] + change)


def test_values_that_fit_no_unit_are_refused_by_name():
    history = cleaned(WINTER, WEEK.assign(temperature=WEEK["temperature"] - 45))
    assert expected(history) is None
    assert {"weather-unit-refused", "weather-short"} <= codes(history)


@pytest.mark.parametrize("own_temperature", [True, False])
def test_a_file_in_utc_is_moved_to_the_local_clock(own_temperature):
    frame, weather = (WINTER, WEEK) if own_temperature else (WINTER.assign(temperature=np.nan), WINTER)
    history = cleaned(frame, weather.assign(timestamp=weather["timestamp"] - pd.Timedelta(hours=7)))
    assert expected(history) == pytest.approx(WEEK["temperature"])
    assert "weather-utc" in codes(history)


def test_a_file_on_an_unknown_clock_is_refused_by_name():
    history = cleaned(WINTER, WEEK.assign(timestamp=WEEK["timestamp"] + pd.Timedelta(hours=8)))
    assert expected(history) is None
    assert "weather-clock-refused" in codes(history)


def test_two_forecast_stations_serve_one_measured_temperature():
    both = WEEK[["timestamp"]].assign(temp_north=WEEK["temperature"] + 0.5, temp_south=WEEK["temperature"] - 0.5)
    assert expected(cleaned(WINTER, both)) == pytest.approx(WEEK["temperature"])


@pytest.fixture(scope="module")
def stations():
    shared = temperatures()
    table = pd.DataFrame({f"temp_{name}": shared + spells(DAYS, seed) + seed for seed, name in enumerate("abc", 2)})
    frame = grid((0.75 * table["temp_a"] + 0.25 * table["temp_b"]).to_numpy(), 0.03)
    return frame.assign(temperature=np.nan), table.assign(timestamp=frame["timestamp"])


def test_each_station_weighs_as_much_as_it_moves_the_load(stations):
    weights = cleaned(stations[0], None, stations[1], weather="observed").outlooks["temperature"].stations
    assert weights == pytest.approx({"temp_a": 0.75, "temp_b": 0.25, "temp_c": 0.0}, abs=0.13)


@pytest.mark.parametrize("fault", [np.nan, 21.5])
def test_a_gap_or_a_stuck_sensor_costs_only_that_station(stations, fault):
    frame, table = stations
    lately = table["timestamp"].between(DATE - pd.Timedelta(days=4), DATE, "left")
    sound, faulty = (
        cleaned(frame, None, each) for each in (table, table.assign(temp_b=table["temp_b"].mask(lately, fault)))
    )
    assert np.abs(faulty.sample.temperature - sound.sample.temperature).max() < 2
    assert [dict(each.values)["name"] for each in faulty.notices if each.code == "input-faults-recent"] == ["temp_b"]


def test_the_setting_inputs_chooses_and_a_name_that_matches_nothing_is_told(stations):
    frame, table = stations
    table = table.assign(irradiance=np.arange(len(table)) % 24 * 30.0, humidity=60.0 + np.arange(len(table)) % 24)
    history = cleaned(frame, None, table, weather="observed", inputs=["temp_a", "irradiance", "price"])
    assert {name: list(each.stations) for name, each in history.outlooks.items()} == {
        "irradiance": ["irradiance"],
        "temperature": ["temp_a"],
    }
    assert "names price" in " ".join(map(str, history.notices))
    assert cleaned(WINTER, WEEK, inputs=[]).sample.temperature is None


def test_a_plan_with_one_value_a_day_holds_for_its_day():
    plan = WINTER[["timestamp"]][::24].assign(plan=np.arange(DAYS) % 5.0)
    history = cleaned(WINTER, plan, inputs=["plan"])
    assert history.inputs_from(history.sample.end)["plan"].tolist() == plan["plan"][-7:].repeat(24).tolist()
