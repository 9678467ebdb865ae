from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from simple_load import shape, simulated

from beban.models._base.sample import Sample
from beban.models._registry import parse_model
from beban.models.errors import InputError, ModelError, ShortHistoryError

FROM_R = Path(__file__).parents[1] / "from_r"
R = pd.read_csv(FROM_R / "smoothing_series.csv")
R_SAMPLE = Sample(R["load"].dropna().to_numpy(), 0, 24)
R_CASES = {
    "full": "tbats(harmonics=[3,2], trend=true, arma=[2,1], seasonal_arma=[0,0])",
    "fractional": (
        "tbats(periods=[day,167.5], harmonics=[2,1], boxcox=off, trend=false, arma=[0,0], seasonal_arma=[0,0])"
    ),
}
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def as_in_r(case):
    """The model held at R's estimates, and R's AIC and variance."""
    table = pd.read_csv(FROM_R / "smoothing_parameters.csv").query("case == @case")
    values = dict(zip(table["name"], table["value"], strict=True))
    aic, variance, power, _ = (values.pop(name, None) for name in ("aic", "variance", "boxcox", "seed"))
    seeds = tuple(table.query("name == 'seed'")["value"])
    model = replace(parse_model(R_CASES[case], boxcox=power), fixed=values, seeds=seeds)
    return model.fit(R_SAMPLE), aic, variance


def generated(errors, alpha, beta=0.0, damping=0.0, gamma=0j, ar=0.0, ma=0.0, sar=0.0):
    """Hourly values with two daily harmonics, by the paper's equations with each pair as s + i·s*."""
    level, slope, pairs, turn = 1000.0, 0.0, np.array([100 + 50j, 30j]), np.exp(-2j * np.pi * np.array([1, 2]) / 24)
    d, values = [0.0] * 25, []
    for error, before in zip(errors, [0, *errors], strict=False):
        d.append(ar * d[-1] + sar * d[-24] - ar * sar * d[-25] + error + ma * before)
        values.append(level + damping * slope + pairs.real.sum() + d[-1])
        level, slope = level + damping * slope + alpha * d[-1], damping * slope + beta * d[-1]
        pairs = turn * pairs + gamma * d[-1]
    return np.array(values)


def noise(count, seed=0):
    return np.random.default_rng(seed).normal(0, 1, count)


def assert_recovered(fitted, truth):
    terms = {term.name: term for term in fitted.summary().coefficients}
    for name, value in truth.items():
        assert abs(terms[name].estimate - value) < 3 * terms[name].std_error < max(abs(value), 0.02), terms[name]


@pytest.mark.parametrize("case", R_CASES)
def test_fitted_values_forecasts_and_aic_match_r(case):
    fitted, aic, variance = as_in_r(case)
    assert np.append(fitted.one_step(), fitted.forecast(48)) == pytest.approx(R[case].to_numpy(), rel=1e-7)
    assert (fitted.summary().aic, fitted.summary().variance) == pytest.approx((aic, variance))


def test_limits_without_a_trend_match_r():
    upper = as_in_r("fractional")[0].limits(48, 0.95)[1]
    assert upper == pytest.approx(R["fractional_upper"].dropna().to_numpy(), rel=1e-7)


@pytest.mark.parametrize("case", R_CASES)
def test_estimates_fit_about_as_well_as_rs(case):
    ours = parse_model(R_CASES[case]).fit(R_SAMPLE)
    assert np.std(R_SAMPLE.load - ours.one_step()) < 1.02 * (R["load"] - R[case]).std()
    assert ours.summary().details["largest_root"] < 1 + 2e-8


def test_known_smoothing_weights_are_recovered():
    load = generated(noise(8000), alpha=0.3, beta=0.04, damping=0.9, gamma=0.02 - 0.01j)
    fitted = parse_model("tbats(periods=[day], harmonics=[2], boxcox=off, arma=[0,0], seasonal_arma=[0,0])").fit(
        Sample(load, 0, 24)
    )
    assert_recovered(fitted, {"alpha": 0.3, "beta": 0.04, "damping": 0.9, "gamma1_day": 0.02, "gamma2_day": -0.01})


