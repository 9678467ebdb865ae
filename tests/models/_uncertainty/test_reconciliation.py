import numpy as np
from from_hierarchicalforecast import CONSTRAINTS, FORECAST, errors

from beban.models._uncertainty.reconciliation import gains, shrunk_correlation


def test_it_agrees_with_hierarchicalforecast():
    past = errors()
    given_up = gains(shrunk_correlation(past), past.std(axis=0), CONSTRAINTS, np.zeros(5)) @ CONSTRAINTS @ FORECAST
    expected = [99.84258591, 58.72314435, 19.4663931, 39.25675125, 41.11944156]
    np.testing.assert_allclose(FORECAST - given_up, expected, rtol=0, atol=1e-6)
