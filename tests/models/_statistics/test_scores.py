import math

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import signal

from beban.models._statistics import scores as scores

ACTUAL, FORECAST = np.array([100, 200, np.nan]), np.array([110, 170, 5.0])


def test_point_scores_leave_gaps_out():
    assert scores.mape(ACTUAL, FORECAST) == pytest.approx(12.5)
    assert scores.smape(ACTUAL, FORECAST) == pytest.approx(100 * (10 / 210 + 30 / 370))
    assert scores.rmse(ACTUAL, FORECAST) ** 2 == pytest.approx(500)
    assert scores.mase(ACTUAL, FORECAST, 40) == 0.5


def test_band_scores():
    assert scores.coverage(ACTUAL, FORECAST - 10, FORECAST + 10) == 50
    assert scores.mean_width(FORECAST - 10, FORECAST + 10) == 20
    assert scores.pinball(ACTUAL, FORECAST, 0.9) == pytest.approx((1 + 27) / 2)


@pytest.mark.filterwarnings("error")
def test_a_score_with_no_value_is_nan():
    zero = np.zeros(9)
    undefined = [scores.mape(zero, zero + 1), scores.smape(zero, zero), scores.mase(zero, zero, 0)]
    assert all(map(math.isnan, [*undefined, *scores.diebold_mariano(zero, zero)]))


def test_diebold_mariano_is_the_corrected_newey_west_t_test():
    gain = signal.lfilter([1], [1, -0.4], np.random.default_rng(0).normal(0.2, 1, 100))
    theirs = sm.OLS(gain, np.ones(100)).fit(cov_type="HAC", cov_kwds={"maxlags": 4, "use_correction": False})
    statistic, p = scores.diebold_mariano(5 - gain, np.full(100, 5.0))
    assert statistic == pytest.approx(-theirs.tvalues[0] * 0.99**0.5)
    assert p == pytest.approx(theirs.pvalues[0], abs=0.01)
