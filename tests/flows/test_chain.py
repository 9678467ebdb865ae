"""The stages from clean to eid, together, on a simulated grid."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from simulated_feeders import as_readings, grid_load, net_load
from simulated_grid import EID_2025, codes, error, published, readings, run

from beban.models._forecasters.naive import Naive
from beban.models._registry import MODELS
from beban.models._statistics.scores import mape
from beban.models.errors import BebanError
from beban.tasks._store.cache import Cache

BEFORE_EID = EID_2025 - dt.timedelta(2)
ORDINARY = "2023-03-06"
LIMITS = ["lower_95", "lower_80", "forecast", "upper_80", "upper_95"]


@pytest.fixture(scope="module")
def grid():
    return readings()


@pytest.fixture(scope="module")
def warm_grid():
    return readings(200, weather=True)


def width(table):
    return (table["upper_95"] / table["lower_95"] - 1).mean()


@pytest.mark.parametrize("cutoff", ["24:00", "10:00"])
def test_no_reading_after_the_cutoff_changes_anything(warm_grid, cutoff):
    settings = {"cutoff": cutoff, "models": "naive,dshw,dsarima,dummy,annual,regression,temperature"}
    last = pd.Timestamp("2023-05-14", tz="Asia/Jakarta") + pd.Timedelta(cutoff + ":00")
    later = warm_grid["timestamp"] >= last
    changed = warm_grid.copy()
    changed.loc[later, ["load", "temperature"]] *= 3
    expected = run(warm_grid[~later], "2023-05-15", **settings).table()
    pd.testing.assert_frame_equal(run(changed, "2023-05-15", **settings).table(), expected, check_exact=True)

    changed.loc[later.idxmax() - 1, "load"] *= 1.01
    assert (
        not run(changed, "2023-05-15", cutoff=cutoff)
        .table()
        .equals(run(warm_grid, "2023-05-15", cutoff=cutoff).table())
    )


def test_the_cache_changes_nothing_even_when_old_readings_are_revised(grid):
    cache = Cache()
    run(grid, "2023-05-14", cache)
    cache.next_run()
    revised = grid.assign(load=grid["load"].mask(grid.index // 24 == 120, grid["load"] * 1.03))
    pd.testing.assert_frame_equal(
        run(revised, "2023-05-15", cache).table(), run(revised, "2023-05-15").table(), check_exact=True
    )


def test_a_replayed_forecast_is_the_one_that_was_made_on_that_day(grid):
    today, then = run(grid, "2023-05-15"), run(grid, "2023-05-05")
    for name in ("naive", "regression"):
        assert today.combination.replayed[name][-10].ravel() == pytest.approx(then.by_model[name], rel=1e-12)


def test_on_ordinary_days_naive_is_last_week_to_the_bit(grid):
    table = published(run(grid, "2023-10-23", models="naive"))
    last_week = grid.set_index("timestamp")["load"][table["timestamp"] - pd.Timedelta(days=7)]
    assert table["forecast"].tolist() == last_week.tolist()


class TestEid:
    def test_adjusting_follows_the_dip_with_every_model(self, grid):
        table = run(grid, BEFORE_EID, models="naive,dshw,regression").table().merge(grid)
        assert table["eid"].all()
        assert table.groupby("model").apply(error).max() < 5
        assert (table["forecast"] / table["before_eid"]).min() < 0.72
        assert (table["upper_95"] < table["before_eid"])[table["timestamp"].dt.date == EID_2025].all()

    def test_adjusting_keeps_the_dip_out_of_the_week_after(self, grid):
        week_after = EID_2025 + dt.timedelta(6)
        adjusted, off = (
            published(run(grid, week_after, models="naive", eid={"mode": m}), grid) for m in ("adjust", "off")
        )
        assert error(adjusted) < 4 < 12 < error(off)

    def test_replacing_takes_the_dummys_forecast_and_bands_inside_the_window_only(self, grid):
        table = run(grid, EID_2025 - dt.timedelta(6), models="naive", eid={"mode": "replace"}).table()
        naive, dummy = (table[table["model"] == name].reset_index(drop=True) for name in ("naive", "dummy"))
        assert naive["published"].all()
        assert naive["eid"].sum() == 4 * 24
        pd.testing.assert_frame_equal(naive.loc[naive["eid"], LIMITS], dummy.loc[naive["eid"], LIMITS])
        assert naive.loc[~naive["eid"], "forecast"].equals(naive.loc[~naive["eid"], "before_eid"])

    def test_an_eid_never_seen_is_warned_of_or_takes_the_prior(self, grid):
        plain, with_prior = run(grid, "2023-04-20"), run(grid, "2023-04-20", eid={"prior": "java-bali"})
        assert "eid-unseen" in codes(plain) - codes(with_prior)
        assert "eid-prior" in codes(with_prior)
        table = published(plain, grid)
        assert error(published(with_prior, grid)) < 0.6 * error(table)
        assert table["load"].between(table["lower_95"], table["upper_95"]).mean() > 0.85

    def test_the_automatic_window_is_the_days_that_dipped(self):
        short_dip = readings(eid={-1: 0.8, 0: 0.7, 1: 0.7, 2: 0.8})
        table = published(run(short_dip, EID_2025 - dt.timedelta(3), models="naive", eid={"window": "auto"}))
        assert table.loc[table["eid"], "timestamp"].dt.day.unique().tolist() == [30, 31, 1, 2]


class TestWeather:
    def forecast(self, frame, days):
        weather = frame
        known = (
            weather["timestamp"]
            .dt.tz_localize(None)
            .between("2023-07-03", pd.Timestamp("2023-07-03") + pd.Timedelta(days=days), "left")
        )
        return run(frame, "2023-07-03", weather_table=weather[known][::3], weather="file.csv", models="regression")

    def test_a_three_hourly_weather_forecast_lowers_the_error(self, warm_grid):
        with_weather, without = self.forecast(warm_grid, 7), run(warm_grid, "2023-07-03", models="regression")
        actuals = without.replay.actuals
        assert mape(actuals, with_weather.combination.replayed["regression"]) < 0.8 * mape(
            actuals, without.combination.replayed["regression"]
        )
        assert "weather-missing" in codes(without) - codes(with_weather)

    def test_weather_that_ends_early_widens_the_later_bands_and_says_so(self, warm_grid):
        whole, short = self.forecast(warm_grid, 7), self.forecast(warm_grid, 2)
        assert "no temperature forecast from 2023-07-05 on" in " ".join(map(str, short.notices))
        assert width(published(short)[72:]) > 1.3 * width(published(whole)[72:])


@dataclass(frozen=True)
class Broken(Naive):
    def fit(self, sample):
        raise ZeroDivisionError("a fault of its own")


class TestFailures:
    @pytest.fixture(autouse=True)
    def broken(self, monkeypatch):
        monkeypatch.setitem(MODELS, "broken", Broken())

    def test_one_model_stops_no_other(self, grid):
        result = run(grid[: 7 * 24], "2023-01-09", models="broken,dshw,dummy")
        assert result.published == "dummy"
        assert [(each.name, each.status) for each in result.combination.missing] == [
            ("broken", "failed"),
            ("dshw", "skipped"),
        ]

    def test_the_fallback_appears_under_its_own_name(self, grid):
        result = run(grid, ORDINARY, models="broken")
        assert set(result.table()["model"]) == {"naive"}
        assert "fallback" in codes(result)

    def test_late_data_is_marked_and_widens_the_bands_until_it_is_too_late(self, grid):
        late = run(grid[: 60 * 24], ORDINARY, horizon=1)
        assert "72.0 hours before the cut-off" in " ".join(map(str, late.notices))
        assert width(published(late)) > width(published(run(grid, ORDINARY, horizon=1)))
        with pytest.raises(BebanError, match="limit is 7 days"):
            run(grid[: 50 * 24], ORDINARY)


def test_the_best_recent_model_can_be_published_alone(grid):
    assert run(grid, "2023-08-01", publish="best").published == "regression"


@pytest.mark.parametrize(("method", "grows"), [("peb", False), ("block", True), ("analytic", True), ("paths", True)])
def test_only_the_published_bootstrap_has_one_width_at_every_lead(grid, method, grows):
    table = published(run(grid, "2023-10-23", models="sarima(0,1,1)(0,1,1)[week]", intervals={"method": method}))
    by_day = (table["upper_95"] - table["lower_95"]).to_numpy().reshape(7, 24).mean(axis=1)
    assert (by_day[-1] > 1.2 * by_day[0]) == grows


@pytest.mark.parametrize(
    ("frame", "horizon", "rows"),
    [
        pytest.param(as_readings(grid_load(40, 288), 5), 1, 288, id="5 minutes"),
        pytest.param(as_readings(grid_load(40, 32), 45), 1, 32, id="45 minutes"),
        pytest.param(as_readings(net_load(40)), 7, 168, id="negative net load"),
        pytest.param(as_readings(np.full(40 * 24, 5.0)), 7, 168, id="constant"),
        pytest.param(as_readings(grid_load(1)), 7, 168, id="one day"),
        pytest.param(as_readings(grid_load(3)), 7, 168, id="three days"),
        pytest.param(as_readings(grid_load(83), timezone="Europe/Berlin"), 1, 23, id="23-hour day"),
        pytest.param(as_readings(grid_load(300), timezone="Europe/Berlin")[:-1], 1, 25, id="25-hour day"),
        pytest.param(as_readings(grid_load(400)), 365, 8760, id="a year ahead"),
    ],
)
def test_every_kind_of_series_gets_ordered_finite_bands_and_parts_that_add_up(frame, horizon, rows):
    date = frame["timestamp"].iloc[-1].date() + dt.timedelta(1)
    result = run(frame, date, horizon=horizon, explained=True, models="naive,dshw,dsarima,dummy,annual,regression")
    table = published(result)
    assert len(table) == rows
    assert np.isfinite(table[LIMITS]).all(axis=None)
    assert (table[LIMITS].diff(axis=1).iloc[:, 1:] >= 0).all(axis=None)
    parts = result.components.set_index("timestamp")
    assert parts.drop(columns="load").sum(axis=1).to_numpy() == pytest.approx(parts["load"].to_numpy(), abs=1e-6)


@pytest.mark.parametrize("cutoff", ["02:00", "03:00"])
def test_an_hour_that_the_clock_skips_is_not_late_data(cutoff):
    frame = as_readings(grid_load(90), timezone="Europe/Berlin")
    assert "stale" not in codes(run(frame, "2023-03-27", models="naive", cutoff=cutoff))
    late = frame[frame["timestamp"] < "2023-03-26 01:00+01:00"]
    assert "stale" in codes(run(late, "2023-03-27", models="naive", cutoff=cutoff))
