from dataclasses import replace

import numpy as np
import pytest
from simulated_grid import PER_DEGREE, sample

from beban.models._effects.temperature import expected_temperature
from beban.models._forecasters.annual import Annual
from beban.models._forecasters.regression.model import Regression
from beban.models._statistics.scores import mape
from beban.models.errors import ShortHistoryError


def until(made, day, hour=0):
    return made.between(made.start, made.start + 24 * day + hour)


def test_a_day_ahead_the_regression_is_far_better_than_last_week():
    made = sample(560)
    fitted = Regression().fit(until(made, 500))
    forecasts = np.concatenate([fitted.update(until(made, day)).forecast(24) for day in range(500, 560)])
    actual = made.load[500 * 24 :]
    assert mape(actual, forecasts) < 0.6 * mape(actual, made.load[493 * 24 : -7 * 24])


def test_the_response_to_temperature_is_recovered():
    made = sample(501, weather=True)
    fitted, expected = Regression().fit(until(made, 500)), made.temperature[-24:]
    per_degree = np.log(fitted.forecast(24, expected + 2) / fitted.forecast(24, expected))[6:].mean() / 2
    assert per_degree == pytest.approx(PER_DEGREE, rel=0.25)


def test_a_high_morning_lifts_the_afternoon():
    morning = until(sample(301), 300, 10)
    fitted = Regression().fit(morning)
    higher = replace(morning, load=morning.load * np.where(np.arange(len(morning)) >= 300 * 24, 1.05, 1))
    assert fitted.update(higher).forecast(6) / fitted.forecast(6) == pytest.approx(1.045, abs=0.02)


def test_the_annual_model_carries_season_and_growth_a_year_ahead():
    made = sample(5 * 365, eid={})
    years = np.arange(len(made)) / 24 / 365.25
    shaped = replace(made, load=made.load * np.exp(0.04 * years + 0.1 * np.sin(2 * np.pi * years)))
    fitted = Annual().fit(until(shaped, 4 * 365))
    months = (fitted.forecast(360 * 24) / shaped.load[4 * 365 * 24 :][: 360 * 24]).reshape(12, -1).mean(axis=1)
    assert months == pytest.approx(1, abs=0.035)
    assert fitted.summary().coefficients[0].estimate == pytest.approx(0.04, abs=0.01)


@pytest.mark.parametrize("model", [Regression(), Annual()])
def test_a_short_history_is_refused_with_what_is_needed(model):
    with pytest.raises(ShortHistoryError, match="needs 21 days of readings, and there are 10"):
        model.fit(sample(10))


def test_missing_weather_fades_from_the_last_known_day_to_the_recent_mean():
    past, ahead = np.full((30, 4), 20.0), np.full((20, 4), np.nan)
    ahead[0] = 30.0
    filled = expected_temperature(past, ahead)[:, 0]
    assert filled[:3] == pytest.approx([30, 27, 24.9])
    assert filled[-1] == pytest.approx(20, abs=0.05)
