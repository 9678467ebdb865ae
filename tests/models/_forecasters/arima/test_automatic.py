from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import signal
from simple_load import simulated

from beban.models._base.sample import Sample
from beban.models._registry import parse_model
from beban.models.errors import ShortHistoryError


def with_noise(days, ar):
    """Simulated load whose noise is an autoregression with the coefficients {lag: c}."""
    sample = simulated(days, noise=0)
    polynomial = [1, *(-ar.get(lag, 0) for lag in range(1, max(ar) + 1))]
    noise = signal.lfilter([1], polynomial, np.random.default_rng(0).normal(0, 5, len(sample)))
    return replace(sample, load=sample.load + noise)


def test_the_search_finds_the_lags_that_made_the_series():
    fitted = parse_model("dsarima").fit(with_noise(364, {1: 0.5, 9: 0.35}))
    equation = fitted.estimates.equation
    short = dict(zip(equation.ar[0].lags, equation.ar[0].coefficients, strict=True))
    assert equation.structure.differences == (168,)
    assert [short.pop(1), short.pop(9)] == pytest.approx([0.5, 0.35], abs=0.04)
    assert np.abs(list(short.values())).sum() < 0.1
    assert [row["chosen"] for row in fitted.summary().tables["candidates"]].count(True) == 1


def test_white_noise_gets_only_a_mean():
    sample = Sample(np.random.default_rng(0).normal(100, 1, 2000), 0, 24)
    assert parse_model("dsarima(boxcox=off)").fit(sample).summary().description == "sarima(0,0,0)(constant=true)"


@pytest.mark.parametrize("method", ["cls", "ml"])
def test_the_description_gives_the_same_model(method):
    sample = with_noise(70, {1: 0.7})
    fitted = parse_model("dsarima", method=method).fit(sample)
    again = parse_model(fitted.summary().description).fit(sample)
    assert again.forecast(48) == pytest.approx(fitted.forecast(48), rel=1e-4)


def test_the_differences_can_be_set():
    fitted = parse_model("dsarima(differences=[1,day,week])").fit(with_noise(70, {1: 0.7}))
    assert fitted.summary().details["differences"] == "1, 24, 168"


def test_a_late_rise_does_not_become_a_drift_over_the_year():
    sample = simulated(70, noise=0.5)
    load = sample.load + np.concatenate([np.zeros(len(sample) - 336), np.linspace(0, 100, 336)])
    fitted = parse_model("dsarima").fit(replace(sample, load=load))
    weeks = fitted.forecast(364 * 24).reshape(52, -1).mean(axis=1)
    assert fitted.summary().details["held_against_drift"]
    assert weeks[-1] == pytest.approx(weeks[25], rel=0.001)
    assert weeks[-1] == pytest.approx(load[-168:].mean(), rel=0.2)


@pytest.mark.parametrize("days", [5, 7])
def test_east_java_drops_to_the_daily_factor_with_a_note(examples, days):
    load = pd.read_csv(examples / "east_java.csv")["load_mw"].to_numpy()[: days * 48]
    fitted = parse_model("dsarima").fit(Sample(load, 0, 48))
    assert fitted.summary().details["differences"] == "48"
    assert "the week's factor is left out" in fitted.summary().notes[0]
    assert fitted.forecast(365 * 48)[-48:] == pytest.approx(load[-48:], rel=0.25)


def test_under_three_days_is_too_short():
    with pytest.raises(ShortHistoryError, match="needs 3 days"):
        parse_model("dsarima").fit(simulated(2.5))


def test_tsarima_learns_what_comes_back_each_year():
    whole = simulated(3 * 364 + 14, noise=5)
    whole = replace(whole, load=whole.load + np.resize(np.random.default_rng(1).normal(0, 30, 364 * 24), len(whole)))
    past, actual = whole.between(whole.start, whole.end - 336), whole.load[-336:]
    double, triple = (np.std(parse_model(name).fit(past).forecast(336) - actual) for name in ("dsarima", "tsarima"))
    assert triple < 0.6 * double


def test_tsarima_without_a_year_is_dsarima_with_a_note():
    sample = with_noise(70, {1: 0.7})
    fitted = parse_model("tsarima").fit(sample)
    assert "the year's factor is left out" in fitted.summary().notes[0]
    assert np.array_equal(fitted.forecast(48), parse_model("dsarima").fit(sample).forecast(48))


def test_daily_readings_with_correlated_residuals_get_a_forecast():
    noise = signal.lfilter([1], [1, 0, 0, 0, -0.6], np.random.default_rng(0).normal(0, 1, 300))
    fitted = parse_model("dsarima(boxcox=off)").fit(Sample(100 + noise, 0, 1))
    assert fitted.forecast(7) == pytest.approx(100, abs=3)
