import datetime as dt
import sqlite3
from contextlib import closing
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from operating import QUICK, contents, load, save, stored
from report_cases import Parsed
from simulated_feeders import as_readings, grid_load

from beban.cli._main import main
from beban.flows._chain import direct, draft, finished, updated
from beban.flows._runs.schedule import day_to_update, update_crons
from beban.tasks._calendar.events import Change, Event
from beban.tasks._history.replay import Replay
from beban.tasks._settings.keys import Settings
from beban.tasks._sources.feed import Feed
from beban.tasks._store import Source
from beban.tasks._store.cache import Cache

STORE, DAY, NOON = Path("beban-store"), dt.date(2023, 3, 22), 79 * 24 + 12
VALUES = ["forecast", "lower_80", "upper_80", "lower_95", "upper_95"]
CACHE = Cache()


@cache
def spells():
    """Simulated load with spells of weather that last for hours. The last day is 4% high."""
    random = np.random.default_rng(3)
    weather = np.interp(np.arange(80 * 24), np.arange(161) * 12, random.normal(0, 0.01, 161))
    weather += np.repeat([*random.normal(0, 0.03, 79), 0.04], 24)
    return grid_load(80) * (1 + weather)


def drafts(values, events=(), **settings):
    settings = Settings(**{"models": "naive", "horizon": 2, "at": "12:00", "country": "JP"} | settings)
    feed = Feed("grid", settings, as_readings(values).dropna(subset="load"), Source(), events=events)
    return [draft(feed, DAY, CACHE)]


def update(values, **options):
    (result,) = updated(drafts(values, **options), {}, direct)
    return result.table().query("published").reset_index(drop=True), {each.code for each in result.notices}


def changed(where, factor):
    values = spells().copy()
    values[where] *= factor
    return values


def test_the_morning_corrects_the_afternoon_and_narrows_its_bands():
    rows, codes = update(spells())
    before = finished(drafts(spells()), {}, direct)[0].table()
    assert (len(rows), rows["timestamp"][0].hour, codes) == (36, 12, set())
    error, width = (
        [(each[a][:12] - (each[b][:12] if b else spells()[NOON:])).abs().mean() for each in (rows, before)]
        for a, b in (("forecast", None), ("upper_95", "lower_95"))
    )
    assert error[0] < 0.6 * error[1]
    assert width[0] < 0.7 * width[1]


@pytest.mark.parametrize("settings", [{}, {"cutoff": "10:00"}, {"at": "12:40"}])
def test_no_later_reading_changes_it(settings):
    rows = update(spells(), **settings)[0]
    for values in (spells()[:NOON], changed(slice(NOON, None), 3)):
        pd.testing.assert_frame_equal(update(values, **settings)[0], rows)


@pytest.mark.parametrize(("back", "factor"), [(1, np.nan), (1, 0), (1, 10), (1, 1.15), (1, 0.85), (2, 1.15)])
def test_a_spike_or_a_missing_reading_does_not_throw_it(back, factor):
    rows, codes = update(changed(NOON - back, factor))
    np.testing.assert_allclose(rows["forecast"], update(spells())[0]["forecast"], rtol=0.015)
    assert ("update-gap" in codes) == (back == 1)


def test_a_dead_feed_is_an_alert_with_wider_bands():
    (rows, codes), usual = update(spells()[: NOON - 12]), update(spells())[0]
    assert codes == {"update-stale"}
    assert (rows["upper_95"] - rows["lower_95"])[0] > 1.5 * (usual["upper_95"] - usual["lower_95"])[0]


def test_load_that_the_dispatcher_foresaw_is_not_added_twice():
    event = Event("adjust", "Fair", DAY, hours=(6 * 60, 18 * 60), change=Change(40, is_share=False))
    values = spells().copy()
    values[NOON - 6 : NOON + 6] += 40
    moved = update(values, events=(event,))[0]["forecast"] - update(spells())[0]["forecast"]
    np.testing.assert_allclose(moved, [40] * 6 + [0] * 30, atol=1e-6)


