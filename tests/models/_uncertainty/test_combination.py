import numpy as np
import pytest

from beban.models._uncertainty.combination import combination_weights, partner_shares
from beban.models._uncertainty.past_errors import Kind, Origins

DAYS = 400


def weights(errors, kinds=None, available=None, delay=0):
    kinds = np.zeros((DAYS + 1, errors.shape[1]), dtype=int) if kinds is None else kinds
    available = np.ones((DAYS + 1, errors.shape[2]), dtype=bool) if available is None else available
    return combination_weights(errors, available, Origins(np.arange(DAYS + 1), kinds, delay))


def sharpened(*shares):
    return np.power(shares, 1.5) / np.power(shares, 1.5).sum()


def noise(*deviations, leads=1):
    return (
        np.random.default_rng(0).normal(scale=0.01, size=(DAYS, leads, len(deviations), 24))
        * np.array(deviations)[:, None]
    )


def test_independent_errors_get_the_sharpened_weights_by_inverse_variance():
    assert weights(noise(1, 2))[-1, 0] == pytest.approx(sharpened(0.8, 0.2), abs=0.02)


def test_two_copies_of_a_model_do_not_count_twice():
    errors = noise(1, 1)[:, :, [0, 0, 1]]
    assert weights(errors)[-1, 0] == pytest.approx(sharpened(0.25, 0.25, 0.5), abs=0.02)


def test_no_weight_is_negative_even_where_that_would_lower_the_variance():
    errors = noise(1, 0.3)
    errors[:, :, 1] += 2 * errors[:, :, 0]
    assert weights(errors)[-1, 0].tolist() == [1, 0]


def test_a_far_worse_model_gets_nothing_even_if_its_bias_cancels():
    assert weights(noise(1, 1) + np.array([[0.01], [-0.2]]))[-1, 0].tolist() == [1, 0]


def test_each_lead_has_its_own_weights():
    errors = noise(1, 2, leads=2)
    errors[:, 1] = errors[:, 1, ::-1]
    assert weights(errors)[-1, :, 0] == pytest.approx(sharpened(0.8, 0.2), abs=0.03)


def test_holidays_have_their_own_weights():
    errors, kinds = noise(1, 1), np.zeros((DAYS + 1, 1), dtype=int)
    kinds[::8] = Kind.HOLIDAY
    errors[::8, :, 0] *= 4
    found = weights(errors, kinds)[:, 0, 0]
    assert found[-2] == pytest.approx(0.5, abs=0.03)
    assert found[-1] < 0.2


def test_a_model_with_no_forecast_today_gets_no_weight():
    available = np.ones((DAYS + 1, 2), dtype=bool)
    available[-1, 0] = False
    assert weights(noise(1, 5), available=available)[-1, 0].tolist() == [0, 1]


@pytest.mark.parametrize("delay", [0, 1])
def test_an_origin_uses_only_errors_that_it_knew(delay):
    errors, origin = noise(1, 1, leads=3), 200
    later = errors.copy()
    for lead in range(3):
        later[origin - lead - delay :, lead, 0] *= 3
    before, after = weights(errors, delay=delay), weights(later, delay=delay)
    assert after[origin] == pytest.approx(before[origin], abs=1e-12)
    assert after[origin + 1] != pytest.approx(before[origin + 1], abs=1e-4)


def test_known_sums_equal_the_plain_sum_over_the_origins_that_were_known():
    days = np.array([3, 4, 7, 8, 9, 15, 16, 700, 1100])
    values = np.random.default_rng(0).random((8, 2))
    age = days[:, None] - days[:-1] - 4
    expected = np.where(age >= 0, 0.5 ** (age / 5), 0) @ values
    assert Origins(days, np.zeros((9, 3), int), 1).known_sums(values, 2, 5) == pytest.approx(expected, rel=1e-12, abs=0)


def test_a_partner_has_half_unless_its_known_errors_differ():
    origins, errors = Origins(np.arange(51), np.zeros((51, 1), int), 0), np.ones((50, 1, 4))
    assert partner_shares(errors, -errors, origins) == pytest.approx(0.5)
    shares = partner_shares(errors, 1.1 * errors, origins)[:, 0]
    assert shares[0] == 0.5
    assert shares[1:] == pytest.approx(1 / 3, abs=0.02)