def test_known_arma_errors_are_found_and_recovered():
    load = generated(noise(8000), alpha=0.02, ar=0.6, ma=0.3, sar=0.4)
    fitted = parse_model("tbats(periods=[day], boxcox=off, trend=false, seasonal_arma=[1,0])").fit(Sample(load, 0, 24))
    assert fitted.fit.structure.arma == (1, 1)
    assert_recovered(fitted, {"alpha": 0.02, "ar1": 0.6, "ma1": 0.3, "sar1_day": 0.4})


@pytest.mark.parametrize("power", [0.0, 0.5, None])
def test_the_transform_and_the_harmonics_are_found(power):
    t = np.arange(2000)
    values = 3 + np.sin(2 * np.pi * t / 24) + 0.2 * np.cos(2 * np.pi * 5 * t / 24) + 0.03 * noise(2000)
    load = values if power is None else values**2 if power else np.exp(values)
    summary = parse_model("tbats(periods=[day])").fit(Sample(load, 0, 24)).summary()
    assert summary.details["boxcox"] == power
    assert summary.tables["seasons"][0]["harmonics"] == 5


def test_analytic_limits_of_a_trended_model_hold_their_share_of_simulated_futures():
    truth = {"alpha": 0.3, "beta": 0.05, "damping": 0.95, "gamma": 0.02 - 0.01j, "ar": 0.4, "ma": 0.2}
    fixed = {"alpha": 0.3, "beta": 0.05, "damping": 0.95, "gamma1_day": 0.02, "gamma2_day": -0.01}
    model = parse_model(
        "tbats(periods=[day], harmonics=[2], boxcox=off, trend=true, arma=[1,1], seasonal_arma=[0,0])",
        fixed={**fixed, "ar1": 0.4, "ma1": 0.2},
        seeds=[1000, 0, 100, 0, 50, 30],
    )
    past = noise(60) / np.sqrt(np.mean(noise(60) ** 2))
    fitted = model.fit(Sample(generated(past, **truth), 0, 24))
    errors = noise((1000, 40), seed=1)
    futures = np.array([generated(np.append(past, row), **truth)[60:] for row in errors])
    assert fitted.simulate(errors) == pytest.approx(futures)
    lower, upper = fitted.limits(40, 0.8)
    assert ((lower < futures) & (futures < upper)).mean(axis=0) == pytest.approx(0.8, abs=0.04)


def test_weekends_get_their_own_shape():
    sample = simulated(42, noise=3)
    truth = shape(sample.end + np.arange(168), 24)
    own, capped = (parse_model("tbats(seasonal_arma=[0,0])", weekends=each).fit(sample) for each in (True, False))
    assert capped.fit.structure.seasons[1].harmonics == (1, 2, 3, 4, 5, 6)
    assert own.fit.structure.seasons[1].harmonics[5:8] == (6, 8, 9)
    assert np.abs(own.forecast(168) - truth).mean() < np.abs(capped.forecast(168) - truth).mean() / 2


def test_the_hijri_year_carries_a_dip_into_next_year():
    per_day, days = 4, 3 * 365
    t = np.arange((days + 365) * per_day) / per_day
    truth = 1000 + 100 * np.sin(2 * np.pi * t) - 300 * np.exp(-(((t % 354.37 - 200) / 6) ** 2))
    truth += 80 * np.cos(2 * np.pi * t / 365.25)
    sample = Sample(truth[: days * per_day] + 5 * noise(days * per_day), 0, per_day)
    fitted = parse_model("tbats-hijri(year=true)").fit(sample)
    assert [row["period"] for row in fitted.summary().tables["seasons"]] == [4, 28, 4 * 354.37, 4 * 365.25]
    assert np.abs(fitted.forecast(365 * per_day) - truth[days * per_day :]).max() < 25
    assert "gamma1_hijri" not in fitted.fit.free
    assert "gamma1_hijri" in parse_model("tbats-hijri(evolving_years=true)").fit(sample).fit.free


