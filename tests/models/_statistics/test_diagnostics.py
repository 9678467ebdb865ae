import math

import numpy as np
import pandas as pd
import pytest
from scipy import signal
from simple_load import simulated
from statsmodels.stats.diagnostic import acorr_ljungbox, lilliefors
from statsmodels.tsa import stattools

from beban.models._forecasters.naive import Naive
from beban.models._statistics.diagnostics import acf, ifma, ifma_grade, ljung_box, normality, pacf, residual_tests

NOISE = np.random.default_rng(0).normal(size=500)
CORRELATED = 5 + signal.lfilter([1, 0.4], [1, -0.7], NOISE)


def test_correlations_equal_statsmodels():
    assert np.allclose(acf(CORRELATED, 40), stattools.acf(CORRELATED, nlags=40))
    assert np.allclose(pacf(CORRELATED, 40), stattools.pacf(CORRELATED, nlags=40, method="ldb"))
    gapped = np.where(np.arange(500) % 17 == 0, np.nan, CORRELATED)
    assert np.allclose(acf(gapped, 40), stattools.acf(gapped, nlags=40, missing="conservative"))


def test_ljung_box_equals_statsmodels_on_residuals_with_no_mean():
    ours = ljung_box(NOISE - NOISE.mean(), [6, 24, 900], 2)
    assert np.allclose([row[2:] for row in ours], acorr_ljungbox(NOISE, [6, 24], model_df=2))


def test_the_residual_tests_equal_those_that_sas_printed(examples):
    load = pd.read_csv(examples / "east_java_sas_input.csv")["load_mw"].diff().diff(48).dropna().to_numpy()
    ar, ma = np.eye(39)[0], np.eye(24)[0]
    ar[[2, 38]], ma[[1, 23]] = (0.17559, -0.18624), (-0.28821, 0.19383)
    residuals = np.append(np.full(49, np.nan), signal.lfilter(ar, ma, load))
    assert [row.statistic for row in ljung_box(residuals, [6, 12, 36], 4)] == pytest.approx(
        [1.21, 5.5, 23.12], abs=0.01
    )
    assert normality(residuals).statistic == pytest.approx(0.067699, abs=1e-5)


@pytest.mark.parametrize(("n", "skew"), [(30, 0), (500, 0), (50, 0.3), (500, 0.08)])
def test_normality_agrees_with_lilliefors_table(n, skew):
    values = NOISE[:n] + skew * NOISE[:n] ** 2
    assert normality(values)[2:] == pytest.approx(lilliefors(values), abs=0.01)


def test_ifma_ignores_bias_and_is_graded_as_published():
    assert ifma(NOISE, 0.6 * NOISE + 9) == pytest.approx(0.4)
    assert [ifma_grade(value) for value in (0.34, 0.35, 0.5, 0.65)] == ["good", "qualified", "just", "unqualified"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("values", [np.zeros(50), np.full(50, np.nan)])
def test_nothing_to_test_gives_nan_quietly(values):
    assert np.isnan(pacf(values, 5)).all()
    assert all(math.isnan(row.p) for row in [*ljung_box(values, [6]), normality(values)])
    assert math.isnan(ifma(values, values))


def test_the_rows_find_the_weekly_correlation_that_naive_leaves():
    rows = {(row.test, row.lag): row for row in residual_tests(Naive().fit(simulated(56)))}
    assert rows["ljung_box", 24].p > 0.01 > rows["ljung_box", 168].p
    assert rows["ifma", None].statistic == pytest.approx(0.093, abs=0.01)
