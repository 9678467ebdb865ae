"""Deadlines and lost runs, on a clock that the test sets. The schedule runs at 00:15 UTC."""

import datetime as dt
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from operating import alerts_in, webhook

from beban.flows._runs.executor import Executor
from beban.flows._unattended import clock
from beban.flows._unattended.marks import Marks
from beban.flows._unattended.watch import Watch
from beban.tasks._settings.loading import load_settings
from beban.tasks._store import Store

DUE = dt.datetime(2023, 1, 30, 0, 15, tzinfo=dt.UTC)
TODAY, DAY = DUE.date(), dt.timedelta(days=1)


def starts(after, until):
    return [time for days in range(-40, 5) if after < (time := DUE + days * DAY) <= until]


@pytest.fixture
def grid(tmp_path, monkeypatch):
    """Two series, with yesterday's forecasts. A rescue is only noted."""
    monkeypatch.chdir(tmp_path)
    rescues = []
    process = SimpleNamespace(poll=lambda: 1, kill=lambda: None, wait=lambda: 1)
    monkeypatch.setattr("subprocess.Popen", lambda _: rescues.append((clock.now() - DUE).seconds // 60) or process)

    def at(minutes):
        monkeypatch.setattr(clock, "now", lambda: DUE + dt.timedelta(minutes=minutes))

    def forecast(series, date=TODAY):
        Store(settings.store).save_run(series, date, {"forecasts": pd.DataFrame({"x": [1]})}, {})

    def watch(*minutes):
        at(minutes[0])
        watching = Watch(settings, None, {}, starts, Executor())
        for each in minutes:
            at(each)
            watching.look()
        return watching

    with webhook() as (address, messages):
        Path("beban.toml").write_text(f'timezone = "UTC"\n[alerts]\nwebhook = "{address}"')
        settings = load_settings()
        marks = Marks(settings)
        marks.expect(["a", "b"])
        for series in "ab":
            forecast(series, TODAY - DAY)
        yield SimpleNamespace(**locals())


def test_a_day_is_not_done_until_every_series_has_it(grid):
    grid.forecast("a")
    assert grid.watch(5).overdue() == DUE
    grid.forecast("b")
    assert grid.watch(5).overdue() is None


def test_a_missed_deadline_gives_one_alert_even_across_a_restart(grid):
    grid.forecast("a")
    grid.watch(-1, 59)
    assert grid.messages == []
    grid.watch(59, 60, 61)
    grid.watch(62)
    assert alerts_in(grid.messages) == [("late", "b", "2023-01-30")]


def test_the_days_on_which_the_machine_was_off_are_late_too(grid):
    grid.watch(-1)
    grid.watch(24 * 60 + 61)
    assert len(grid.messages) == 1
    assert alerts_in(grid.messages) == [("late", name, f"2023-01-{day}") for day in (30, 31) for name in "ab"]


def test_wrong_settings_do_not_silence_the_deadline(grid):
    Path("beban.toml").write_text("horizon = ")
    grid.watch(-1, 60)
    assert len(alerts_in(grid.messages, "late")) == 2


def test_a_run_that_never_starts_is_rescued_ever_more_rarely(grid):
    grid.watch(*range(-5, 130, 5))
    assert grid.rescues == [15, 30, 60, 120]


def test_a_killed_run_is_rescued_at_once_and_one_that_stands_still_after_half_its_time(grid):
    grid.marks.mark("started", DUE)
    grid.watch(-1, 1)
    with Store(grid.settings.store).lock("schedule"):
        grid.watch(-1, 1, 29, 30)
    assert grid.rescues == [1, 30]


def test_a_run_that_ended_well_needs_nothing(grid):
    for series in "ab":
        grid.forecast(series)
    grid.marks.mark("finished", DUE)
    grid.watch(-1, 20, 70)
    assert grid.messages == grid.rescues == []
