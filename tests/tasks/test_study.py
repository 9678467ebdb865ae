import datetime as dt

import numpy as np
import pandas as pd
import pytest

from beban.models.errors import InputError, ModelError
from beban.tasks import study
from beban.tasks.study import fit


def series(start="2023-01-02", days=28, zone=None, step="h"):
    """Simulated load that follows the local clock."""
    first = pd.Timestamp(start)
    index = pd.date_range(first, first + pd.Timedelta(days=days), freq=step, tz=zone, inclusive="left")
    noise = np.random.default_rng(0).normal(0, 0.01, len(index))
    return pd.Series(100 + index.hour.to_numpy() + noise, index)


def test_the_public_interface_is_what_was_promised():
    assert study.__all__ == ["Study", "fit"]
    assert {name for name in dir(fit(series(), "naive")) if not name.startswith("_")} == {
        *("model", "description", "n", "variance", "aic", "sbc", "rmse", "seconds", "notes", "details", "tables"),
        *("coefficients", "diagnostics", "fitted", "residuals", "components", "update", "forecast"),
    }


def test_sas_row_three_from_a_series(examples):
    load = pd.read_csv(examples / "east_java_sas_input.csv", index_col=0, parse_dates=True)["load_mw"]
    found = fit(load, "sarima([2,23,38],1,[1,23])(0,1,0)[48](fixed=[0.30117,0.5335,-0.20054,0.666,0.1518])")
    table = found.forecast("2d", [95])
    assert table["forecast"].iloc[[0, 47, 95]].tolist() == pytest.approx([3306.68, 3248.66, 3117.61], abs=0.05)
    assert table.index[0] == pd.Timestamp("2015-08-23")
    assert found.diagnostics.set_index("test").loc["normality", "statistic"] == pytest.approx(0.05853, abs=1e-4)


@pytest.mark.parametrize("zone", [None, "Asia/Jakarta", dt.timezone(dt.timedelta(hours=5, minutes=30))])
def test_results_line_up_with_the_series_in_any_order(zone):
    load = series(zone=zone)
    found = fit(load.sample(frac=1, random_state=0), "dummy")
    assert found.fitted.index.equals(load.index)
    assert np.allclose(load - found.fitted, found.residuals)
    assert np.allclose(found.components.sum(axis=1), found.fitted)
    assert found.coefficients.loc["05:00", "estimate"] == pytest.approx(5, abs=0.02)
    assert found.forecast(3).index[0] == load.index[-1] + pd.Timedelta(hours=1)


@pytest.mark.parametrize(("start", "hours"), [("2023-02-26", 23), ("2023-10-01", 25)])
def test_daylight_saving_keeps_the_clock_and_gives_true_instants(start, hours):
    found = fit(series(start, zone="Europe/Berlin"), "naive")
    table = found.forecast("1d")
    assert len(table) == hours
    assert np.allclose(table["forecast"], 100 + table.index.hour, atol=0.1)
    later = found.update(series(start, 30, zone="Europe/Berlin").tz_convert("UTC"))
    assert later.notes == ()
    assert later.residuals.abs().max() < 0.1


def test_an_update_takes_one_reading_or_a_revision_and_leaves_the_first_study_alone():
    load = series()
    first = fit(load.iloc[:-1], "naive")
    later = first.update(load.iloc[-1:]).update(load.iloc[[-168]] + 7)
    assert later.forecast(1)["forecast"].item() == load.iloc[-168] + 7
    assert first.forecast(1).index[0] == load.index[-1]


def test_gaps_and_faults_stay_but_a_stray_date_is_left_out():
    load = series().drop(series().index[100:110])
    load.iloc[300] = 5000
    load[pd.Timestamp("2203-01-05")] = 100
    found = fit(load, "dummy")
    assert len(found.residuals) == 28 * 24
    assert found.residuals.isna().sum() == 10
    assert found.residuals.max() > 4000
    assert "2203-01-05" in found.notes[0]


@pytest.mark.parametrize("intervals", ["analytic", "peb", "block"])
def test_each_kind_of_band_has_the_width_of_known_noise_and_is_repeatable(intervals):
    found = fit(series(days=350), "dummy", country="DE")
    table = found.forecast("7d", [50, 97.5], intervals=intervals)
    assert list(table) == ["forecast", "lower_50", "upper_50", "lower_97.5", "upper_97.5"]
    assert (table["upper_50"] - table["lower_50"]).mean() == pytest.approx(2 * 0.6745 * 0.01, rel=0.05)
    assert table.equals(found.forecast("7d", [50, 97.5], intervals=intervals))


def test_the_country_gives_the_eid_dates():
    load = series("2023-03-01", 90)
    load.loc["2023-04-22"] -= 30
    assert fit(load, "dummy").coefficients.loc["Eid+0 12:00", "estimate"] == pytest.approx(-30, abs=0.1)
    assert fit(load, "dummy", country="TR").coefficients.loc["Eid+1 12:00", "estimate"] == pytest.approx(-30, abs=0.1)


def test_coarser_weather_is_interpolated_and_a_shortfall_is_told():
    load, weather = series(step="30min"), series(days=29, step="3h") / 4
    found = fit(load, "temperature", temperature=weather)
    table = found.forecast("2d", temperature=weather)
    assert table.attrs["intervals"] == "block"
    assert "miss 52 of the 96" in table.attrs["notes"][0]
    with pytest.raises(InputError, match="cover none"):
        found.forecast("1d", temperature=weather.iloc[:50])
    with pytest.raises(ModelError, match="no analytic limits"):
        found.forecast("1d", intervals="analytic")


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda load: fit(load.to_frame(), "naive"), "must be a pandas Series"),
        (lambda load: fit(load.reset_index(drop=True), "naive"), "DatetimeIndex"),
        (lambda load: fit(load.astype(str) + " MW", "naive"), "must hold numbers"),
        (lambda load: fit(load * np.nan, "naive"), "no reading"),
        (lambda load: fit(load.iloc[::3], "naive"), "180 minutes apart"),
        (lambda load: fit(load, "niave"), "did you mean naive"),
        (lambda load: fit(load, "naive", country="Indonesai"), "did you mean ID"),
        (lambda load: fit(load, "naive").forecast("soon"), "horizon must be"),
        (lambda load: fit(load, "naive").forecast(1, [0.95]), "percentages"),
        (lambda load: fit(load, "naive").forecast(1, intervals="wide"), "analytic, peb or block"),
        (lambda load: fit(load, "naive").update(load.tz_localize("UTC")), "has a time zone"),
        (lambda load: fit(load, "naive").update(series("2023-01-30", step="15min")), "15 minutes apart"),
        (lambda load: fit(load, "naive").update(series("2123-01-30")), "years after"),
    ],
)
def test_a_mistake_is_named(call, cause):
    with pytest.raises(InputError, match=cause):
        call(series())
