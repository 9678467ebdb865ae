import numpy as np
import pytest

from beban.models._faults.temperature import screen_temperature


def celsius():
    return 27 + 4 * np.sin(np.arange(240) * np.pi / 12)


@pytest.mark.parametrize("value", [-999, 9999, 99.9, 0, 75])
@pytest.mark.parametrize("places", [[100], [100, 101, 102], [239]])
def test_codes_and_spikes_are_removed(value, places):
    temperature = celsius()
    temperature[places] = value
    assert np.flatnonzero(np.isnan(screen_temperature(temperature, 24))).tolist() == places


@pytest.mark.parametrize(("scale", "zero"), [(1, 0), (1, -30), (1.8, 32), (1, 273.15)])
def test_a_cold_front_is_kept_on_any_scale(scale, zero):
    temperature = zero + scale * (celsius() - 14 * (np.arange(240) > 100))
    np.testing.assert_array_equal(screen_temperature(temperature, 24), temperature)


def test_a_sensor_stuck_for_days_is_removed():
    temperature = celsius()
    temperature[100:180] = 25.5
    assert np.flatnonzero(np.isnan(screen_temperature(temperature, 24))).tolist() == list(range(100, 180))


def test_equal_daily_means_for_a_week_are_not_a_stuck_sensor():
    daily = np.array([27.0, 28, 28, 28, 28, 28, 28, 28, 27, 26])
    np.testing.assert_array_equal(screen_temperature(daily, 1), daily)
    assert np.isnan(screen_temperature(np.append(daily, np.full(30, 25.0)), 1)).sum() == 30
