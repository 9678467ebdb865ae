import numpy as np
import pytest
from simulated_feeders import grid_load, net_load

from beban.models._faults.fill import fill_gaps


def without(values, start, end):
    holed = values.copy()
    holed[start:end] = np.nan
    return holed


@pytest.mark.parametrize("week", [grid_load(7), net_load(7)], ids=["load", "net load"])
@pytest.mark.parametrize(("start", "end"), [(900, 901), (900, 916), (900, 1400), (1660, 1680)])
def test_a_series_that_repeats_each_week_is_recovered_exactly(week, start, end):
    true = np.tile(week, 10)
    np.testing.assert_allclose(fill_gaps(without(true, start, end), 24, 7), true, atol=1e-9)


def test_a_long_fill_does_not_copy_a_holiday():
    true = np.tile(grid_load(7), 10)
    true[43 * 24 : 45 * 24] *= 0.6
    np.testing.assert_allclose(fill_gaps(without(true, 49 * 24, 53 * 24), 24, 7), true, rtol=0.01)


def test_a_fill_meets_the_level_on_both_sides():
    shape = np.tile(grid_load(7), 10)
    true = shape * np.where(np.arange(len(shape)) < 1236, 1.0, 1.2)
    level = (fill_gaps(without(true, 1200, 1272), 24, 7) / shape)[1199:1273]
    assert 0 < np.diff(level).min() <= np.diff(level).max() < 0.01


def test_a_hole_in_the_first_day_takes_the_shape_of_later_days():
    true = np.tile(grid_load(1), 3)
    np.testing.assert_allclose(fill_gaps(without(true, 0, 15), 24, 7), true)


def test_with_no_shape_the_neighbours_are_joined():
    np.testing.assert_allclose(fill_gaps(np.array([10, np.nan, np.nan, 16]), 24, 7), [10, 12, 14, 16], rtol=0.01)


@pytest.mark.parametrize("seed", range(20))
def test_any_pattern_of_holes_is_filled_with_positive_load(seed):
    rng = np.random.default_rng(seed)
    load = grid_load(int(rng.integers(1, 30)), seed=seed)
    holed = np.where(np.repeat(rng.random(len(load)), rng.integers(1, 40))[: len(load)] < 0.6, np.nan, load)
    holed[5] = load[5]
    filled = fill_gaps(holed, 24, 7)
    assert ((filled > 300) & (filled < 2000)).all()
    np.testing.assert_array_equal(filled[~np.isnan(holed)], load[~np.isnan(holed)])
