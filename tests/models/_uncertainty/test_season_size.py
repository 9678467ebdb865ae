import numpy as np
import pytest

from beban.models._statistics.day_table import DayTable
from beban.models._uncertainty.season_size import season_factors


def table(count):
    """In the first half of each year, the second time of day is three times as noisy."""
    days = np.arange(count)
    noise = np.column_stack([np.ones(count), np.where(days % 365.25 < 182, 3, 1)])
    return DayTable(days, noise * np.random.default_rng(0).standard_normal((count, 2)), np.ones(count), None)


def test_the_factors_follow_the_noise_of_each_season_and_time_of_day():
    spring, autumn = season_factors(table(3650), np.array([3652 + 90, 3652 + 270]))
    assert spring / autumn == pytest.approx([1, 2.4], rel=0.15)


def test_under_a_year_tells_no_season():
    assert (season_factors(table(200), np.arange(200, 207)) == 1).all()
