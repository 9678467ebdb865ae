import datetime as dt
import socket
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sqlalchemy as sa
from operating import QUICK, contents, load, save, stored, webhook
from postgresql import PASSWORD, postgresql
from simulated_feeders import grid_load

from beban.cli._main import main
from beban.flows._prefect.executor import flow_flags
from beban.flows._runs.executor import Executor
from beban.flows._unattended.scheduled_run import run_scheduled
from beban.models.errors import InputError
from beban.tasks._settings.loading import load_settings
from beban.tasks._stages.ingest import ingest, read_inputs

QUOTES = """'O'Brien\"; DROP TABLE readings; -- :since 100% "Süd\""""
QUERY = "SELECT * FROM readings WHERE timestamp >= :since"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def configure(top="", query=QUERY, more=""):
    Path("beban.toml").write_text(f'{QUICK}{top}\n[database]\nurl_env = "GRID"\nquery = "{query}"\n{more}')


@pytest.fixture
def sqlite(monkeypatch):
    monkeypatch.setenv("GRID", "sqlite:///historian.db")
    engine = sa.create_engine("sqlite:///historian.db", poolclass=sa.NullPool)
    load().to_sql("readings", engine, index=False)
    configure()
    return engine


def execute(engine, statement, **values):
    with engine.begin() as connection:
        connection.execute(sa.text(statement), values)


def taken_in():
    return {feed.series: feed for feed in ingest(read_inputs(load_settings(), None))}


def test_from_postgresql_through_scheduled_runs_to_postgresql(monkeypatch, caplog):
    times = pd.date_range("2023-10-02", "2023-11-01", freq="h", tz="Europe/Berlin", inclusive="left")
    readings = pd.DataFrame({"series": QUOTES, "timestamp": times, "load": grid_load(31, 24, 0)[: len(times)].round(1)})
    days = readings["timestamp"].dt.strftime("%m-%d")
    with postgresql() as server, webhook() as (address, messages):
        monkeypatch.setenv("GRID", server.url)
        engine = sa.create_engine(server.url, poolclass=sa.NullPool)
        top = f'timezone = "Europe/Berlin"\ncountry = "DE"\nalerts.webhook = "{address}"\nalerts.mape_limit = 99'
        configure(top, more="""publish_to = 'Plan "A"'""")

        def arrive(rows):
            rows.to_sql("readings", engine, index=False, if_exists="append")

        def scheduled(day, executor=None):
            result = run_scheduled(
                load_settings(), dt.datetime.fromisoformat(f"2023-{day}T01:15Z"), executor or Executor()
            )
            result.raise_for_failures()
            return {alert.code for alert in result.alerts()}

        def table():
            return pd.read_sql('''SELECT * FROM "Plan ""A""" ORDER BY series, date, timestamp''', engine)

        arrive(readings[days < "10-29"])
        assert scheduled("10-29") == set()
        first = table()
        assert (set(first["series"]), len(first), first["timestamp"].nunique()) == ({QUOTES}, 25, 25)

        # A second run after a late correction leaves one set of rows, and another program's row.
        execute(engine, '''INSERT INTO "Plan ""A""" (series, date, timestamp) VALUES ('other', '2023-10-29', now())''')
        execute(engine, "UPDATE readings SET load = load * 1.03 WHERE timestamp::date = '2023-10-22'")
        scheduled("10-29")
        second = table().query("series != 'other'")
        assert (len(second), len(table())) == (25, 26)
        assert second["forecast"].mean() > 1.005 * first["forecast"].mean()

        class StoppedAfterReading(Executor):
            def each(self, *arguments):
                server.stop()
                return super().each(*arguments)

        arrive(readings[days == "10-29"])
        assert scheduled("10-30", StoppedAfterReading()) == {"database-unwritten"}
        assert scheduled("10-31") == {"database-unread", "database-unwritten", "stale"}
        server.start()
        arrive(readings[days > "10-29"])
        assert scheduled("11-01") == set()

        written, kept = table().query("series != 'other'"), stored(Path("beban-store")).query("published")
        assert len(written) == 25 + 3 * 24
        assert list(written["timestamp"]) == list(kept["timestamp"])
        for column in ("forecast", "lower_95", "upper_80"):
            np.testing.assert_array_equal(written[column], kept[column])
        assert len(taken_in()[QUOTES].readings) == len(times)
    assert "database-unread" in str(messages)
    notices = stored(Path("beban-store"), "notices")["text"].sum()
    everything = f"{messages} {caplog.text} {notices} {stored(Path('beban-store'), 'runs')['settings'].sum()}"
    for secret in (PASSWORD, "operator:", server.url.partition("@")[2].partition("/")[0]):
        assert secret not in everything
        assert not any(secret.encode() in content for content in contents(Path()).values())


