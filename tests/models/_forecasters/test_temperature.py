from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from simple_load import calendar, simulated

from beban.models._base.sample import Sample
from beban.models._forecasters.temperature import Temperature
from beban.models.errors import ModelError, ShortHistoryError


def warm(days, per_day=24, **rest):
    """Load that rises by 15 for each degree of the step before."""
    sample = simulated(days, per_day, noise=5, **rest)
    rng = np.random.default_rng(1)
    temperature = 28 + 3 * np.sin(2 * np.pi * sample.positions / per_day - 1) + rng.normal(0, 1.5, len(sample))
    return replace(sample, load=sample.load + 15 * (np.roll(temperature, 1) - 28), temperature=temperature)


def test_an_equation_with_enough_cases_equals_statsmodels():
    sample = warm(400, skip=3, calendar=calendar(holidays=[9, 100]))
    sample.load[2000:2100] = np.nan
    table = pd.DataFrame({"load": sample.load, "temperature": sample.temperature}, index=np.arange(len(sample)) + 3)
    design = pd.DataFrame(
        {f"{name}(t-{lag})": table[name].shift(lag) for name in table for lag in (1, 25, 24, 23, 49, 48, 47)}
    )
    chosen = (table.index % 168 == 2 * 24 + 14) & ~np.isin(table.index // 24, [9, 100])
    theirs = sm.OLS(table["load"][chosen], sm.add_constant(design[chosen]), missing="drop").fit()

    summary = Temperature(enough_cases=16).fit(sample).summary()
    terms = [term for term in summary.coefficients if term.name.startswith("Wednesday 14:00")]
    assert [term.name.split()[2] for term in terms[1:]] == list(design)
    ours = [(term.estimate, term.std_error, term.p) for term in terms]
    assert np.allclose(ours, np.column_stack([theirs.params, theirs.bse, theirs.pvalues]))
    (row,) = (row for row in summary.tables["equations"] if (row["day"], row["time"]) == ("Wednesday", "14:00"))
    keys = ("cases", "r", "adjusted_r_squared", "ss_regression", "ss_residual", "f")
    expected = (theirs.nobs, theirs.rsquared**0.5, theirs.rsquared_adj, theirs.ess, theirs.ssr, theirs.fvalue)
    assert [row[key] for key in keys] == pytest.approx(expected)
    assert {row["cases"] for row in summary.tables["equations"] if row["pooled"]} == {2}


def test_the_forecast_uses_the_weather_that_it_is_given():
    sample = warm(800)
    history, future = sample.between(0, sample.end - 60), sample.between(sample.end - 60, sample.end)
    fitted = Temperature().fit(history)
    assert (fitted.forecast(60, future.temperature) - future.load).std() < 8
    assert (fitted.forecast(60) - future.load).std() > 20
    assert np.array_equal(fitted.forecast(60), fitted.forecast(60, np.resize(history.temperature[-24:], 60)))
    assert "no forecast temperature" in fitted.summary().notes[0]


@pytest.mark.parametrize("per_day", [24, 288])
def test_simulated_errors_come_back_as_residuals_from_mid_day(per_day):
    fitted, steps = Temperature().fit(warm(12.4, per_day, skip=5)), 3 * per_day
    errors, weather = np.random.default_rng(0).normal(0, 5, (2, steps)), np.linspace(25, 30, steps)
    newer = Sample(fitted.simulate(errors, weather)[1], fitted.sample.end, per_day, weather)
    assert np.allclose(fitted.update(newer).residuals()[-steps:], errors[1])


def test_kembangans_eight_days_forecast_the_ninth(examples):
    table = pd.read_csv(examples / "kembangan.csv")
    load, temperature = table["load_mw"].to_numpy(float), table["temperature_c"].to_numpy()
    tuesday = int(np.datetime64("2010-11-16").astype(int))
    fitted = Temperature().fit(Sample(load[:192], tuesday * 24, 24, temperature[:192], calendar(tuesday, holidays=[1])))
    assert np.abs(fitted.forecast(24, temperature[192:]) / load[192:] - 1).mean() < 0.06
    assert 100 < fitted.forecast(168).min() < fitted.forecast(168).max() < 300
    assert "192 of 192 equations" in fitted.summary().notes[1]


def test_a_gap_in_the_last_two_days_is_bridged_and_told():
    sample = warm(30)
    whole = Temperature().fit(sample).forecast(24)
    sample.load[-30:-20] = sample.temperature[-3:] = np.nan
    fitted = Temperature().fit(sample)
    assert np.allclose(fitted.forecast(24), whole, rtol=0.1)
    assert "13 steps" in fitted.summary().notes[-1]


def test_no_temperature_or_too_few_days_are_refused():
    with pytest.raises(ModelError, match="needs a temperature"):
        Temperature().fit(simulated(30))
    with pytest.raises(ShortHistoryError, match="there are 23"):
        Temperature().fit(warm(3))


@pytest.mark.parametrize("per_day", [1, 2])
def test_a_coarse_grid_learns_from_earlier_readings_only(per_day):
    temperature = np.random.default_rng(0).normal(27, 2, 900 * per_day)
    load = 500 + 10 * np.roll(temperature, 1)
    fitted = Temperature().fit(Sample(load, 0, per_day, temperature))
    assert fitted.forecast(1)[0] == pytest.approx(500 + 10 * temperature[-1])
