"""Weather through the whole chain, on simulated load."""

import numpy as np
import pytest
from simulated_feeders import as_readings, grid_load
from simulated_grid import codes, error, published
from simulated_weather import DAYS, coming, grid, run_with, temperatures


def width(table):
    return (table["upper_95"] / table["lower_95"] - 1).mean()


def test_irradiance_explains_what_solar_takes_off_the_load():
    clear = np.clip(np.sin((np.arange(24 * DAYS) % 24 - 6) / 12 * np.pi), 0, None)
    sun = 900 * clear * np.random.default_rng(3).uniform(0.2, 1, DAYS).repeat(24)
    frame = as_readings(grid_load(DAYS) - 0.5 * sun)
    weather = frame[["timestamp"]].assign(irradiance=sun)
    sunny, blind = (error(published(run_with(frame, each), frame)) for each in (weather, None))
    assert sunny < 0.5 * blind


@pytest.mark.parametrize(("sign", "code"), [(1, "record-heat"), (-1, "record-cold")])
def test_beyond_the_historys_range_load_goes_on_rising_in_a_wider_band_with_a_warning(sign, code):
    usual = temperatures()
    extreme = usual + sign * np.interp(np.arange(len(usual)) / 24, [DAYS - 7, DAYS - 5], [0, 11])
    frames = [grid(each, sign * 0.02) for each in (usual, extreme)]
    plain, record = (run_with(frame, coming(frame)) for frame in frames)
    assert code in codes(record) - codes(plain)
    table = published(record, frames[1])
    assert table["forecast"].max() > frames[0]["load"].max()
    assert error(table) < 0.5 * error(published(plain, frames[1]))
    assert table["load"].between(table["lower_95"], table["upper_95"]).mean() > 0.85
    assert width(table[72:]) > 1.3 * width(published(plain)[72:])


def test_a_cool_change_is_no_level_shift():
    temperature = temperatures()
    temperature[-24 * 20 :] -= 9
    frame = grid(temperature, 0.03)
    assert run_with(frame.assign(temperature=np.nan), None, models="naive").history.levels.shifts
    assert not run_with(frame, None, models="naive").history.levels.shifts
