from dataclasses import replace
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from simple_load import MONDAY, calendar, shape, simulated

from beban.models._base.sample import Sample, weekday
from beban.models._effects.eid_window import dipping_window
from beban.models._forecasters.dummy import Dummy, Equation
from beban.models.errors import InputError, ShortHistoryError


def day(text):
    return int(np.datetime64(text).astype(int))


FIRST = day("2008-01-01")
JAVA_BALI = calendar(FIRST, eids=[day(text) - FIRST for text in ("2008-10-01", "2009-09-20", "2010-09-10")])


@pytest.fixture(scope="module")
def published():
    table = pd.read_csv(files("beban.tasks") / "_calendar/java_bali_coefficients.csv")
    mw = {term: rows["mw"].to_numpy() for term, rows in table.groupby("term")}
    slots, weekdays = np.append(0, mw["slot"]), np.append(mw["weekday"], 0)
    return Equation(mw["intercept"][0], mw["trend"][0], slots, weekdays, mw["eid"].reshape(9, 48), (-3, 5), FIRST * 48)


def test_the_published_coefficients_give_the_published_forecast(published):
    assert round(published.at(np.array([day("2010-09-10") * 48]), JAVA_BALI)[0]) == 10_528


def test_the_published_coefficients_are_recovered_from_simulated_load(published):
    load = published.at(FIRST * 48 + np.arange(731 * 48), JAVA_BALI)
    exact = Dummy().fit(Sample(load, FIRST * 48, 48, calendar=JAVA_BALI))
    assert round(exact.forecast(365 * 48)[(day("2010-09-10") - day("2010-01-01")) * 48]) == 10_528

    noise = np.random.default_rng(0).normal(0, 838, len(load))
    summary = Dummy().fit(Sample(load + noise, FIRST * 48, 48, calendar=JAVA_BALI)).summary()
    truth = [published.intercept, published.trend, *published.slots[1:], *published.weekdays[:6], *published.eid.flat]
    z = np.array(
        [(term.estimate - true) / term.std_error for term, true in zip(summary.coefficients, truth, strict=True)]
    )
    assert len(z) == 487
    assert np.abs(z).max() < 4
    assert z.std() == pytest.approx(1, abs=0.1)
    assert summary.variance**0.5 == pytest.approx(838, rel=0.01)


def test_estimates_and_tests_equal_statsmodels_with_gaps_and_a_partly_seen_window():
    sample = simulated(60.5, skip=7, calendar=calendar(eids=[59]))
    sample.load[np.random.default_rng(1).choice(1200, 100)] = np.nan
    days, slots = np.divmod(sample.positions, 24)
    eid_steps = np.flatnonzero(days >= MONDAY + 56)
    dummies = [np.eye(24)[slots, 1:], np.eye(7)[weekday(days), :6], np.eye(len(sample))[:, eid_steps]]
    design = np.column_stack([np.ones(len(sample)), np.arange(1, len(sample) + 1), *dummies])
    theirs = sm.OLS(sample.load, design, missing="drop").fit()

    ours = Dummy().fit(sample).summary()
    table = np.array([(term.estimate, term.std_error, term.p) for term in ours.coefficients])
    assert np.allclose(table, np.column_stack([theirs.params, theirs.bse, theirs.pvalues]), atol=1e-7)
    assert (ours.aic, ours.details["adjusted_r_squared"]) == pytest.approx((theirs.aic, theirs.rsquared_adj))
    assert ours.tables["anova"][0]["f"] == pytest.approx(theirs.fvalue)
    groups = [slice(1, 2), slice(2, 25), slice(25, 31), slice(31, None)]
    expected = [theirs.f_test(np.eye(design.shape[1])[group]).fvalue for group in groups]
    assert [row["f"] for row in ours.tables["f_tests"]] == pytest.approx(expected, rel=1e-5)
    assert "history lacks" in ours.notes[0]


@pytest.mark.parametrize("known", [None, calendar(eids=[32])])
def test_with_no_eid_in_the_history_it_forecasts_ordinary_days_and_says_so(known):
    sample = simulated(28, noise=0, calendar=known)
    fitted = Dummy().fit(sample)
    assert np.allclose(fitted.forecast(168), shape(sample.end + np.arange(168), 24))
    assert "no Eid" in fitted.notes[0]


def test_a_grid_that_has_no_eid_is_not_told_about_it():
    assert Dummy().fit(simulated(400, calendar=calendar(eids=[-10_000]))).notes == ()


def test_unseen_weekdays_borrow_from_similar_days():
    sample = simulated(4, noise=0, skip=2 * 24, calendar=calendar())
    fitted = Dummy().fit(sample)
    assert np.allclose(fitted.forecast(168), shape(sample.end + np.arange(168), 24))
    assert any("Monday, Tuesday, Sunday" in note for note in fitted.notes)


@pytest.mark.parametrize("days", [1, 1.5, 3, 8, 15, 30])
@pytest.mark.parametrize("eid", [-177, 2])
def test_a_short_rising_history_does_not_run_away(days, eid):
    sample = simulated(days, skip=12, calendar=calendar(eids=[eid]))
    sample = replace(sample, load=sample.load + np.linspace(0, 100, len(sample)))
    forecast = Dummy().fit(sample).forecast(365 * 24)
    assert 500 < forecast.min() < forecast.max() < 1450


def test_an_update_moves_the_start_and_keeps_the_equation():
    sample = simulated(40, calendar=calendar(eids=[41]))
    fitted = Dummy().fit(sample.between(0, sample.end - 30))
    assert np.array_equal(fitted.update(sample).forecast(50), fitted.forecast(80)[30:])


def test_under_a_day_and_a_backward_window_are_refused():
    with pytest.raises(ShortHistoryError, match="12 of 24"):
        Dummy().fit(simulated(0.5))
    with pytest.raises(InputError, match="first and last day"):
        Dummy(window=(5, -3))


def dipped(*runs, change=0.8):
    eids = [100, 454]
    sample = simulated(520, calendar=calendar(eids=eids))
    for eid, (first, last) in zip(eids, runs, strict=True):
        sample.load[(eid + first) * 24 : (eid + last + 1) * 24] *= change
    return sample


def test_the_automatic_window_is_the_run_that_dipped_in_every_year():
    sample = dipped((-2, 7), (-5, 4))
    assert dipping_window(sample) == (-2, 4)
    assert Dummy(window="auto").fit(sample).equation.window == (-2, 4)


def test_there_is_no_automatic_window_where_load_rises_or_eid_is_unseen():
    rising = dipped((-2, 4), (-2, 4), change=1.2)
    assert dipping_window(rising) is None
    assert dipping_window(simulated(30, calendar=calendar())) is None
    assert "stays [-3, 5]" in Dummy(window="auto").fit(rising).notes[0]