def test_rows_are_read_as_the_same_file_would_be(sqlite):
    rows = load().astype({"load": object}).assign(timestamp=lambda rows: rows["timestamp"] + pd.Timedelta(hours=1))
    rows.loc[100, "load"] = "n/a"
    rows.to_sql("readings", sqlite, index=False, if_exists="replace", dtype={"load": sa.String()})
    (from_file,) = read_inputs(load_settings("/dev/null", files=[save(Path("load.csv"), rows)]), None).feeds
    configure(more="look_back_days = 3")
    for _ in range(2):  # The few days of the second run do not show that times end their intervals.
        pd.testing.assert_frame_equal(taken_in()["database"].readings, from_file.readings)


def test_corrections_count_as_far_back_as_asked(sqlite):
    configure(more="look_back_days = 5")
    taken_in()
    execute(sqlite, "UPDATE readings SET load = 7 WHERE timestamp LIKE '2023-01-_4 00:%'")
    assert (taken_in()["database"].readings["load"] == 7).sum() == 1
    configure(more="look_back_days = 20")
    assert (taken_in()["database"].readings["load"] == 7).sum() == 2


def test_a_new_series_brings_its_whole_history(sqlite):
    configure(more="look_back_days = 2")
    load(series="A").to_sql("readings", sqlite, index=False, if_exists="replace")
    taken_in()
    load(series="A'", seed=1).to_sql("readings", sqlite, index=False, if_exists="append")
    assert {name: len(feed.readings) for name, feed in taken_in().items()} == {"A": 672, "A'": 672}


def test_a_file_adds_history_and_undoes_no_correction(sqlite):
    save(Path("old.csv"), load("2022-12-19").assign(load=lambda rows: rows["load"] + 1))
    configure('files = "old.csv"\nseries = "grid"', more="look_back_days = 2")
    for _ in range(2):
        readings = taken_in()["grid"].readings
        assert len(readings) == 42 * 24
        np.testing.assert_array_equal(readings["load"][-672:], load()["load"])


def test_a_refused_row_leaves_the_earlier_forecast_whole(sqlite, capsys):
    execute(sqlite, "CREATE TABLE plan (Series TEXT, date TEXT, timestamp DATETIME, forecast REAL, remark TEXT)")
    configure(more='publish_to = "plan"')
    assert main(["run", "--direct"]) == 0
    before = pd.read_sql("SELECT * FROM plan", sqlite)
    assert (len(before), before["timestamp"][0][:16]) == (24, "2023-01-29 17:00")
    late = "NEW.timestamp > '2023-01-30 10' BEGIN SELECT RAISE(ABORT, 'too late'); END"
    execute(sqlite, f"CREATE TRIGGER refuse BEFORE INSERT ON plan WHEN {late}")
    assert main(["run", "--direct"]) == 0
    assert "too late" in capsys.readouterr().out
    pd.testing.assert_frame_equal(pd.read_sql("SELECT * FROM plan", sqlite), before)


def test_a_server_that_never_answers_costs_only_the_time_limit(sqlite, monkeypatch):
    configure(more="timeout_seconds = 0.3")
    taken_in()
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setenv("GRID", f"postgresql+psycopg://a:b@127.0.0.1:{silent.getsockname()[1]}/c")
        (alert,) = taken_in()["database"].notices
    assert "no connection within 0.3 seconds" in str(alert)


@pytest.mark.parametrize(
    ("url", "settings", "status", "cause"),
    [
        ("", None, 2, "GRID is not set"),
        ("host=historian password=s3cret", None, 2, "must hold an SQLAlchemy URL"),
        ("sqlite:///s3cret/absent.db", None, 1, "unable to open"),
        ("sqlite://", None, 1, "no such table"),
        ("", 'database.url_env = "postgresql://a:s3cret@b/c"', 2, "name of the environment variable"),
        ("", 'database = "postgresql://a:s3cret@b/c"', 2, "name of the environment variable"),
        ("", 'database.url = "postgresql://a:s3cret@b/c"', 2, "url_env"),
        ("sqlite://", 'database = {url_env = "GRID", query = "SELECT 1 WHERE 0"}', 2, "no rows"),
    ],
)
def test_a_first_run_names_the_fault_and_not_the_url(url, settings, status, cause, monkeypatch, capsys):
    monkeypatch.setenv("GRID", url)
    configure()
    if settings:
        Path("beban.toml").write_text(settings)
    assert main(["run", "--direct"]) == status
    printed = capsys.readouterr().err
    assert cause in printed
    assert "s3cret" not in printed


def test_a_runs_parameters_cannot_hold_a_query():
    with pytest.raises(InputError, match="settings file alone"):
        flow_flags({"database": {"query": "SELECT 1"}})
