"""`beban run --direct`. The same run through Prefect is in tests/flows."""

import errno
import subprocess
import sys
from pathlib import Path

import duckdb
import pandas as pd
import pytest
import threadpoolctl
from operating import QUICK, contents, free_port, load, save, stored, webhook

from beban.cli._main import main

STORE = Path("beban-store")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "load.csv", load())
    configure()


def configure(more=""):
    Path("beban.toml").write_text(f'files = ["load.csv"]\n{QUICK}{more}')


def run(*arguments):
    return main(["run", "--direct", *arguments])


@pytest.mark.parametrize(
    "arguments",
    [
        "run missing.csv",
        "run --date 2022-01-01",
        "run --models prophet",
        "run --timezone Mars",
        "run --load-column nothing",
        "run --weather missing.csv",
        "backfill --from 2023-01-30",
        "backfill --from 2022-01-01 --to 2022-01-02",
        "backtest --from 2022-01-01 --to 2022-01-02 --out results",
        "serve --cron daily",
        "serve missing",
    ],
)
def test_bad_input_exits_with_2_and_creates_no_store(arguments, capsys):
    assert main(arguments.split()) == 2
    assert "Prefect" not in "".join(capsys.readouterr())
    assert not STORE.exists()


def test_a_few_hours_of_readings_are_bad_input(capsys):
    save(Path("load.csv"), load().head(3))
    assert run() == 2
    assert "no history before" in capsys.readouterr().err
    assert not STORE.exists()


def test_bad_input_leaves_a_store_as_it_was():
    run()
    before = contents(STORE)
    save(Path("load.csv"), load(days=30))
    assert run("--date", "2022-01-01") == 2
    assert contents(STORE) == before


def test_direct_imports_only_what_it_needs_and_two_runs_at_once_both_succeed():
    code = "import sys; from beban.cli._main import main; status = main(['run', '--direct']); "
    code += "sys.exit(status or {'prefect', 'statsmodels', 'matplotlib', 'sqlalchemy', 'httpx'} & {*sys.modules} or 0)"
    processes = [subprocess.Popen([sys.executable, "-c", code]) for _ in range(2)]
    assert [process.wait() for process in processes] == [0, 0]
    assert len(stored(STORE)) == len(stored(STORE, "superseded/forecasts")) == 24
    assert len(stored(STORE, "readings")) == 28 * 24


def test_a_bad_series_stops_no_other_and_all_alerts_are_one_message(capsys):
    good = [load(series=name, seed=seed) for seed, name in enumerate("abc")]
    save(Path("load.csv"), *good, load(days=27, series="late"), load(days=14, series="dead"))
    with webhook() as (address, messages):
        configure(f'[alerts]\nwebhook = "{address}"')
        assert run() == 1
    out, err = capsys.readouterr()
    assert "4 series: 1 day from 2023-01-30" in out
    assert "STALE" in out
    assert "beban: dead: the last usable reading" in err
    assert set(stored(STORE)["series"]) == {"a", "b", "c", "late"}
    (message,) = messages
    assert [(each["series"], each["code"]) for each in message["alerts"]] == [("dead", "failed"), ("late", "stale")]
    assert not any(b"s3cret" in content for content in contents(STORE).values())
    assert "s3cret" not in "".join(stored(STORE, "runs")["settings"])


def test_threads_give_each_series_what_it_gets_alone():
    tables = {name: load(series=name, seed=seed) for seed, name in enumerate("abc")}
    save(Path("load.csv"), *tables.values())
    configure("threads = 3")
    run("--models", "naive,dummy")
    run(str(save(Path("b.csv"), tables["b"])), "--models", "naive,dummy", "--store", "alone")
    together = stored(STORE).query("series == 'b'").reset_index(drop=True)
    pd.testing.assert_frame_equal(together, stored(Path("alone")), check_exact=True)


def test_damaged_readings_of_one_series_stop_no_other(capsys):
    save(Path("load.csv"), load(series="a"), load(series="b"))
    run("--date", "2023-01-29")
    next(STORE.glob("readings/series=a/*/*.parquet")).write_bytes(b"")
    assert run() == 1
    assert "a: stored readings are damaged" in capsys.readouterr().err
    assert set(stored(STORE).query("date == '2023-01-30'")["series"]) == {"b"}


def test_wrong_settings_still_reach_the_webhook():
    with webhook() as (address, messages):
        configure(f'horizont = 1\n[alerts]\nwebhook = "{address}"')
        assert run() == 2
    assert "horizont" in messages[0]["text"]


