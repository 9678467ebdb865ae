"""Weather through the whole chain, on simulated load."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from simulated_feeders import as_readings, grid_load
from simulated_grid import codes, error, published, weather_rows
from simulated_weather import DATE, DAYS, coming, grid, issues, run_with, temperatures

from beban.flows._chain import direct, forecast
from beban.tasks._settings.keys import Settings
from beban.tasks._sources.feed import Feed
from beban.tasks._stages.report.tables.weather import weather_used
from beban.tasks._store import Source
from beban.tasks._store.cache import Cache

DAY, HOUR = pd.Timedelta(days=1), pd.Timedelta(hours=1)


def width(table):
    return (table["upper_95"] / table["lower_95"] - 1).mean()


def test_irradiance_explains_what_solar_takes_off_the_load():
    clear = np.clip(np.sin((np.arange(24 * DAYS) % 24 - 6) / 12 * np.pi), 0, None)
    sun = 900 * clear * np.random.default_rng(3).uniform(0.2, 1, DAYS).repeat(24)
    frame = as_readings(grid_load(DAYS) - 0.5 * sun)
    weather = frame[["timestamp"]].assign(irradiance=sun)
    sunny, blind = (error(published(run_with(frame, each), frame)) for each in (weather, None))
    assert sunny < 0.5 * blind


@pytest.mark.parametrize(("sign", "code"), [(1, "record-heat"), (-1, "record-cold")])
def test_beyond_the_historys_range_load_goes_on_rising_in_a_wider_band_with_a_warning(sign, code):
    usual = temperatures()
    extreme = usual + sign * np.interp(np.arange(len(usual)) / 24, [DAYS - 7, DAYS - 5], [0, 8])
    frames = [grid(each, sign * 0.02) for each in (usual, extreme)]
    plain, record = (run_with(frame, coming(frame)) for frame in frames)
    assert code in codes(record) - codes(plain)
    table = published(record, frames[1])
    assert table["forecast"].max() > frames[0]["load"].max()
    assert error(table) < 0.5 * error(published(plain, frames[1]))
    assert table["load"].between(table["lower_95"], table["upper_95"]).mean() > 0.85
    assert width(table[72:]) > 1.3 * width(published(plain)[72:])


def test_a_cool_change_is_no_level_shift():
    temperature = temperatures()
    temperature[-24 * 20 :] -= 9
    frame = grid(temperature, 0.03)
    assert run_with(frame.assign(temperature=np.nan), None, models="naive").history.levels.shifts
    assert not run_with(frame, None, models="naive").history.levels.shifts


def test_each_replay_has_the_forecast_of_its_own_time():
    frame = grid(temperatures())
    table = issues(frame)
    history = run_with(frame, table, models="naive").history
    for back in (0, 1, 30):
        issue = table[table["issued"] == DATE - back * DAY - 6 * HOUR]
        assert history.weather_from(history.sample.end - 24 * back) == pytest.approx(issue["temperature"])


def test_bands_learn_that_weather_forecasts_err_even_from_a_few_weeks_of_issues():
    frame = grid(temperatures(), 0.03)
    table = issues(frame, error_per_day=1.0)
    runs = [run_with(frame, table[table["issued"] >= DATE - days * DAY]) for days in (1, 25, DAYS)]
    perfect, few, every = (width(published(each)[-48:]) for each in runs)
    assert min(few, every) > 1.4 * perfect
    said = [{code for code in codes(each) if code.startswith("weather-replays")} for each in runs]
    assert said == [{"weather-replays-observed"}, {"weather-replays-borrowed"}, set()]


@settings(max_examples=5)
@given(st.sampled_from([0, 7, 14]), st.integers(1, 3000), st.floats(-30, 30), st.integers(0, 99))
def test_nothing_issued_or_arriving_after_the_cutoff_changes_a_forecast(hours_early, minutes_late, change, seed):
    frame, rng = grid(temperatures())[-24 * 36 :].reset_index(drop=True), np.random.default_rng(seed)
    cutoff = DATE - hours_early * HOUR
    late = cutoff + pd.Timedelta(minutes=minutes_late)
    measured = frame[["timestamp"]].assign(temp_hill=frame["temperature"] - 2 + rng.normal(0, 1, len(frame)))
    sources = {
        "revisions": frame.assign(batch=1),
        "inputs": weather_rows(measured),
        "weather": weather_rows(issues(frame)),
    }

    def table(more):
        rows = {name: pd.concat([each.assign(arrived=cutoff), *more(name, each)]) for name, each in sources.items()}
        options = Settings(weather="w.csv", models="regression", horizon=2, cutoff=f"{24 - hours_early}:00")
        return forecast(Feed("grid", options, frame, Source(), **rows), DATE.date(), Cache(), direct, False).table()

    def later(name, rows):
        rows = rows.sample(frac=0.5, random_state=seed)
        if name == "revisions":
            return [rows.assign(load=rows["load"] + 10 * change, batch=2, arrived=late)]
        rows = rows.assign(value=rows["value"] + change, arrived=cutoff)
        after = rows.assign(issued=late.tz_convert("UTC")) if name == "weather" else rows[rows["timestamp"] >= cutoff]
        return [rows.assign(arrived=late), after]

    pd.testing.assert_frame_equal(table(later), table(lambda *_: []), check_exact=True)


def test_the_report_tells_what_the_weather_added():
    frame = grid(temperatures(), 0.03)
    result, blind = (run_with(frame, each) for each in (coming(frame), None))
    used = weather_used(result)
    assert used.effect["mean"].tolist() == pytest.approx((result.values - blind.values).reshape(7, 24).mean(axis=1))
    assert used.gain.with_weather < 0.6 * used.gain.without
    assert used.values.query("expected")["value"].tolist() == pytest.approx(coming(frame)["temperature"].tolist())
    assert weather_used(blind) is None
