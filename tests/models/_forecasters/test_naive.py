import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from simple_load import simulated

from beban.models._base.sample import Sample
from beban.models._forecasters.naive import Naive, NaiveTrend
from beban.models.errors import ShortHistoryError


def test_naive_repeats_the_last_week_from_any_time_of_day():
    sample = simulated(20.3, skip=5)
    fitted = Naive().fit(sample)
    assert np.array_equal(fitted.forecast(400), np.resize(sample.load[-168:], 400))
    assert np.allclose(fitted.one_step()[168:], sample.load[:-168])
    assert fitted.summary().notes == ()


def test_the_trend_form_follows_its_equation_recursively():
    sample = simulated(21)
    load = list(sample.load)
    for _ in range(400):
        load.append(2 * load[-168] - load[-336])
    assert np.allclose(NaiveTrend().fit(sample).forecast(400), load[-400:])


@pytest.mark.parametrize("model", [Naive(), NaiveTrend()])
def test_under_a_week_it_is_the_day_before_until_a_week_has_come(model):
    sample = simulated(10)
    fitted = model.fit(sample.between(0, sample.start + 72))
    assert np.array_equal(fitted.forecast(48), np.tile(sample.load[48:72], 2))
    assert "day before" in fitted.summary().notes[0]
    assert np.array_equal(fitted.update(sample).forecast(24), sample.load[72:96])


def test_under_a_day_unseen_times_repeat_the_latest_reading():
    fitted = Naive().fit(Sample(np.array([5.0, 7.0]), 0, 24))
    assert fitted.forecast(24).tolist() == [7.0] * 22 + [5.0, 7.0]


def test_a_gap_takes_the_week_before_that_and_says_so():
    sample = simulated(21)
    sample.load[-168] = np.nan
    fitted = Naive().fit(sample)
    assert fitted.forecast(1)[0] == sample.load[-336]
    assert "1 missing" in fitted.summary().notes[0]


def test_no_reading_is_refused():
    with pytest.raises(ShortHistoryError):
        Naive().fit(Sample(np.full(50, np.nan), 0, 24))


@given(st.integers(1, 600), st.floats(0, 1), st.sampled_from([Naive(), NaiveTrend()]))
def test_any_history_with_one_reading_gives_a_forecast(length, missing, model):
    sample = simulated(length / 24)
    sample.load[1:][np.random.default_rng(0).random(length - 1) < missing] = np.nan
    fitted = model.fit(sample)
    assert np.isfinite(fitted.forecast(200)).all()
    assert fitted.summary().n == np.isfinite(fitted.residuals()).sum()


@pytest.mark.parametrize("model", [Naive(), NaiveTrend()])
def test_simulated_errors_come_back_as_residuals_and_fill_the_limits(model):
    fitted = model.fit(simulated(28))
    errors = np.random.default_rng(1).normal(0, fitted.summary().variance ** 0.5, (2000, 400))
    paths = fitted.simulate(errors)
    assert np.allclose(fitted.update(Sample(paths[0], fitted.sample.end, 24)).residuals()[-400:], errors[0])
    lower, upper = fitted.limits(400, 0.8)
    inside = (lower < paths) & (paths < upper)
    assert [inside[:, :168].mean(), inside[:, 336:].mean()] == pytest.approx([0.8, 0.8], abs=0.01)
