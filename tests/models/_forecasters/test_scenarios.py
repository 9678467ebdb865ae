import numpy as np
import pandas as pd
import pytest
from simulated_feeders import as_readings
from simulated_grid import error, published, run

from beban.models._base.sample import Sample
from beban.models._forecasters.scenarios import Scenarios
from beban.models._registry import DEFAULT_MODELS
from beban.models.errors import ShortHistoryError

SPELL = 4.0


def simulated(days, per_day=4, seed=0):
    """Load that rises by 3% for each degree above 20. Each day's weather is the season's and a normal draw."""
    rng, day = np.random.default_rng(seed), np.arange(days).repeat(per_day)
    degrees = season(day) + rng.normal(0, SPELL, days)[day]
    return 100 * np.exp(0.03 * np.maximum(degrees - 20, 0) + rng.normal(0, 0.003, len(day))), degrees


def season(day):
    return 20 + 10 * np.sin(2 * np.pi * day / 365.25)


def test_the_median_and_the_skewed_limits_are_those_of_the_simulated_climate():
    load, degrees = simulated(2922)
    fitted = Scenarios().fit(Sample(load, 0, 4, degrees))
    days = np.arange(2922, 2922 + 300)
    expected = 100 * np.exp(0.03 * np.maximum(season(days) - 20, 0))
    assert fitted.forecast(1200)[::4] == pytest.approx(expected, rel=0.03)
    summer, spring, winter = fitted.spread(days[[91, 0, 274]], [0.8])[0, :, :, 0].T
    assert summer == pytest.approx([-0.03 * 1.28 * SPELL, 0.03 * 1.28 * SPELL], rel=0.2)
    assert spring[1] > 5 * -spring[0]
    assert np.abs(winter).max() < 0.01


def test_a_new_level_is_followed_and_a_hot_month_is_not():
    load, degrees = simulated(1200)
    fitted = Scenarios().fit(Sample(load[:-112], 0, 4, degrees[:-112]))
    last = np.arange(len(load)) >= len(load) - 112
    hotter = degrees + 3 * last
    heated = load * np.exp(0.03 * (np.maximum(hotter - 20, 0) - np.maximum(degrees - 20, 0)))
    usual, hot, grown = (
        fitted.update(Sample(values, 0, 4, weather)).forecast(4).mean()
        for values, weather in ((load, degrees), (heated, hotter), (load * (1 + 0.09 * last), degrees))
    )
    assert hot / usual == pytest.approx(1, abs=0.005)
    assert grown / usual > 1.03


def test_a_year_of_temperatures_is_needed():
    load, degrees = simulated(500)
    degrees[:800] = np.nan
    with pytest.raises(ShortHistoryError, match="365 days with temperatures, and there are 300"):
        Scenarios().fit(Sample(load, 0, 4, degrees))


@pytest.fixture(scope="module")
def frame():
    load, degrees = simulated(1210, per_day=24)
    return as_readings(load, temperature=degrees)


def week(frame, **settings):
    date = frame["timestamp"].iloc[0] + pd.Timedelta(days=1200)
    return run(frame, date, **{"models": DEFAULT_MODELS, "calendar": {"effects": False}} | settings)


def test_it_joins_the_default_models_from_the_fourth_day_where_no_weather_forecast_reaches(frame):
    weather = frame.iloc[24 * 1200 : 24 * 1205][["timestamp", "temperature"]]
    blind, informed = week(frame), week(frame, weather="weather.csv", weather_table=weather)
    for result, first in ((blind, 3), (informed, 5)):
        shares = result.combination.weights["scenarios"]
        assert (shares[:first] == 0).all()
        assert (shares[first:] > 0.3).all()
        assert sum(result.combination.weights.values()) == pytest.approx(1)
    rows = published(blind, frame)
    assert error(rows) < 15
    assert rows["load"].between(rows["lower_95"], rows["upper_95"]).mean() > 0.8


def test_it_stays_out_of_the_models_that_a_user_chose(frame):
    assert set(week(frame, models="naive,annual").combination.models) == {"naive", "annual"}
