import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from beban.models._uncertainty.past_errors import Kind, Origins
from beban.models._uncertainty.path_bootstrap import resample_errors


def offsets(errors, kinds=None, levels=(0.8, 0.95)):
    """By level, side, lead and time of day."""
    kinds = np.zeros((len(errors) + 1, errors.shape[1]), dtype=int) if kinds is None else kinds
    groups = resample_errors(errors, Origins(np.arange(len(kinds)), kinds, 0), 10_000, np.random.default_rng(0))
    return np.concatenate([group.offsets(levels) for group in groups], axis=2)


def normal(days=400, leads=1, seed=0):
    return 0.01 * np.random.default_rng(seed).normal(size=(days, leads, 24))


def test_gaussian_errors_give_gaussian_limits_by_lead_and_time_of_day():
    size = np.sqrt(np.arange(1, 4))[:, None] * np.linspace(1, 2, 24)
    found = offsets(normal(leads=3) * size) / (0.01 * size)
    expected = stats.norm.ppf([[0.1, 0.9], [0.025, 0.975]])
    assert found.mean(axis=(2, 3)) == pytest.approx(expected, rel=0.07)
    assert found.std(axis=(2, 3)).max() < 0.15


def test_skewed_errors_give_a_skewed_band():
    errors = 0.01 * (np.random.default_rng(0).exponential(size=(400, 1, 24)) - 1)
    assert offsets(errors)[1].mean(axis=(1, 2)) == pytest.approx(0.01 * (stats.expon.ppf([0.025, 0.975]) - 1), rel=0.1)


def test_holidays_get_wider_bands():
    errors, kinds = normal(), np.zeros((401, 1), dtype=int)
    kinds[5::10] = Kind.HOLIDAY
    errors[5::10] *= 3
    ordinary = offsets(errors, kinds)
    kinds[-1] = Kind.HOLIDAY
    assert (offsets(errors, kinds) / ordinary).mean() == pytest.approx(3, rel=0.15)


def test_bands_follow_a_rise_in_the_errors():
    calm, rough = normal(), normal()
    rough[-30:] *= 2
    assert 1.6 < (offsets(rough) / offsets(calm)).mean() < 2.1


def test_an_eid_never_seen_gets_room_for_a_fall_by_a_quarter():
    kinds = np.zeros((401, 1), dtype=int)
    kinds[-1] = Kind.UNSEEN_EID
    assert np.exp(offsets(normal(), kinds)[1, 0]).max() < 0.75


def test_bands_from_five_days_still_cover():
    rng = np.random.default_rng(3)
    days = rng.normal(size=(300, 6, 1, 1)) + 0.3 * rng.normal(size=(300, 6, 1, 24))
    inside = [(offsets(each[:5])[1, 0] <= each[5]) & (each[5] <= offsets(each[:5])[1, 1]) for each in days]
    assert 0.9 <= np.mean(inside) <= 0.99


@given(days=st.integers(0, 40), leads=st.integers(1, 25), bias=st.sampled_from([0, 0.5, -0.5]), seed=st.integers(0, 9))
def test_bands_are_finite_nested_and_around_the_forecast(days, leads, bias, seed):
    errors = normal(days, leads, seed) + bias
    errors[np.arange(days)[:, None] + np.arange(leads) >= days] = np.nan
    (lower_80, upper_80), (lower_95, upper_95) = offsets(errors)
    assert (np.diff([lower_95, lower_80, np.zeros_like(lower_80), upper_80, upper_95], axis=0) >= 0).all()
    assert np.isfinite(upper_95 - lower_95).all()
    assert (upper_95 > lower_95).all()
