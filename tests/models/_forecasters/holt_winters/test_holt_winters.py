from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from simple_load import shape, simulated

from beban.models._base.sample import Sample
from beban.models._registry import parse_model
from beban.models.errors import InputError, ModelError, ShortHistoryError

R = pd.read_csv(Path(__file__).parents[1] / "from_r" / "smoothing_series.csv")
R_SAMPLE = Sample(R["load"].dropna().to_numpy(), 0, 24)
WEIGHTS = {"alpha": 0.3, "beta": 0.01, "delta": 0.2, "omega": 0.25, "phi": 0.4}
both_forms = pytest.mark.parametrize("name", ["dshw", "dshw-additive"])
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def published(start, weights, additive, load=None, errors=None):
    """The equations as printed. Gives the one-step predictions of `load`, or the load that has these `errors`."""
    alpha, beta, delta, omega, phi = weights
    join, less = (np.add, np.subtract) if additive else (np.multiply, np.divide)
    level, slope, daily, weekly = start.level[0], start.slope[0], list(start.daily[:, 0]), list(start.weekly[:, 0])
    error, found = 0.0, []
    for t in range(len(errors if load is None else load)):
        plain = join(join(level + slope, daily[t]), weekly[t])
        y = plain + phi * error + errors[t] if load is None else load[t]
        found.append(y if load is None else plain + phi * error)
        error, before = y - plain, level
        level = alpha * less(y, join(daily[t], weekly[t])) + (1 - alpha) * (level + slope)
        slope = beta * (level - before) + (1 - beta) * slope
        daily.append(delta * less(y, join(level, weekly[t])) + (1 - delta) * daily[t])
        weekly.append(omega * less(y, join(level, daily[t])) + (1 - omega) * weekly[t])
    return np.array(found)


def test_fitted_values_and_forecasts_match_r():
    fitted = parse_model("dshw(like_r=true)", **WEIGHTS).fit(R_SAMPLE)
    assert np.append(fitted.one_step(), fitted.forecast(48)) == pytest.approx(R["dshw"].to_numpy(), rel=1e-8)


@both_forms
def test_the_filter_follows_the_published_equations(name):
    fitted = parse_model(name, **WEIGHTS).fit(R_SAMPLE)
    expected = published(fitted.criterion.start, WEIGHTS.values(), name != "dshw", load=R_SAMPLE.load)
    assert fitted.one_step() == pytest.approx(expected)


def test_start_values_of_a_line_are_that_line():
    fitted = parse_model("dshw", **WEIGHTS).fit(Sample(100 + 0.5 * np.arange(1, 400), 0, 24))
    assert fitted.summary().details == pytest.approx({"start_level": 100, "start_slope": 0.5})
    assert fitted.forecast(2) == pytest.approx([300, 300.5])


@both_forms
def test_known_weights_are_recovered_with_honest_errors(name):
    start = parse_model(name, trend=False).fit(simulated(14, noise=0)).criterion.start
    truth = np.array([0.1, 0, 0.2, 0.3, 0.6])
    errors = np.append(np.zeros(336), np.random.default_rng(1).normal(0, 2, 6000))
    load = published(start, truth, name != "dshw", errors=errors)
    terms = parse_model(name, trend=False).fit(Sample(load, 0, 24)).summary().coefficients
    assert [term.name for term in terms] == ["alpha", "delta", "omega", "phi"]
    for term, value in zip(terms, truth[[0, 2, 3, 4]], strict=True):
        assert abs(term.estimate - value) < 3 * term.std_error < 0.1


@both_forms
def test_the_default_starts_reach_the_optimum_of_the_studys(name):
    few, many = (parse_model(name, starts=starts).fit(R_SAMPLE).summary() for starts in (None, 100_000))
    assert few.variance == pytest.approx(many.variance, rel=1e-5)
    assert few.variance == parse_model(name).fit(R_SAMPLE).summary().variance


