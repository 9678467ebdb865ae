"""`beban check` on a set-up, and the backup and restore that the manual describes."""

import datetime as dt
import shutil
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from operating import QUICK, contents, free_port, load, save, stored, webhook

from beban.cli._main import main
from beban.flows._unattended import clock

STORE = Path("beban-store")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(clock, "now", lambda: dt.datetime(2023, 1, 30, 1, tzinfo=dt.UTC))
    save(Path("inbox/1.csv"), load(days=27))
    configure()


def configure(more=""):
    Path("beban.toml").write_text(f'files = ["inbox"]\ndirect = true\n{QUICK}{more}')


def check(capsys, *arguments):
    capsys.readouterr()
    status = main(["check", *arguments])
    return status, capsys.readouterr().out


def test_a_check_writes_nothing_and_sends_only_when_asked(capsys):
    with webhook() as (address, messages):
        configure(f'[alerts]\nwebhook = "{address}"\nheartbeat = "{address}"')
        status, out = check(capsys)
        assert messages == ["HEAD /hook/s3cret"]
        assert check(capsys, "--send")[0] == status == 0
    assert "test" in messages[1]["text"]
    assert messages[2] == "GET /hook/s3cret"
    assert "warning  inputs: inbox: the readings end at 2023-01-28 23:00" in out
    assert "The next Eid al-Fitr is on 2023-04-22" in out
    assert "s3cret" not in out
    assert not STORE.exists()


def test_a_check_names_all_that_needs_mending(capsys, monkeypatch):
    main(["run"])
    next(STORE.glob("weights/*/*/part.parquet")).write_bytes(b"")
    next(STORE.glob("daily/*/*/part.parquet")).unlink()
    (STORE / "forecasts/Thumbs.db").write_bytes(b"pictures")
    Path("inbox/2.csv").write_bytes(bytes(100))
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=1000))
    configure(f'[alerts]\nwebhook = "http://127.0.0.1:{free_port()}/s3cret"')
    before = contents(STORE)
    status, out = check(capsys)
    mend = "\n".join(line for line in out.splitlines() if line.startswith("MEND"))
    for words in ("or run 2023-01-29 again", "missing from daily", "Thumbs.db", "2.csv", "Make room", "webhook cannot"):
        assert words in mend
    assert status == 1
    assert contents(STORE) == before


def test_a_restored_backup_catches_up_to_the_same_tables(capsys):
    main(["run", "--date", "2023-01-28"])
    shutil.copytree(STORE, "backup")
    save(Path("inbox/2.csv"), load().tail(24))
    main(["backfill", "--from", "2023-01-29", "--to", "2023-01-29"])
    main(["run"])
    STORE.rename("lost")
    shutil.copytree("backup", STORE)
    status, out = check(capsys)
    assert (status, "--from 2023-01-29 --to 2023-01-29" in out) == (0, True)
    assert main(["run", "--scheduled"]) == 0
    for table in ("forecasts", "readings"):
        pd.testing.assert_frame_equal(stored(STORE, table), stored(Path("lost"), table), check_exact=True)


def test_a_store_of_the_first_release_passes(capsys):
    shutil.copytree(Path(__file__).parents[1] / "tasks/_store/format_1", STORE)
    assert "ok       store: All" in check(capsys)[1]
