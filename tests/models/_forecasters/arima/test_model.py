"""Given orders, against statsmodels and against simulation with known coefficients."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal
from statsmodels.tsa.statespace.sarimax import SARIMAX

from beban.models._base.sample import Sample
from beban.models._forecasters.arima.model import three_forms
from beban.models._forecasters.arima.polynomial import Polynomial
from beban.models._registry import parse_model
from beban.models.errors import InputError


def dense(*factors):
    """The product of factors 1 - c·B^lag - ..., each given as {lag: c}."""
    product = np.ones(1)
    for factor in factors:
        product = np.convolve(product, [1, *(-factor.get(lag, 0) for lag in range(1, max(factor) + 1))])
    return product


def arma(n, ar=(), ma=(), seed=0):
    return signal.lfilter(dense(*ma), dense(*ar), np.random.default_rng(seed).normal(size=n + 2000))[2000:]


def fit(specification, load, per_day=24):
    return parse_model(specification).fit(Sample(load, 0, per_day))


def estimates(fitted):
    return {term.name: term.estimate for term in fitted.summary().coefficients}


@pytest.mark.parametrize("method", ["cls", "ml"])
def test_a_double_seasonal_model_is_recovered(method):
    load = arma(12_000, ar=[{1: 0.6}, {24: 0.3}, {168: 1}], ma=[{2: -0.3}, {168: 0.5}])
    summary = fit(f"sarima(1,0,[2])(1,0,0)[day](0,1,1)[week](method={method})", load).summary()
    for term, truth in zip(summary.coefficients, [-0.3, 0.5, 0.6, 0.3], strict=True):
        assert abs(term.estimate - truth) < 3 * term.std_error < 0.04
    assert summary.variance == pytest.approx(1, abs=0.04)


def test_the_exact_likelihood_recovers_a_long_period_where_least_squares_cannot():
    load = arma(3000, ar=[{600: 1}], ma=[{600: 0.8}])
    assert estimates(fit("sarima(0,1,1)[600](method=ml)", load))["MA1,1"] == pytest.approx(0.8, abs=0.06)
    assert estimates(fit("sarima(0,1,1)[600]", load))["MA1,1"] < 0.7


@pytest.mark.parametrize(("q", "seasonal_p"), [(1, 1), (0, 2), (2, 0)])
def test_the_exact_likelihood_its_optimum_and_its_forecasts_match_statsmodels(q, seasonal_p):
    load = 50 + arma(300, ar=[{1: 0.5, 2: 0.2}, {6: 0.5}], ma=[{1: -0.4}, {6: -0.3}])
    fitted = fit(f"sarima(2,0,{q})({seasonal_p},0,1)[6](method=ml, constant=true)", load)
    summary, equation = fitted.summary(), fitted.estimates.equation
    peer = SARIMAX(load, np.ones(300), order=(2, 0, q), seasonal_order=(seasonal_p, 0, 1, 6), concentrate_scale=True)
    ar, ma = [each.coefficients for each in equation.ar], [-each.coefficients for each in equation.ma]
    ours = np.concatenate([[equation.mean], ar[0], *ma[:-1], *ar[1:], ma[-1]])
    at_ours = peer.filter(ours)
    assert summary.details["log_likelihood"] == pytest.approx(at_ours.llf, abs=1e-6)
    assert fitted.one_step() == pytest.approx(at_ours.fittedvalues)
    assert fitted.forecast(40) == pytest.approx(at_ours.forecast(40, exog=np.ones(40)))
    assert peer.fit(ours, disp=False).llf < at_ours.llf + 1e-3


def test_least_squares_residuals_and_forecasts_match_one_dense_filter():
    load = 100 + arma(200, ar=[{1: 1}, {12: 1}], ma=[{1: 0.3}])
    fitted = fit("sarima([1,3],1,1)(1,1,1)[12](constant=true, fixed=[0.1, 0.4, 0.6, 0.5, -0.2, 0.3])", load)
    whole = np.concatenate([load, fitted.forecast(60)])
    differenced = np.convolve(whole, dense({1: 1}, {12: 1}), "valid")
    errors = signal.lfilter(dense({1: 0.5, 3: -0.2}, {12: 0.3}), dense({1: 0.4}, {12: 0.6}), differenced - 0.1)
    assert fitted.residuals() == pytest.approx(np.concatenate([np.full(13, np.nan), errors[:-60]]), nan_ok=True)
    assert errors[-60:] == pytest.approx(0, abs=1e-9)
    assert fitted.one_step() == pytest.approx(load - fitted.residuals(), nan_ok=True)


SPECIFICATIONS = [
    "sarima(1,1,1)(0,1,1)[day](boxcox=0)",
    "sarima(1,0,1)(0,1,1)[day](boxcox=0.5, constant=true)",
    "sarfima(1,0.3,0)(0,1,1)[day](boxcox=-0.5)",
]


@pytest.mark.parametrize("specification", SPECIFICATIONS)
def test_a_simulated_path_gives_back_its_errors(specification):
    fitted = fit(specification, 500 + arma(600, ar=[{1: 0.7}, {24: 1}], ma=[{24: 0.6}]))
    errors = np.random.default_rng(1).normal(0, fitted.summary().variance ** 0.5, (2, 70))
    later = fitted.update(Sample(fitted.simulate(errors)[1], 600, 24))
    assert later.residuals()[600:] == pytest.approx(errors[1], abs=1e-9)


@pytest.mark.parametrize("specification", SPECIFICATIONS)
def test_analytic_limits_agree_with_simulation(specification):
    fitted = fit(specification, 500 + arma(600, ar=[{1: 0.7}, {24: 1}], ma=[{24: 0.6}]))
    paths = fitted.simulate(np.random.default_rng(1).normal(0, fitted.summary().variance ** 0.5, (8000, 60)))
    lower, upper = fitted.limits(60, 0.9)
    assert (paths < lower).mean(axis=0) == pytest.approx(0.05, abs=0.01)
    assert (paths > upper).mean(axis=0) == pytest.approx(0.05, abs=0.01)


def test_the_three_forms_have_their_own_lags():
    forms = three_forms(parse_model("sarima(1,0,2)(0,0,1)[day]"))
    sample = Sample(arma(500), 0, 24)
    lags = {form: model.fit(sample).estimates.equation.structure.ma for form, model in forms.items()}
    assert lags == {"multiplicative": ((1, 2), (24,)), "additive": ((1, 2, 24),), "subset": ((1, 2, 24, 25, 26),)}


@pytest.mark.parametrize(("form", "cross"), [("multiplicative", -0.2), ("additive", 0.0), ("subset", -0.4)])
def test_sbc_picks_the_form_that_made_the_series(form, cross):
    sample = Sample(arma(5000, ma=[{1: 0.5, 24: 0.4, 25: cross}]), 0, 24)
    fits = {
        name: each.fit(sample).summary() for name, each in three_forms(parse_model("sarima(0,0,1)(0,0,1)[24]")).items()
    }
    assert min(fits, key=lambda name: fits[name].sbc) == form


@pytest.mark.parametrize("specification", ["naive", "sarima(1,0,0)(fixed=[0.5])"])
def test_forms_are_refused_where_they_mean_nothing(specification):
    with pytest.raises(InputError, match="forms"):
        three_forms(parse_model(specification))


def test_one_coefficient_is_held_and_the_others_are_estimated():
    ma, ar = fit("sarima(1,0,1)(fixed={ar1,1: 0.7})", arma(5000, ar=[{1: 0.7}], ma=[{1: -0.4}])).summary().coefficients
    assert ar.estimate == 0.7
    assert np.isnan(ar.std_error)
    assert ma.estimate == pytest.approx(-0.4, abs=3 * ma.std_error)


@pytest.mark.parametrize("fixed", ["[0.5]", "{AR2,1: 0.5}"])
def test_fixed_values_that_do_not_fit_list_the_coefficients(fixed):
    with pytest.raises(InputError, match="coefficients are MA1,1 AR1,1"):
        fit(f"sarima(1,0,1)(fixed={fixed})", arma(100))


def test_the_description_is_a_specification_of_the_same_model():
    load = 500 + arma(600, ar=[{1: 0.7}, {24: 1}])
    fitted = fit("sarima([1,3],0,1)(0,0,1)[1](0,1,1)[day](boxcox=auto, constant=true, form=additive)", load)
    assert estimates(fit(fitted.summary().description, load)) == estimates(fitted)


@pytest.mark.parametrize("d", [0.0, 0.35])
def test_gph_and_hurst_find_known_memory(d):
    lags = np.arange(1, 20_000)
    weights = np.cumprod([1, *((lags - 1 + d) / lags)])
    details = fit("sarfima(0,d,0)", signal.fftconvolve(arma(20_000), weights)[:20_000]).summary().details
    assert details["d"] == pytest.approx(d, abs=2.5 * details["gph_asymptotic_error"])
    assert details["hurst"] == pytest.approx(0.5 + d, abs=0.07)


@given(st.dictionaries(st.integers(1, 12), st.integers(-120, 120).map(lambda c: c / 101), min_size=1, max_size=4))
def test_stability_agrees_with_the_roots(factor):
    lags = np.array(sorted(factor))
    largest = np.abs(np.roots(dense(factor))).max()
    if abs(largest - 1) > 1e-3:
        assert Polynomial(lags, np.array([factor[lag] for lag in lags])).is_stable() == (largest < 1)
