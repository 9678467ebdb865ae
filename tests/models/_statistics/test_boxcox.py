import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from beban.models._statistics import boxcox
from beban.models.errors import ModelError

LOAD = np.linspace(50.0, 900.0, 500)


@given(st.floats(-2, 2).map(lambda power: round(power, 6)))
def test_transform_matches_scipy_and_inverse_undoes_it(power):
    values = boxcox.transform(LOAD, power)
    assert values == pytest.approx(special.boxcox(LOAD, power))
    assert boxcox.inverse(values, power) == pytest.approx(LOAD)


def test_values_beyond_the_range_give_its_ends_and_not_nan():
    assert boxcox.inverse(np.array([-5.0]), 0.5)[0] == 0
    assert boxcox.inverse(np.array([5.0]), -0.5)[0] == np.inf


@pytest.mark.parametrize("power", [-1, -0.5, 0, 0.5, 1])
def test_the_power_that_made_the_series_is_found_despite_a_spike(power):
    low, high = special.boxcox([100, 400], power)
    level = np.repeat([low, high], 2000) + np.random.default_rng(0).normal(0, (high - low) / 50, 4000)
    load = special.inv_boxcox(level, power)
    load[700] *= 2
    assert boxcox.choose_power(load) == power


@pytest.mark.parametrize("option", [0.0, "auto"])
def test_one_zero_becomes_a_gap_with_a_note(option):
    load = np.where(np.arange(500) == 7, 0.0, LOAD)
    power, notes = boxcox.resolve(load, option)
    assert np.flatnonzero(np.isnan(boxcox.transform(load, power))).tolist() == [7]
    assert "1 bridged as a gap" in notes[0]


@pytest.mark.parametrize("load", [LOAD - 100, 0 * LOAD, np.maximum(LOAD - 300, 0)], ids=["net", "zero", "idle"])
def test_load_that_is_not_positive_is_refused_if_asked_and_left_alone_if_automatic(load):
    with pytest.raises(ModelError, match=r"needs positive load.*boxcox=off"):
        boxcox.resolve(load, 0.0)
    assert boxcox.resolve(load, "auto") == (None, ("no Box-Cox transform, because the load is not positive",))
    assert boxcox.resolve(load, "off") == (None, ())


def test_a_power_that_would_round_the_load_away_is_refused():
    with pytest.raises(ModelError, match="larger unit"):
        boxcox.resolve(LOAD * 1e7, -2.0)