def test_components_add_up_and_tell_the_parts_apart():
    parts = as_in_r("full")[0].components()
    assert list(parts) == ["level", "slope", "day", "week", "remainder"]
    power = as_in_r("full")[0].fit.power
    assert sum(parts.values()) == pytest.approx(np.expm1(power * np.log(R_SAMPLE.load)) / power)
    sample = simulated(28, noise=1)
    day = parse_model("tbats(boxcox=off)").fit(sample).components()["day"]
    assert day == pytest.approx(200 * np.sin(2 * np.pi * sample.positions / 24), abs=3)


def test_the_description_is_a_specification_of_the_same_structure():
    fitted = parse_model("tbats").fit(R_SAMPLE)
    assert parse_model(fitted.summary().description).fit(R_SAMPLE).fit.structure == fitted.fit.structure


def test_an_update_filters_on_and_a_silence_widens_the_limits():
    fitted = parse_model("tbats").fit(R_SAMPLE.between(0, 450))
    updated = fitted.update(R_SAMPLE.between(431, 504))
    assert updated.one_step()[450] == pytest.approx(fitted.forecast(1)[0])
    silent = updated.update(Sample(np.full(30, np.nan), 504, 24))
    assert np.array(silent.limits(5, 0.9)) == pytest.approx(np.array(updated.limits(35, 0.9))[:, 30:])


@pytest.mark.parametrize("gaps", [slice(0, 300), slice(200, 600), slice(3, None, 24), slice(-40, None)])
def test_gaps(gaps):
    sample = simulated(42, noise=3)
    sample.load[gaps] = np.nan
    fitted = parse_model("tbats").fit(sample)
    assert np.median(np.abs(fitted.forecast(168) - shape(sample.end + np.arange(168), 24))) < 10
    assert np.array_equal(np.isnan(fitted.residuals()), np.isnan(sample.load))


def test_under_two_weeks_the_week_is_left_out_with_a_note():
    summary = parse_model("tbats").fit(simulated(5)).summary()
    assert "periods=[day]" in summary.description
    assert "left out" in summary.notes[0]


def test_an_unstable_fixed_filter_says_so():
    model = "tbats(periods=[day], harmonics=[1], trend=false, arma=[0,0], seasonal_arma=[0,0], fixed={{{}}})"
    notes = parse_model(model.format("alpha:0.1, gamma1_day:-0.001, gamma2_day:0")).fit(R_SAMPLE).summary().notes
    assert "unstable" in notes[-1]
    with pytest.raises(ModelError, match="runs away"):
        parse_model(model.format("alpha:9, gamma1_day:0, gamma2_day:0")).fit(R_SAMPLE)
    with pytest.raises(ModelError, match="no stable filter"):
        parse_model("tbats(fixed={gamma1_day: 0.5, gamma2_day: 0.5})").fit(R_SAMPLE)


@pytest.mark.parametrize(
    ("text", "error", "cause"),
    [
        ("tbats-hijri", ShortHistoryError, "the Hijri year needs 8505 readings"),
        ("tbats(arma=[0,1], fixed={ma1: 3})", ModelError, "runs away"),
        ("tbats(harmonics=[3])", InputError, "each of the 2 seasons"),
        ("tbats(harmonics=[12,2])", InputError, "room for 11"),
        ("tbats(harmonics=[3,7], weekends=false)", InputError, "weekends=true"),
        ("tbats(periods=[day,24])", InputError, "twice"),
        ("tbats(fixed={ar1: 0.5})", InputError, "arma sets their orders"),
        ("tbats(fixed={damping: 2})", InputError, "damping"),
        ("tbats(seeds=[1,2])", InputError, "one structure"),
        ("tbats(seeds=[1], harmonics=[1,1], boxcox=0, trend=false, arma=[0,0])", InputError, "5 values"),
    ],
)
def test_refusals_name_the_cause(text, error, cause):
    with pytest.raises(error, match=cause):
        parse_model(text).fit(R_SAMPLE)
