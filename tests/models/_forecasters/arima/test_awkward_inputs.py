"""Inputs that break other libraries: each works, or is refused with the cause."""

from dataclasses import replace

import numpy as np
import pytest
from simple_load import shape, simulated

from beban.models._base.sample import Sample
from beban.models._registry import parse_model
from beban.models.errors import ModelError, ShortHistoryError

LOG = "sarima(1,0,1)(0,1,1)[week](boxcox=0)"
each_model = pytest.mark.parametrize(
    "specification",
    ["dsarima", "sarima(1,0,1)(0,1,1)[week]", "sarima(1,0,0)(0,1,1)[week](method=ml)", "sarfima(1,0.2,0)(0,1,1)[week]"],
)


def miss(fitted, offset=0.0):
    """The next day's mean distance from the noiseless load. The noise has deviation 10, and the daily wave 200."""
    end, per_day = fitted.sample.end, fitted.sample.per_day
    return np.abs(fitted.forecast(per_day) - offset - shape(np.arange(end, end + per_day), per_day)).mean()


def with_values(sample, places, value):
    load = sample.load.copy()
    load[places] = value
    return replace(sample, load=load)


@each_model
@pytest.mark.parametrize("gap", [slice(30, 60), slice(500, 501), slice(650, 700), slice(400, 620)])
def test_a_gap_is_bridged_with_a_note_and_has_no_residuals(specification, gap):
    fitted = parse_model(specification).fit(with_values(simulated(35), gap, np.nan))
    assert miss(fitted) < 15
    assert any("gaps were bridged" in note for note in fitted.summary().notes)
    assert np.isnan(fitted.residuals()[gap]).all()
    assert np.isfinite(fitted.one_step()).sum() == fitted.summary().n


@each_model
def test_gaps_at_the_ends_are_cut_off_and_forecast_across(specification):
    sample, model = simulated(35), parse_model(specification)
    fitted = model.fit(with_values(sample, np.r_[:5, -7:0], np.nan))
    inner = model.fit(sample.between(sample.start + 5, sample.end - 7))
    assert fitted.forecast(24) == pytest.approx(inner.forecast(31)[7:])
    assert fitted.limits(24, 0.8)[1] == pytest.approx(inner.limits(31, 0.8)[1][7:])
    assert fitted.residuals()[5:-7] == pytest.approx(inner.residuals(), nan_ok=True)


@pytest.mark.parametrize("specification", [LOG, "dsarima(boxcox=0)"])
def test_one_zero_under_boxcox(specification):
    fitted = parse_model(specification).fit(with_values(simulated(35), 680, 0.0))
    assert miss(fitted) < 10
    assert "zero reading" in fitted.summary().notes[0]


@each_model
def test_negative_net_load(specification):
    sample = simulated(35)
    assert miss(parse_model(specification).fit(replace(sample, load=sample.load - 1000)), offset=-1000) < 10


def test_negative_load_under_boxcox_is_refused_in_new_readings_too():
    sample = simulated(35)
    with pytest.raises(ModelError, match="needs positive load"):
        parse_model(LOG).fit(with_values(sample, 100, -3.0))
    with pytest.raises(ModelError, match="needs positive load"):
        parse_model(LOG).fit(sample).update(Sample(np.full(24, -3.0), sample.end, 24)).forecast(24)


@each_model
@pytest.mark.parametrize("level", [0.0, 7.1])
def test_a_constant_series_is_continued(specification, level):
    fitted = parse_model(specification).fit(Sample(np.full(600, level), 0, 24))
    assert np.array([fitted.forecast(200), *fitted.limits(200, 0.95)]) == pytest.approx(level)
    assert any("constant" in note for note in fitted.summary().notes)


@pytest.mark.parametrize("specification", ["dsarima", LOG])
def test_five_minute_data(specification):
    assert miss(parse_model(specification).fit(simulated(35, per_day=288))) < 10


@pytest.mark.parametrize("method", ["cls", "ml"])
def test_a_seasonal_ma_order_of_seven_at_period_48(method):
    fitted = parse_model("sarima(1,0,0)(0,0,7)[48](0,1,0)[336]", method=method).fit(simulated(42, per_day=48))
    assert max(fitted.summary().coefficients, key=lambda term: term.estimate).name == "MA1,7"
    assert miss(fitted) < 10


@each_model
def test_an_update_from_another_time_of_day_and_a_forecast_from_midday(specification):
    whole = simulated(40.5)
    fitted = parse_model(specification).fit(whole.between(whole.start, whole.start + 35 * 24))
    updated = fitted.update(whole.between(whole.start + 30 * 24 + 7, whole.end))
    assert updated.forecast(48) == pytest.approx(fitted.update(whole).forecast(48))
    assert updated.summary().coefficients == fitted.summary().coefficients
    assert miss(updated) < 10


def test_too_little_history_says_how_much_is_needed():
    with pytest.raises(ShortHistoryError, match="at least 339 readings"):
        parse_model(LOG).fit(simulated(10))
    with pytest.raises(ShortHistoryError, match="no readings"):
        parse_model(LOG).fit(Sample(np.full(600, np.nan), 0, 24))


def test_an_exploding_model_says_so():
    fitted = parse_model("sarima(1,0,0)(fixed=[1.1])").fit(simulated(7))
    assert "boundary of stationarity" in fitted.summary().notes[0]
    with pytest.raises(ModelError, match="explodes"):
        fitted.limits(100, 0.95)
    with pytest.raises(ModelError, match="needs a stationary model"):
        parse_model("sarima(1,0,0)(fixed=[1.1], method=ml)").fit(simulated(7))


def test_an_unbounded_limit_is_refused():
    with pytest.raises(ModelError, match="no finite upper limit"):
        parse_model("sarima(0,1,0)(boxcox=-1)").fit(simulated(7)).limits(2000, 0.95)