def test_too_short_a_history_repeats_the_day_ahead_forecast():
    values = changed(slice(None, -6 * 24), np.nan)
    rows, codes = update(values)
    assert "update-short" in codes
    pd.testing.assert_frame_equal(rows[VALUES], finished(drafts(values), {}, direct)[0].table()[VALUES])


def test_one_failed_update_stops_no_other():
    (sound,) = drafts(spells())
    broken = replace(sound, series="broken", replayed=sound.replayed[:3])
    results = updated([broken, sound], {}, direct)
    assert [[each.code for each in result.notices] for result in results] == [["not-updated"], []]
    np.testing.assert_array_equal(results[0].forecast, sound.forecast)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GRID", "sqlite:///plan.db")
    save(Path("grid.csv"), load()[:-12])
    database = 'database = {url_env = "GRID", publish_intraday_to = "today"}'
    Path("beban.toml").write_text(f'{QUICK}files = "grid.csv"\ndirect = true\n{database}')


@pytest.mark.usefixtures("folder")
def test_updates_are_stored_and_shown_beside_the_day_ahead_forecast_which_stays(monkeypatch):
    assert main(["run", "--at", "06:00"]) == 0
    day_ahead = contents(STORE / "forecasts")
    with monkeypatch.context() as patched:
        patched.setattr(Replay, "fitted", lambda *_: pytest.fail("an update must fit no model"))
        for at in ("12:00", "12:00", "06:00"):
            assert main(["run", "--at", at]) == 0
    assert contents(STORE / "forecasts") == day_ahead
    rows = stored(STORE, "intraday")
    assert set(rows) == {*stored(STORE), "issued"}
    assert rows.groupby([rows["date"], rows["issued"].dt.hour]).size().to_dict() == {
        ("2023-01-29", 6): 18,
        ("2023-01-29", 12): 12,
    }
    assert len(stored(STORE, "superseded/intraday")) == len(rows)
    with closing(sqlite3.connect("plan.db")) as database:
        assert database.execute("SELECT count(*), count(DISTINCT issued) FROM today").fetchone() == (30, 2)
    text = Parsed((STORE / "reports/latest.html").read_bytes()).text
    assert (text.count("updated at"), "updated at 12:00" in text, "Day-ahead forecast" in text) == (1, True, True)

    assert main(["backtest", "--from", "2023-01-28", "--to", "2023-01-29", "--at", "12:00", "--out", "out"]) == 0
    tested = pd.read_parquet("out/forecasts.parquet").query("published")
    np.testing.assert_array_equal(tested[VALUES][12:], rows[VALUES][18:])
    scores = pd.read_parquet("out/scores.parquet").query("by == 'all'")
    assert dict(zip(scores["model"], scores["n"], strict=True)) == {"published": 12, "day-ahead": 12, "updated": 12}


@pytest.mark.usefixtures("folder")
def test_a_time_that_cannot_work_is_refused(capsys):
    assert main(["run", "--at", "24:00"]) == 2
    Path("beban.toml").write_text('at = "12:00"')
    assert main(["run"]) == 2
    assert "schedule.intraday" in capsys.readouterr().err


def test_a_scheduled_update_starts_after_its_readings_and_keeps_its_day_past_midnight():
    settings = Settings(schedule={"intraday": ["6:00", "23:50"]}, at="23:50")
    assert update_crons(settings) == {"06:00": "15 6 * * *", "23:50": "5 0 * * *"}
    assert day_to_update(settings, dt.datetime.fromisoformat("2023-03-23T00:05+07:00")) == DAY


@pytest.mark.usefixtures("folder")
def test_after_tomorrows_early_run_it_still_fits_nothing_and_shows_on_the_newest_page(monkeypatch):
    for day in ("2023-01-29", "2023-01-30"):
        assert main(["run", "--cutoff", "10:00", "--date", day]) == 0
    monkeypatch.setattr(Replay, "fitted", lambda *_: pytest.fail("an update must fit no model"))
    assert main(["run", "--cutoff", "10:00", "--at", "12:00"]) == 0
    text = Parsed((STORE / "reports/latest.html").read_bytes()).text
    assert "Monday 30 January 2023 Excel CSV The rest of Sun 29 Jan, updated at 12:00" in text