def test_a_wrong_webhook_is_refused_without_being_repeated(capsys):
    configure('[alerts]\nwebhook = "127.0.0.1/s3cret"')
    assert run() == 2
    err = capsys.readouterr().err
    assert "alerts.webhook" in err
    assert "s3cret" not in err


def test_a_dead_or_refusing_webhook_fails_nothing_and_is_not_named(capsys):
    with webhook(status=500) as (refusing, _):
        for address in (refusing, f"http://127.0.0.1:{free_port()}/s3cret"):
            configure(f'[alerts]\nwebhook = "{address}"')
            assert run("--date", "2023-01-31") == 0
            err = capsys.readouterr().err
            assert "not delivered" in err
            assert "s3cret" not in err


def test_a_corrupt_cache_changes_no_number():
    run()
    before = stored(STORE)
    cache = next(STORE.glob(".work/*/replays"))
    cache.write_bytes(cache.read_bytes()[:-900] + bytes(900))
    assert run() == 0
    pd.testing.assert_frame_equal(stored(STORE), before, check_exact=True)


def test_a_full_disk_is_a_clear_failure_that_the_next_run_mends(monkeypatch, capsys):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr("os.fsync", full)
        assert run() == 1
    assert "No space left" in capsys.readouterr().err
    assert run() == 0
    assert len(stored(STORE)) == 24


def test_pandas_and_duckdb_read_every_table_with_awkward_names_and_several_zones():
    names = ["../up", "Jawa/Bali 50%", "a=b {c}", "it's *", "東京"]
    tables = [load(series=name, seed=seed) for seed, name in enumerate(names)]
    tables[1].loc[100, "load"] = 0
    tables[2]["temperature"] = 28.0
    save(Path("load.csv"), *tables)
    configure('[overrides."東京"]\ntimezone = "Asia/Tokyo"\ncountry = "JP"\nmodels = ["naive", "dummy"]')
    assert [run("--date", f"2023-01-{day}") for day in (29, 30, 30)] == [0, 0, 0]
    folders = {next(each for each in part.parents if "=" not in each.name) for part in STORE.rglob("*.parquet")}
    assert {"forecasts", "readings", "flags", "scores", "runs"} <= {each.name for each in folders}
    for each in folders:
        by_pandas = pd.read_parquet(each)
        query = f"read_parquet('{each}/**/*.parquet', hive_partitioning = true)"
        by_duckdb = duckdb.sql(f"select * from {query}").to_arrow_table().to_pandas()
        assert set(by_pandas.columns) == set(by_duckdb.columns)
        assert sorted(by_pandas["series"]) == sorted(by_duckdb["series"])
        assert set(by_pandas["series"]) <= set(names)
    starts = stored(STORE).groupby("series")["timestamp"].min()
    assert starts["東京"] == pd.Timestamp("2023-01-29", tz="Asia/Tokyo")
    assert starts["../up"] == pd.Timestamp("2023-01-29", tz="Asia/Jakarta")


def test_a_weather_file_of_the_settings_that_has_not_come_is_an_alert_not_a_failure():
    configure('weather = "late.csv"')
    assert run() == 0
    assert "late.csv: no such file" in stored(STORE, "notices").query("level == 'alert'")["text"].item()


def test_the_weather_of_another_series_is_not_taken():
    Path("weather.csv").write_text(
        "series,timestamp,temperature\nnorth,2023-01-29 00:00,25\nnorth,2023-01-29 01:00,24\n"
    )
    configure('weather = "weather.csv"')
    assert run() == 0
    assert "other series, but none for" in stored(STORE, "notices").query("level == 'alert'")["text"].item()


def test_names_from_a_series_column_reach_the_store_unchanged():
    names = ["<b>../Jawa & Bali", "=1+1"]
    save(Path("load.csv"), *(load(series=name) for name in names))
    assert run() == 0
    assert sorted(stored(STORE)["series"].unique()) == names


def test_the_caller_keeps_its_blas_threads():
    import scipy.linalg  # noqa: F401

    with threadpoolctl.threadpool_limits(2, "blas"):
        before = threadpoolctl.threadpool_info()
        assert run() == 0
        assert threadpoolctl.threadpool_info()[: len(before)] == before


def test_a_page_that_cannot_be_made_costs_no_forecast(monkeypatch, capsys):
    monkeypatch.setattr("beban.tasks._stages.report.stage.daily_documents", lambda _: 1 / 0)
    assert run() == 0
    assert "The forecast is stored, but its page" in capsys.readouterr().out
    assert len(stored(STORE)) == 24
