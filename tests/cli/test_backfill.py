from pathlib import Path

import pandas as pd
import pytest
from operating import QUICK, load, save, stored, webhook

from beban.cli._main import main

STORE = Path("beban-store")
LATEST = STORE / "reports/latest.html"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "load.csv", load())
    Path("beban.toml").write_text(f'files = ["load.csv"]\ndirect = true\n{QUICK}')


def backfill(first, last, *more):
    return main(["backfill", "--from", f"2023-{first}", "--to", f"2023-{last}", *more])


def test_each_day_is_what_its_own_run_gave_with_only_the_readings_of_then():
    flags = ["--models", "naive,dummy", "--cutoff", "10:00"]
    assert backfill("01-27", "01-29", *flags) == 0
    for day in (27, 28, 29):
        save(Path("load.csv"), load()[: (day - 3) * 24 + 10])
        assert main(["run", "--date", f"2023-01-{day}", "--store", "daily", *flags]) == 0
    for table in ("forecasts", "daily", "weights", "scores"):
        pd.testing.assert_frame_equal(stored(STORE, table), stored(Path("daily"), table), check_exact=True)


def test_stored_days_are_kept_unless_overwritten(capsys):
    backfill("01-28", "01-28")
    backfill("01-28", "01-29")
    assert "Kept       1 day" in capsys.readouterr().out
    assert not (STORE / "superseded").exists()
    backfill("01-29", "01-29", "--overwrite")
    assert set(stored(STORE, "superseded/forecasts")["date"]) == {"2023-01-29"}


def test_the_latest_page_stays_on_the_newest_day():
    backfill("01-30", "01-30")
    newest = LATEST.read_bytes()
    backfill("01-20", "01-20")
    backfill("01-20", "01-20", "--series", "another")
    assert LATEST.read_bytes() == newest
    LATEST.unlink()
    backfill("01-20", "01-20")
    assert LATEST.read_bytes() == newest


def test_a_failed_day_stops_no_other_and_the_alerts_are_one_message(capsys):
    table = load()
    save(Path("load.csv"), table[~table["timestamp"].between("2023-01-25", "2023-01-26 23:00")])
    with webhook() as (address, messages), Path("beban.toml").open("a") as settings:
        print(f'[alerts]\nmax_age_days = 1\nwebhook = "{address}"', file=settings, flush=True)
        assert backfill("01-26", "01-28") == 1
    assert set(stored(STORE)["date"]) == {"2023-01-26", "2023-01-28"}
    assert "beban: load 2023-01-27: the last usable reading" in capsys.readouterr().err
    (message,) = messages
    assert [each["code"] for each in message["alerts"]][:2] == ["stale", "failed"]
