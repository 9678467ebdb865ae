import numpy as np
import pytest
from simulated_feeders import grid_load
from statsmodels.tsa.seasonal import MSTL

from beban.models._statistics.stl import mstl


@pytest.mark.parametrize(
    ("count", "per_day", "periods"),
    [(56 * 24, 24, [24, 168]), (15 * 48 + 19, 48, [48, 336]), (50, 24, [24]), (56, 1, [7]), (111, 2, [2, 14])],
)
def test_the_parts_equal_those_of_statsmodels(count, per_day, periods):
    load, jump = grid_load(56, per_day)[:count], max(per_day // 8, 1)
    expected = MSTL(load, periods=periods, stl_kwargs={"trend_jump": jump, "low_pass_jump": jump}).fit()
    trend, seasons = mstl(load, periods, jump)
    np.testing.assert_allclose(trend, expected.trend, atol=1e-6)
    np.testing.assert_allclose(seasons.T, expected.seasonal.reshape(count, -1), atol=1e-6)
