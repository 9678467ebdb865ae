"""Every registered model on the inputs that break other libraries: it works, or is refused with the cause."""

import re
from contextlib import contextmanager
from dataclasses import fields, replace

import numpy as np
import pytest
from simple_load import calendar, shape, simulated

from beban.models._registry import MODELS, parse_model
from beban.models._statistics.diagnostics import residual_tests
from beban.models._uncertainty.residual_bootstrap import block_paths
from beban.models.errors import ModelError

ORDERS = {"sarima": "(1,0,1)(0,1,1)[day](0,1,1)[week]", "sarfima": "(1,0.2,0)(0,1,1)[day](0,1,1)[week]"}
SPECIFICATIONS = [name + ORDERS.get(name, "") for name in MODELS]
WITH_BOX_COX = [text for text in SPECIFICATIONS if "boxcox" in {field.name for field in fields(parse_model(text))}]
every_model = pytest.mark.parametrize("text", SPECIFICATIONS)
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def load(text, days=38, per_day=24, skip=0):
    """A model that needs a year gets 52 weeks more."""
    sample = simulated(
        days + 364 * ("hijri" in text or text == "scenarios"), per_day, noise=5, skip=skip, calendar=calendar()
    )
    return replace(sample, temperature=np.random.default_rng(1).normal(28, 1, len(sample)))


def fit(text, sample, **options):
    return parse_model(text, **options).fit(sample)


def assert_sound(fitted, shift=0.0):
    """The next day, in mid-week, follows the simulated shape (an hour's slip costs 33), and all verbs give numbers."""
    sample = fitted.sample
    truth = shape(sample.end + np.arange(sample.per_day), sample.per_day) + shift
    assert np.abs(fitted.forecast(sample.per_day) - truth).mean() < 20
    assert np.isfinite(fitted.forecast(4 * sample.per_week)).all()
    assert len(fitted.one_step()) == len(fitted.residuals()) == len(sample)
    assert all(np.isfinite(row.statistic) for row in residual_tests(fitted))
    assert block_paths(fitted, sample.per_day, 20, np.random.default_rng(0)).std(axis=0).min() > 0


@contextmanager
def or_refused(cause):
    try:
        yield
    except ModelError as error:
        message = str(error)
    else:
        return
    assert re.search(cause, message)


@every_model
def test_a_gap_in_the_middle(text):
    sample = load(text)
    sample.load[400:440] = np.nan
    assert_sound(fit(text, sample))


@pytest.mark.parametrize("text", WITH_BOX_COX)
def test_one_zero_reading_under_box_cox(text):
    sample = load(text)
    sample.load[200] = 0
    with or_refused("zero|positive"):
        assert_sound(fit(text, sample, boxcox=0))


@every_model
def test_negative_net_load(text):
    sample = load(text)
    with or_refused("negative|positive"):
        assert_sound(fit(text, replace(sample, load=sample.load - 1000)), shift=-1000)


@every_model
@pytest.mark.parametrize("value", [0.0, 250.0])
def test_a_constant_series(text, value):
    sample = load(text)
    sample.load[:] = value
    with or_refused("constant|same|var|zero|positive"):
        fitted = fit(text, sample)
        assert fitted.forecast(200) == pytest.approx(value, abs=1e-3)
        assert residual_tests(fitted)[-1].test == "ifma"


@every_model
def test_five_minute_data(text):
    assert_sound(fit(text, load(text, per_day=288)))


@every_model
def test_an_update_on_a_window_that_starts_at_another_time_of_day(text):
    sample = load(text)
    fitted = fit(text, sample.between(0, sample.end - 72))
    assert_sound(fitted.update(sample.between(sample.end - 209, sample.end)))


@every_model
def test_a_forecast_from_mid_day(text):
    assert_sound(fit(text, load(text, 37.25, skip=7)))


def test_a_seasonal_ma_order_of_seven_at_period_48():
    text = "sarima(1,0,0)(0,1,7)[48]"
    assert_sound(fit(text, load(text, 73, 48)))
