import datetime as dt

import pandas as pd
import pytest
from simulated_feeders import as_readings, grid_load
from simulated_grid import run

from beban.cli._main import main
from beban.tasks._calendar.events import Change, Event
from beban.tasks._settings.keys import Settings
from beban.tasks._sources.feed import Feed
from beban.tasks._store import Source


@pytest.mark.parametrize(
    ("day", "key", "eid"), [("2027-03-05", "dates", "2027-03-10"), ("2027-05-12", "adha_dates", "2027-05-17")]
)
def test_an_estimated_eid_is_a_warning_until_its_date_is_set(day, key, eid):
    frame = as_readings(grid_load(15), 60, pd.Timestamp(day) - pd.Timedelta(days=15))

    def warnings(**settings):
        notices = run(frame, day, models="naive", **settings).notices
        return [str(each) for each in notices if each.code.endswith("-estimated")]

    assert f"eid.{key} = [{eid}]" in warnings()[0]
    assert warnings(eid={key: [eid]}) == []


def test_a_step_with_no_change_is_an_alert_only_while_it_cannot_be_measured():
    def alerts(day, change=None):
        step = Event("step", "", dt.date(2023, 1, day), change=change)
        feed = Feed("grid", Settings(horizon="7d"), as_readings(grid_load(30)), Source(), events=(step,))
        return len(feed.unsized_steps(dt.date(2023, 1, 16)))

    assert [alerts(day) for day in (10, 16, 22, 23)] == [0, 1, 1, 0]
    assert alerts(16, Change(-0.3, is_share=True)) == 0


def test_a_backtest_does_not_score_excluded_readings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    as_readings(grid_load(20))[["timestamp", "load"]].to_csv("grid.csv", index=False)
    (tmp_path / "beban.toml").write_text('calendar.events = "events.csv"')
    (tmp_path / "events.csv").write_text(
        "date,kind,start_time,end_time,series\n2023-01-18,exclude,17:00,20:00,gr*\n2023-01-18,exclude,,,other\n"
    )
    flags = "--from 2023-01-18 --to 2023-01-18 --horizon 1d --models naive --out out --direct"
    assert main(["backtest", "grid.csv", *flags.split()]) == 0
    rows = pd.read_parquet("out/forecasts.parquet")
    assert rows.query("published and not scored")["timestamp"].dt.hour.tolist() == [17, 18, 19]
    assert "no series of this run matches other" in rows.attrs["notices"]
