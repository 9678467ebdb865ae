import numpy as np
import pytest
from simple_load import simulated

from beban.models._forecasters.dummy import Dummy
from beban.models._forecasters.naive import Naive
from beban.models._uncertainty.residual_bootstrap import block_paths, published_limits
from beban.models.errors import ShortHistoryError


def test_published_limits_are_distributed_as_if_every_residual_were_drawn():
    fitted, rng = Naive().fit(simulated(40)), np.random.default_rng(0)
    limits = published_limits(fitted, np.full(3000, 50.0), [0.8, 0.95], 400, rng)
    drawn = rng.choice(fitted.residuals()[168:], (3000, 400))
    plain = 50 + np.quantile(drawn, [0.1, 0.9, 0.025, 0.975], axis=1, method="inverted_cdf")
    ours = np.array([*limits[0.8], *limits[0.95]])
    assert ours.mean(axis=1) == pytest.approx(plain.mean(axis=1), abs=0.15)
    assert ours.std(axis=1) == pytest.approx(plain.std(axis=1), rel=0.1)


def test_blocks_keep_their_time_of_day_and_weekday_from_mid_day():
    sample = simulated(70.25, noise=0.01, skip=7)
    noisy = np.arange(7, len(sample) + 7) % 168 == 2 * 24 + 9
    sample.load[noisy] += np.random.default_rng(0).normal(0, 50, noisy.sum())
    spread = block_paths(Naive().fit(sample), 168, 200, np.random.default_rng(1)).std(axis=0)
    assert np.flatnonzero(spread > 1).tolist() == [2 * 24 + 9 - 13]


def test_block_bands_have_the_width_of_known_noise():
    paths = block_paths(Dummy().fit(simulated(400)), 168, 500, np.random.default_rng(0))
    assert paths.std(axis=0).mean() == pytest.approx(10, rel=0.05)


def test_too_few_errors_are_refused():
    with pytest.raises(ShortHistoryError, match="two whole days"):
        block_paths(Naive().fit(simulated(2)), 24, 10, np.random.default_rng(0))
