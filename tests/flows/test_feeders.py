"""What happens to real feeders, each put into simulated load and taken through all stages."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from simulated_feeders import as_readings, grid_load, works
from simulated_grid import codes

from beban.flows._chain import direct, forecast
from beban.models._base.model import Model
from beban.models._forecasters.naive import FittedNaive
from beban.models._registry import MODELS
from beban.models.errors import BebanError
from beban.tasks._calendar.events import Change, Event
from beban.tasks._settings.keys import Settings
from beban.tasks._sources.feed import Feed
from beban.tasks._stages.report.tables.daily import daily_table
from beban.tasks._stages.report.tables.shifts import shifts_table
from beban.tasks._store import Source
from beban.tasks._store.cache import Cache

DAYS, FIRST = 49, dt.date(2023, 10, 2)
TODAY = FIRST + dt.timedelta(DAYS)
LOAD = grid_load(DAYS + 7)
AGO, HOUR = DAYS - np.arange(len(LOAD)) / 24, np.arange(len(LOAD)) % 24


def back(days):
    return TODAY - dt.timedelta(days)


def run(load, *events, day=TODAY, cache=None, models="naive,median,regression", **settings):
    feed = Feed("feeder", Settings(models=models, **settings), as_readings(load, start=FIRST), Source(), events=events)
    return forecast(feed, day, cache or Cache(), direct, explained=False)


def rows(result):
    return result.table().query("published")


def error(values, load):
    return 100 * np.abs(np.asarray(values) - load[-168:]).mean() / np.abs(load[-168:]).mean()


def width(result):
    return (rows(result).eval("(upper_95 - lower_95) / forecast")).mean()


@pytest.mark.parametrize("off", [0, np.random.default_rng(0).normal(0, 0.4, len(LOAD))], ids=["zeros", "noise"])
def test_a_feeder_that_is_off_gets_zero_and_an_upper_limit_for_its_return(off):
    result = run(np.where(AGO <= 10, off, LOAD))
    assert (result.published, rows(result)["timestamp"].iloc[0].date()) == ("switched-off", TODAY)
    assert (rows(result)[["forecast", "lower_95"]] == 0).all(axis=None)
    assert error(rows(result)["upper_95"], LOAD) < 8
    assert "switched-off" in codes(result)


@pytest.mark.parametrize(("value", "days"), [(0, 2), (777, 9)])
def test_a_dead_meter_gets_the_usual_load_on_the_right_day(value, days):
    result = run(np.where(days >= AGO, value, LOAD))
    assert error(rows(result)["forecast"], LOAD) < 5
    assert codes(result) & {"dead-meter", "switched-off", "stale"} == {"dead-meter"}


def test_a_meter_that_has_come_back_leaves_no_trace():
    noise = np.random.default_rng(0).normal(0, 0.4, len(LOAD))
    result = run(np.where((AGO <= 12) & (AGO > 3), noise, LOAD))
    assert error(rows(result)["forecast"], LOAD) < 5
    assert width(result) < 0.3


def test_a_transfer_that_came_back_is_found_and_not_repeated():
    result = run(LOAD * np.where((AGO <= 8) & (AGO > 2), 0.55, 1))
    (shift,) = shifts_table(result.history).to_dict("records")
    assert (shift["kind"], shift["timestamp"].date(), shift["until"].date()) == ("transfer", back(8), back(2))
    assert shift["percent"] == pytest.approx(-45, abs=3)
    assert error(rows(result)["forecast"], LOAD) < 4


@pytest.mark.parametrize("days", [1, 28])
def test_a_step_is_followed_at_once_and_an_old_one_leaves_the_band_alone(days):
    load = LOAD * np.where(days >= AGO, 1.5, 1)
    result = run(load)
    assert error(rows(result)["forecast"], load) < 5
    assert ("level-shift" in codes(result)) == (width(result) > 1.5 * width(run(LOAD))) == (days == 1)


@pytest.mark.parametrize(
    ("change", "load"),
    [
        (Change(-0.3, True), LOAD * np.where(AGO <= -2, 0.7, 1)),
        (Change(2000, False), LOAD + 2000 * (AGO <= -2)),
        (Change(-1, True), LOAD * (AGO > -2)),
    ],
)
def test_a_planned_step_moves_the_forecast(change, load):
    assert error(rows(run(load, Event("step", "", back(-2), change=change)))["forecast"], load) < 4


def test_a_past_step_is_measured_and_ends_when_the_user_says():
    load = LOAD * np.where((AGO <= 5) & (AGO > -3), 0.3, 1)
    result = run(load, Event("step", "", back(5), until=back(-2)))
    assert result.history.levels.declared.steps[0][1].value == pytest.approx(-0.7, abs=0.02)
    assert error(rows(result)["forecast"], load) < 6


def test_excluded_evenings_teach_nothing():
    shed = (AGO <= 14) & (HOUR >= 17) & (HOUR < 21)
    shedding = Event("exclude", "", back(14), back(1), (17 * 60, 21 * 60))
    mild, deep = (run(LOAD * np.where(shed, share, 1), shedding) for share in (0.75, 0.1))
    pd.testing.assert_frame_equal(mild.table(), deep.table())
    assert rows(mild)["forecast"][shed[-168:]].mean() == pytest.approx(LOAD[-168:][shed[-168:]].mean(), rel=0.04)
    assert (mild.history.changes["reason"] == "excluded").sum() == 14 * 4


def test_new_solar_that_takes_noon_below_zero_is_followed():
    cloud = np.repeat(np.random.default_rng(1).uniform(0.6, 1, DAYS + 7), 24)
    load = LOAD - 1400 * np.sin((HOUR - 5.5) / 12 * np.pi).clip(0) * cloud * (AGO <= 3)
    published = rows(run(load))
    assert error(published["forecast"], load) < error(load[-336:-168], load)
    assert published["forecast"].min() < 0
    assert published[["lower_95", "upper_95"]].abs().max(axis=None) < 2 * load.max()


def test_no_model_goes_below_zero_for_load_that_never_has():
    load = works(DAYS + 7, idle=0) * np.where(AGO <= 7, 0.3, 1)
    result = run(load, models="naive-trend,median,dshw-additive,regression")
    assert result.table().select_dtypes("float").min(axis=None) == 0
    assert daily_table(result).select_dtypes("float").min(axis=None) == 0


@dataclass(frozen=True, eq=False)
class FittedWild(FittedNaive):
    always: bool

    def _forecast(self, steps, temperature):
        today = self.sample.end - self.sample.start == DAYS * 24
        return super()._forecast(steps, temperature) * (
            (2.5 if today else 1) if self.always else (1 if today else 0.05)
        )


@dataclass(frozen=True)
class Wild(Model):
    """Wrong today, or so wrong on the replayed days that its band is absurd."""

    today: bool

    def fit(self, sample):
        return FittedWild(sample, False, self.today)


@pytest.mark.parametrize(("today", "code"), [(True, "absurd-forecast"), (False, "absurd-band")])
def test_the_guard_publishes_a_labelled_fallback_with_an_alert(monkeypatch, today, code):
    monkeypatch.setitem(MODELS, "wild", Wild(today))
    result = run(LOAD, models="wild")
    assert (result.published, [each.level for each in result.notices if each.code == code]) == ("fallback", ["alert"])
    assert error(rows(result)["forecast"], LOAD) < 5
    assert width(result) < 0.3


def test_neither_later_readings_nor_the_cache_change_a_switched_feeders_forecast():
    load = LOAD * np.where((AGO <= 20) & (AGO > 16), 0.6, 1) * np.where(AGO <= 1.3, 1.4, 1)
    cache = Cache()
    for days in (2, 1):
        run(load, day=back(days), cache=cache)
        cache.next_run()
    pd.testing.assert_frame_equal(run(load, cache=cache).table(), run(load[: DAYS * 24]).table())


def spoiled(seed):
    rng = np.random.default_rng(seed)
    days = int(rng.choice([1, 2, 5, 9, 16, 30]))
    load = (grid_load if seed % 3 else works)(days, seed=seed) * 10 ** rng.uniform(-4, 3)
    for fault in rng.choice(
        ["step", "transfer", "zeros", "gap", "spike", "sign", "solar", "stuck"], rng.integers(1, 5)
    ):
        start = rng.integers(len(load)) if rng.random() < 0.6 else max(len(load) - rng.integers(1, 100), 0)
        span = slice(start, start + rng.integers(1, 150))
        match fault:
            case "step" | "transfer":
                load[slice(start, None) if fault == "step" else span] *= np.exp(rng.normal(0, 1))
            case "zeros" | "gap" | "stuck":
                load[span] = {"zeros": 0, "gap": np.nan, "stuck": load[start]}[fault]
            case "spike":
                load[start] *= 10 ** rng.uniform(0.3, 4)
            case "sign":
                load[start:] *= -1
            case "solar":
                load[start:] -= (np.abs(np.nan_to_num(load)).mean() * 2 * np.sin((HOUR - 6) / 12 * np.pi).clip(0))[
                    start : len(load)
                ]
    return days, load


@pytest.mark.parametrize("seed", range(30))
def test_whatever_happens_to_the_load_every_published_number_is_sane(seed):
    days, load = spoiled(seed)
    feed = Feed("feeder", Settings(horizon="3d"), as_readings(load, start=FIRST).dropna(subset="load"), Source())
    try:
        result = forecast(feed, FIRST + dt.timedelta(days), Cache(), direct, explained=False)
    except BebanError as error:
        refusal = str(error)
    else:
        refusal = None
    if refusal:
        assert any(cause in refusal for cause in ("last usable reading", "no history", "faulty", "too few"))
        return
    numbers = rows(result)[["lower_95", "lower_80", "forecast", "upper_80", "upper_95"]].to_numpy()
    assert np.isfinite(numbers).all()
    assert (np.diff(numbers) >= 0).all()
    assert numbers.min() >= 0 or np.nanmin(load) < 0
    assert numbers.max() <= 0 or np.nanmax(load) > 0
    assert np.abs(numbers).max() <= 5 * np.nanmax(np.abs(load))
    assert np.isfinite(daily_table(result).select_dtypes("float")).all(axis=None)