def test_a_held_weight_stays_and_has_no_error():
    terms = {term.name: term for term in parse_model("dshw(delta=0.15)").fit(R_SAMPLE).summary().coefficients}
    assert terms["delta"].estimate == 0.15
    assert np.isnan(terms["delta"].std_error)
    assert terms["phi"].std_error > 0


def test_the_day_criterion_is_the_error_of_each_days_forecast():
    sample = R_SAMPLE.between(0, 499)
    model = parse_model("dshw(criterion=day)", **WEIGHTS)
    fitted = model.fit(sample)
    errors = fitted.criterion.errors(fitted.weights[None])[:, 0]
    assert errors[-24:] == pytest.approx(sample.load[-24:] - model.fit(sample.between(0, 475)).forecast(24))


def test_dshw_daily_has_the_smaller_day_ahead_errors():
    daily, step = (parse_model(text).fit(R_SAMPLE) for text in ("dshw-daily", "dshw(trend=false)"))
    own, other = daily.criterion.log_squares(np.array([daily.weights, step.weights]))
    assert own < other
    assert all(np.isfinite(term.std_error) for term in daily.summary().coefficients)


@both_forms
def test_an_update_equals_a_fit_with_the_same_weights(name):
    model = parse_model(name, **WEIGHTS)
    updated = model.fit(R_SAMPLE.between(0, 400)).update(R_SAMPLE.between(377, 499))
    assert updated.forecast(200) == pytest.approx(model.fit(R_SAMPLE.between(0, 499)).forecast(200))


def test_a_gap_at_the_end_is_forecast_across():
    fitted = parse_model("dshw", **WEIGHTS).fit(R_SAMPLE)
    silent = fitted.update(Sample(np.full(30, np.nan), 504, 24))
    assert silent.forecast(10) == pytest.approx(fitted.forecast(40)[30:])


@both_forms
def test_gaps_and_a_zero_in_the_first_weeks(name):
    sample = simulated(40, noise=3)
    sample.load[:31] = sample.load[100:300] = np.nan
    sample.load[350] = 0 if name == "dshw" else np.nan
    fitted = parse_model(name).fit(sample)
    assert np.abs(fitted.forecast(168) - shape(sample.end + np.arange(168), 24)).mean() < 10
    assert np.isnan(fitted.residuals()).sum() == 232
    assert "201" in fitted.summary().notes[0]


@both_forms
def test_a_path_carries_its_errors_through_the_equations(name):
    weights = {**WEIGHTS, "phi": 0.0}
    fitted = parse_model(name, **weights).fit(R_SAMPLE)
    errors = np.random.default_rng(0).normal(0, 10, (2, 200))
    path = fitted.simulate(errors)[1]
    assert fitted.update(Sample(path, 504, 24)).residuals()[504:] == pytest.approx(errors[1])
    corrected = parse_model(name, **WEIGHTS).fit(R_SAMPLE)
    assert corrected.simulate(np.zeros((1, 50)))[0] == pytest.approx(corrected.forecast(50))


def test_refusals_name_the_cause():
    with pytest.raises(ShortHistoryError, match="two weeks"):
        parse_model("dshw").fit(simulated(13.9))
    with pytest.raises(ShortHistoryError, match="there are 0"):
        parse_model("dshw").fit(Sample(np.full(500, np.nan), 0, 24))
    with pytest.raises(ModelError, match="dshw-additive"):
        parse_model("dshw").fit(replace(R_SAMPLE, load=R_SAMPLE.load - 1000))
    with pytest.raises(ModelError, match="below zero"):
        parse_model("dshw").fit(Sample(1000.0 - np.arange(400), 0, 24)).forecast(700)
    with pytest.raises(InputError, match="less than or equal to 1"):
        parse_model("dshw(alpha=2)")
    with pytest.raises(InputError, match="trend=false"):
        parse_model("dshw-daily(beta=0.1)")
