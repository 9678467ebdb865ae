"""The figures that SAS and R printed in the studies."""

import numpy as np
import pandas as pd
import pytest

from beban.models._base.sample import Sample
from beban.models._registry import parse_model
from beban.models._statistics.diagnostics import ljung_box, normality

ROW_1 = "sarima([2,38],1,[1,23])(0,1,0)[48]"
ROW_2 = "sarima([1,25,38],1,[1,25])(0,1,0)[48]"
ROW_3 = "sarima([2,23,38],1,[1,23])(0,1,0)[48]"
ROW_2_HELD = ROW_2 + "(fixed=[0.73160, -0.22024, 0.43184, -0.50519, 0.19616])"
ROW_3_HELD = ROW_3 + "(fixed=[0.30117, 0.53350, -0.20054, 0.66600, 0.15180])"


def load(path):
    return pd.read_csv(path)["load_mw"].to_numpy()


@pytest.fixture
def sas_input(examples):
    return Sample(load(examples / "east_java_sas_input.csv"), 0, 48)


@pytest.fixture
def east_java(examples):
    return load(examples / "east_java.csv")


def test_least_squares_finds_the_coefficients_and_errors_of_sas(sas_input):
    terms = parse_model(ROW_1).fit(sas_input).summary().coefficients
    assert [term.name for term in terms] == ["MA1,1", "MA1,2", "AR1,1", "AR1,2"]
    assert [term.estimate for term in terms] == pytest.approx([0.28821, -0.19383, -0.17559, 0.18624], abs=5e-5)
    assert [term.std_error for term in terms] == pytest.approx([0.07174, 0.08140, 0.07383, 0.08582], abs=5e-5)


@pytest.mark.parametrize(
    ("specification", "variance", "aic", "q", "ks"),
    [
        (ROW_1, 6666.841, 2227.728, [1.21, 5.50, 23.12], 0.067699),
        (ROW_2_HELD, 6317.957, 2218.438, [2.41, 7.02, 21.36], 0.061399),
        (ROW_3_HELD, 6139.96, 2212.98, [3.22, 8.25, 29.61], 0.05853),
    ],
)
def test_criteria_and_residual_tests_are_those_of_sas(sas_input, specification, variance, aic, q, ks):
    fitted = parse_model(specification).fit(sas_input)
    summary, residuals = fitted.summary(), fitted.residuals()
    assert summary.n == 191
    assert summary.variance == pytest.approx(variance, abs=5e-3)
    assert summary.aic == pytest.approx(aic, abs=1e-3)
    assert summary.sbc - summary.aic == pytest.approx(summary.arma_terms * (np.log(191) - 2))
    assert [test.statistic for test in ljung_box(residuals, [6, 12, 36])] == pytest.approx(q, abs=0.006)
    assert normality(residuals).statistic == pytest.approx(ks, abs=2e-5)


@pytest.mark.parametrize(("specification", "aic"), [(ROW_2, 2218.438), (ROW_3, 2212.98)])
def test_where_sas_stopped_on_the_boundary_the_fit_does_too_and_says_so(sas_input, specification, aic):
    summary = parse_model(specification).fit(sas_input).summary()
    assert summary.aic == pytest.approx(aic, abs=2)
    assert "boundary of stationarity" in summary.notes[0]


def test_forecasts_and_limits_are_those_of_sas(sas_input, east_java):
    fitted = parse_model(ROW_3_HELD).fit(sas_input)
    forecast = fitted.forecast(96)
    # The coefficients were printed to five places, which moves the far steps by a hundredth.
    assert forecast[[0, 1, 2, 47, 95]] == pytest.approx([3306.68, 3310.15, 3336.67, 3248.66, 3117.61], abs=0.02)
    assert fitted.limits(48, 0.95)[0][[0, 47]] == pytest.approx([3153.10, 2654.52], abs=0.02)
    squares = (forecast - east_java[240:]) ** 2
    assert [squares[:48].mean(), squares.mean()] == pytest.approx([54_808, 211_833], rel=5e-5)


def test_the_long_memory_study(east_java):
    fitted = parse_model("sarfima(1,d,0)(1,1,1)[48](constant=true, boxcox=-0.5)").fit(Sample(east_java[:240], 0, 48))
    details = fitted.summary().details
    gph = [details[key] for key in ("d", "gph_asymptotic_error", "gph_regression_error")]
    assert gph == pytest.approx([0.5777098, 0.2196708, 0.3158863], abs=1e-7)
    assert 0.5 < details["hurst"] < 1
    squares = (fitted.forecast(96) - east_java[240:]) ** 2
    assert [squares[:48].mean(), squares.mean()] == pytest.approx([96_000, 154_000], rel=0.01)


def test_the_exact_likelihood_of_the_danish_model(real_data):
    model = parse_model(
        "sarima(0,1,[1,24,25])(0,0,1)[1](0,1,1)[24](0,1,1)[168](0,1,1)[8736]"
        "(fixed=[-0.28176, -0.07442, -0.06709, 0.45474, 0.94704, 0.99999, 0.73739])",
        method="ml",
    )
    summary = model.fit(Sample(load(real_data / "load" / "denmark.csv"), 1, 24)).summary()
    assert summary.n == 41_469
    figures = [summary.variance, summary.details["log_likelihood"], summary.aic]
    assert figures == pytest.approx([6502.2, -244_793.3, 489_600.6], abs=0.05)
