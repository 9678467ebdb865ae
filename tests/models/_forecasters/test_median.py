import numpy as np
from simulated_feeders import works

from beban.models._base.sample import Sample
from beban.models._forecasters.median import Median


def forecast(load, **options):
    return Median(**options).fit(Sample(load, 0, 24)).forecast(168)


def test_with_under_two_weeks_it_is_the_plain_median():
    load = np.random.default_rng(0).uniform(50, 100, (6, 24))
    np.testing.assert_allclose(forecast(load.ravel(), days=5), np.tile(np.median(load[1:], axis=0), 7))


def test_it_keeps_the_weekend_and_passes_over_one_bad_day():
    truth = works(77)
    load = truth[:-168].copy()
    load[-24:] *= 9
    assert np.abs(forecast(load) - truth[-168:]).mean() < 0.05 * truth.mean()
