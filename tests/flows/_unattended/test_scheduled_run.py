"""`beban run --scheduled`, which is the run of `beban serve` without Prefect."""

import datetime as dt
from pathlib import Path

import pytest
from operating import QUICK, alerts_in, eventually, load, save, stored, webhook

from beban.cli._main import main
from beban.flows._runs import one_day
from beban.flows._unattended import clock
from beban.tasks._store import Store
from beban.tasks._store.locks import BusyError, holding

STORE = Path("beban-store")


@pytest.fixture
def messages(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(clock, "TICK_SECONDS", 0.01)
    monkeypatch.setattr(clock, "now", lambda: dt.datetime(2023, 1, 30, 0, 15, tzinfo=dt.UTC))
    save(Path("load.csv"), load())
    with webhook() as (address, received):
        alerts = f'webhook = "{address}"\nheartbeat = "{address}"\nmape_limit = 50\ndeadline_minutes = 0.01'
        settings = f'files = ["load.csv"]\ntimezone = "UTC"\n{QUICK}[alerts]\n{alerts}\n'
        settings += "[keep]\nreports_days = 1\ndetails_days = 1"
        Path("beban.toml").write_text(settings)
        yield received


def test_it_fills_missed_days_calls_the_heartbeat_and_removes_only_old_reports_and_details(messages):
    main(["run", "--direct", "--date", "2023-01-28"])
    assert main(["run", "--scheduled"]) == 0
    assert messages == ["GET /hook/s3cret"]
    assert set(stored(STORE)["date"]) == {"2023-01-28", "2023-01-29", "2023-01-30"}
    assert {path.name for path in STORE.glob("reports/*/date=*")} == {"date=2023-01-29", "date=2023-01-30"}
    old = {path.parts[1] for path in STORE.glob("*/*/date=2023-01-28/*")}
    assert old == {"forecasts", "daily", "models", "scores", "notices", "runs"}
    assert "s3cret" not in "".join(stored(STORE, "runs")["settings"])


def test_a_run_that_fails_calls_no_heartbeat(messages):
    save(Path("load.csv"), load(days=14))
    assert main(["run", "--scheduled"]) == 1
    assert len(messages) == len(alerts_in(messages, "failed")) == 1


def test_a_run_that_hangs_tells_that_it_is_late(messages, monkeypatch):
    def hang(*arguments, real=one_day.forecast_and_report):
        monkeypatch.setattr(clock, "now", lambda: dt.datetime(2023, 1, 30, 2, tzinfo=dt.UTC))
        eventually(lambda: messages)
        return real(*arguments)

    monkeypatch.setattr(one_day, "forecast_and_report", hang)
    assert main(["run", "--scheduled"]) == 0
    assert alerts_in(messages) == [("late", "load", "2023-01-30")]


def test_a_run_says_that_it_waits_for_an_earlier_one_and_then_goes_on(messages, monkeypatch, capsys):
    monkeypatch.setattr("beban.tasks._store.locks._QUIET_SECONDS", 0.01)
    with Store(STORE).lock("schedule"):
        assert main(["run", "--scheduled"]) == 0
    assert "Another run is using the store's schedule lock" in capsys.readouterr().err
    assert len(stored(STORE)) == 24


def test_no_lock_is_waited_for_without_end(tmp_path):
    with holding(tmp_path / "lock", "it"), pytest.raises(BusyError), holding(tmp_path / "lock", "it", 0.05):
        pass
