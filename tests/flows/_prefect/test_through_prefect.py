"""One `beban serve` on loopback, which these tests share. The last of them stops it."""

import datetime as dt
import errno
import itertools
import json
import os
import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import httpx
import pandas as pd
import psutil
import pytest
from operating import QUICK, alerts_in, eventually, free_port, load, save, stored, webhook

from beban.cli._main import main
from beban.models.errors import BebanError, InputError

BEBAN = str(Path(sys.executable).with_name("beban"))
DAY = dt.timedelta(days=1)
STAGES = ["ingest", "clean", "decompose", "fit", "combine", "intervals", "eid", "guard", "report"]


def environment(home, **more):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    return inherited | {"PREFECT_HOME": str(home), "PREFECT_RUNNER_POLL_FREQUENCY": "1"} | more


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """The last run was three days ago, the readings end a day early, and the schedule's time was two hours ago."""
    from prefect.client.base import PrefectHttpxSyncClient

    folder, port = tmp_path_factory.mktemp("served"), free_port()
    start = dt.datetime.now(ZoneInfo("Asia/Jakarta")) - dt.timedelta(hours=2)
    today, home = start.date(), folder / "prefect"
    save(folder / "inbox/load.csv", load(today - 29 * DAY, 28))
    (folder / "tasks.py").write_text("raise SystemExit('a user of Beban may have a tasks.py too')")
    with webhook() as (address, messages), webhook(502) as (proxy, proxied), (folder / "serve.log").open("w") as log:
        behind_proxy = environment(home, http_proxy=proxy.partition("/hook")[0], no_proxy="localhost")
        settings = f'files = ["inbox"]\nstore = "store"\n{QUICK}[alerts]\nwebhook = "{address}"\n'
        (folder / "beban.toml").write_text(f'{settings}[schedule]\ncron = "{start.minute} {start.hour} * * *"')
        assert main(["run", "--direct", "--config", str(folder / "beban.toml"), "--date", str(today - 3 * DAY)]) == 0
        messages.clear()
        command = [BEBAN, "serve", "--port", str(port)]
        process = subprocess.Popen(command, cwd=folder, env=behind_proxy, stdout=log, stderr=log)
        try:
            eventually(lambda: process.poll() is not None or "is serving" in (folder / "serve.log").read_text(), 400)
            assert process.poll() is None, (folder / "serve.log").read_text()
            password, url = (home / "beban-password").read_text().strip(), f"http://127.0.0.1:{port}/api"
            # A server whose database is busy answers 503, and expects the retry that Prefect's client makes.
            with PrefectHttpxSyncClient(base_url=url, auth=tuple(password.split(":")), timeout=60) as api:
                yield SimpleNamespace(**locals())
        finally:
            process.terminate()
            process.wait()


@pytest.fixture
def here(served, tmp_path, monkeypatch):
    """For flows that are called in this process, in a folder of their own."""
    from prefect.settings import temporary_settings

    monkeypatch.chdir(tmp_path)
    save(tmp_path / "load.csv", load())
    Path("beban.toml").write_text(f'files = ["load.csv"]\n{QUICK}')
    with temporary_settings({"api.url": served.url, "api.auth_string": served.password, "home": served.home}):
        yield


def listed(served, kind, **run):
    return served.api.post(f"/{kind}/filter", json={"flow_runs": run}).raise_for_status().json()


def finished(served, name):
    final = {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}
    return eventually(lambda: listed(served, "flow_runs", name={"any_": [name]}, state=final))[0]


def tasks_of(served, run, count):
    def recorded():
        tasks = listed(served, "task_runs", id={"any_": [run["id"]]})
        return sum(task["state_type"] in ("COMPLETED", "FAILED") for task in tasks) >= count and tasks

    return eventually(recorded)


def artifacts_of(served, run):
    return {each["key"]: each["data"] for each in listed(served, "artifacts", id={"any_": [run["id"]]})}


def start(served, name, **parameters):
    deployment = served.api.get(f"/deployments/name/beban-{name}/{name}").raise_for_status().json()
    created = served.api.post(f"/deployments/{deployment['id']}/create_flow_run", json={"parameters": parameters})
    return created.raise_for_status().json()


def test_the_server_is_private(served):
    assert httpx.post(f"{served.url}/flow_runs/filter").status_code == 401
    assert httpx.post(f"{served.url}/flow_runs/filter", auth=("beban", "wrong")).status_code == 401
    assert (served.home / "beban-password").stat().st_mode & 0o777 == 0o600
    assert served.password not in (served.folder / "serve.log").read_text()
    sockets = [each for child in psutil.Process(served.process.pid).children() for each in child.net_connections()]
    assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}


def test_the_scheduled_run_forecasts_its_day_fills_the_missed_ones_and_alerts(served):
    run = finished(served, f"inbox {served.today}")
    assert run["state_type"] == "COMPLETED"
    assert "alert" in run["tags"]
    assert set(stored(served.folder / "store")["date"]) == {str(served.today - back * DAY) for back in range(4)}
    late, message = served.messages
    assert [(each["code"], each["date"]) for each in late["alerts"]] == [("late", str(served.today))]
    assert {"series": "inbox", "date": str(served.today), "code": "stale"}.items() <= message["alerts"][0].items()
    assert message["url"] == f"http://127.0.0.1:{served.port}/v2/runs/flow-run/{run['id']}"
    artifacts = artifacts_of(served, run)
    assert {f"{kind}-inbox" for kind in ("forecast", "peaks", "models", "data", "accuracy")} < artifacts.keys()
    assert "stale" in artifacts["alerts"]
    assert str(served.folder / "store/reports/latest.html") in artifacts["report"].replace("\\", "")
    (planned, *_) = eventually(lambda: listed(served, "flow_runs", tags={"all_": ["auto-scheduled"]}))
    assert pd.Timestamp(planned["expected_start_time"]).tz_convert("Asia/Jakarta").hour == served.start.hour


def test_a_backfill_started_through_the_api_gives_each_day_a_run(served):
    first, last = served.today - 6 * DAY, served.today - 5 * DAY
    page = (served.folder / "store/reports/latest.html").read_bytes()
    start(served, "backfill", first=str(first), last=str(last))
    assert finished(served, f"backfill inbox {first} to {last}")["state_type"] == "COMPLETED"
    assert [finished(served, f"inbox {day}")["state_type"] for day in (first, last)] == ["COMPLETED"] * 2
    assert (served.folder / "store/reports/latest.html").read_bytes() == page


def test_a_killed_run_raises_an_alert(served):
    run = start(served, "backfill", first=str(served.today - 25 * DAY), last=str(served.today), overwrite=True)
    running = {"parent_flow_run_id": {"any_": [run["id"]]}, "state": {"type": {"any_": ["RUNNING"]}}}
    eventually(lambda: listed(served, "flow_runs", **running))
    for child in psutil.Process(served.process.pid).children(recursive=True):
        if child.environ().get("PREFECT__FLOW_RUN_ID", "").replace("-", "") == run["id"].replace("-", ""):
            child.kill()
    (message,) = eventually(lambda: [each for each in served.messages if each["alerts"][0]["code"] == "crashed"])
    assert message["url"].endswith(run["id"])
    assert "alerts" in artifacts_of(served, run)
    eventually(lambda: not listed(served, "flow_runs", **running))


def test_the_graph_has_the_stages_and_the_numbers_are_those_of_a_direct_run(served, here):
    from beban.flows.daily import daily

    flags = {"models": "naive,dummy", "series": "a {b}"}
    result = daily(settings=flags)
    assert json.loads(json.dumps(result)) == {
        "date": "2023-01-30",
        "published": {"a {b}": "combination"},
        "alerts": [],
        "report": str(Path("beban-store/reports/latest.html")),
    }
    run = finished(served, "a {b} 2023-01-30")
    tasks = tasks_of(served, run, len(STAGES) + 1)
    stage = {task["id"]: task["name"].split()[0].rstrip(":") for task in tasks}
    edges = [(stage[each["id"]], stage[task["id"]]) for task in tasks for each in task["task_inputs"]["after"]]
    assert sorted(edges) == sorted([*itertools.pairwise(STAGES), ("decompose", "fit"), ("fit", "combine")])
    assert "fit dummy: a {b} 2023-01-30" in {task["name"] for task in tasks}
    assert main(["run", "--direct", "--store", "direct", "--models", "naive,dummy", "--series", "a {b}"]) == 0
    pd.testing.assert_frame_equal(stored(Path("beban-store")), stored(Path("direct")), check_exact=True)


def test_a_backtest_is_a_flow_run(served, here):
    from beban.flows.backtest import backtest

    result = backtest(dt.date(2023, 1, 27), dt.date(2023, 1, 28), "results")
    assert 0 < result["mape"]["load"] < 10
    assert Path(result["report"]).exists()
    assert "naive" in artifacts_of(served, finished(served, "backtest load 2023-01-27 to 2023-01-28"))["backtest"]
    assert not Path("beban-store").exists()


def test_io_errors_are_retried_and_bad_input_is_not(here, monkeypatch):
    from beban.flows._runs import one_day
    from beban.flows.daily import daily

    calls, read_inputs, faults = [], one_day.read_inputs, [OSError(errno.EIO, "Input/output error")]

    def fsync(_):
        if faults:
            raise faults.pop()

    monkeypatch.setattr("beban.flows._prefect.tasks.RETRY_SECONDS", [0, 0, 0])
    monkeypatch.setattr(one_day, "read_inputs", lambda *arguments: calls.append(1) or read_inputs(*arguments))
    monkeypatch.setattr("os.fsync", fsync)
    assert daily(settings={"series": "retried"})["published"] == {"retried": "naive"}
    assert len(calls) == 2
    with pytest.raises(InputError, match="no such file"):
        daily(settings={"files": ["missing.csv"]})
    assert len(calls) == 3


def test_a_webhook_is_refused_as_a_parameter():
    from beban.flows._prefect.executor import flow_flags

    with pytest.raises(InputError, match="settings file"):
        flow_flags({"overrides": {"a": {"alerts": {"webhook": "http://127.0.0.1/hook"}}}})


def test_a_failure_goes_to_a_notification_block(here):
    from prefect.blocks.notifications import CustomWebhookNotificationBlock

    from beban.flows.daily import daily

    with webhook() as (address, messages):
        body = {"title": "{{subject}}", "body": "{{body}}"}
        CustomWebhookNotificationBlock(name="desk", url=address, json_data=body).save("desk")
        with pytest.raises(BebanError, match="last usable reading"):
            daily(dt.date(2023, 3, 1), settings={"alerts": {"block": "custom-webhook/desk"}})
    assert [message["title"] for message in messages] == ["Beban, load 2023-03-01: failed"]


@pytest.fixture
def cluster():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "protocol": "tcp", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **options) as cluster:
        yield cluster


def test_many_series_go_in_batches_and_get_the_same_numbers_on_dask(served, here, cluster, monkeypatch):
    from beban.flows.daily import daily

    monkeypatch.setattr("beban.flows._runs.cores._MOST_BATCHES", 2)
    names = ["a {b}", "c", "d", "e"]
    save(Path("load.csv"), *(load(series=name, seed=n) for n, name in enumerate(names)), load(days=14, series="f"))
    for settings in ({"threads": 1, "store": "here"}, {"dask_scheduler": cluster.scheduler_address}):
        with pytest.raises(BebanError, match="f: the last usable reading"):
            daily(settings=settings)
    assert cluster.workers[0].state.executed_count == 3
    pd.testing.assert_frame_equal(stored(Path("beban-store")), stored(Path("here")), check_exact=True)
    for run in listed(served, "flow_runs", name={"any_": ["5 series 2023-01-30"]}):
        assert {task["name"]: task["state_type"] for task in tasks_of(served, run, 5)} == {
            **dict.fromkeys(["ingest", "series: a {b} to c", "series: d to e", "series: f"], "COMPLETED"),
            "failed: f": "FAILED",
        }
        assert artifacts_of(served, run).keys() - {None} == {"overview", "alerts", "report"}


def test_when_the_last_dask_worker_goes_the_series_run_here(here, cluster, monkeypatch):
    from beban.flows._prefect import dask
    from beban.flows.daily import daily

    def lose_the_worker(*arguments, real=dask._wait):
        cluster.scale(0)
        monkeypatch.setattr(dask, "_PATIENCE_SECONDS", 0.5)
        real(arguments[1].submit(abs, 1, resources={"none": 1}), arguments[1])

    monkeypatch.setattr(dask, "_wait", lose_the_worker)
    result = daily(settings={"dask_scheduler": cluster.scheduler_address, "series": "alone"})
    assert result["published"] == {"alone": "naive"}
    assert "had no worker" in "".join(result["alerts"])


def test_a_run_that_a_power_cut_left_open_is_closed_and_old_runs_are_removed(served, here, monkeypatch):
    from beban.flows._prefect.executor import ServerExecutor

    def create(flow, name, state):
        flow_id = served.api.post("/flows/", json={"name": flow}).json()["id"]
        planned = {"type": "SCHEDULED", "state_details": {"scheduled_time": "2020-01-01T00:00:00Z"}}
        run = served.api.post("/flow_runs/", json={"flow_id": flow_id, "name": name, "state": planned}).json()["id"]
        served.api.post(f"/flow_runs/{run}/set_state", json={"state": {"type": state}, "force": True})
        served.api.post("/artifacts/", json={"key": name, "type": "markdown", "data": "chart", "flow_run_id": run})
        return run

    monkeypatch.setattr("beban.flows._prefect.records._SETTLE_SECONDS", 0)
    (served.home / f"beban-runs/{create('beban-daily', 'cut', 'RUNNING')}.running").touch()
    create("another-program", "theirs", "COMPLETED")
    ServerExecutor().tidy(None)
    assert finished(served, "cut")["state_type"] == "CRASHED"
    ServerExecutor().tidy(30)
    names = {run["name"] for run in listed(served, "flow_runs")}
    keys = {each["key"] for each in served.api.post("/artifacts/filter").json()}
    assert {"cut", "theirs"} & names == {"cut", "theirs"} & keys == {"theirs"}
    assert f"inbox {served.today}" in names


def test_a_flow_called_from_python_opens_no_server_without_a_password(served):
    code = """if True:
        import beban.flows.daily, httpx, prefect
        with prefect.get_client(sync_client=True) as client:
            print(len(client.read_deployments()), httpx.post(f"{client.api_url}deployments/filter").status_code)
    """
    result = subprocess.run([sys.executable, "-c", code], env=environment(served.home), capture_output=True, text=True)
    assert result.stdout.split() == ["3", "401"], result.stderr


def test_a_server_that_dies_in_a_run_costs_no_forecast_and_starts_again(served, here, monkeypatch, capsys):
    from prefect.settings import temporary_settings

    from beban.flows import _chain

    def kill_the_server(*arguments, real=_chain.clean):
        for child in psutil.Process(served.process.pid).children():
            if "server_process" in " ".join(child.cmdline()):
                child.kill()
        return real(*arguments)

    monkeypatch.setattr(_chain, "clean", kill_the_server)
    with temporary_settings({"client.max_retries": 0}):
        assert main(["run"]) == 0
    assert len(stored(Path("beban-store"))) == 24
    eventually(lambda: alerts_in(served.messages, "prefect"))
    eventually((served.home / "beban-port").exists)
    assert listed(served, "deployments")
    assert (served.home / "beban-lasting-server.log").read_text().count("Starting at") == 2


def test_an_unreachable_server_costs_no_forecast(served, here):
    unreachable = environment(served.home, PREFECT_API_URL=f"http://127.0.0.1:{free_port()}/api")
    result = subprocess.run([BEBAN, "run"], env=unreachable, capture_output=True, text=True)
    assert result.returncode == 0
    assert "cannot be reached" in result.stdout
    assert "Traceback" not in result.stderr
    assert len(stored(Path("beban-store"))) == 24


def test_no_secret_and_no_traceback_reached_the_server(served):
    logs = [served.api.post("/logs/filter", json={"offset": offset}).json() for offset in range(0, 1000, 200)]
    everything = json.dumps(
        [logs, listed(served, "flow_runs"), listed(served, "artifacts"), listed(served, "deployments")]
    )
    assert "Fitting and replaying naive" in everything
    assert "s3cret" not in everything
    assert served.proxied == []
    assert served.password not in everything
    assert "BebanError: load" in everything
    assert "raise InputError" not in everything


def test_serve_stops_cleanly_and_a_run_then_starts_a_temporary_server(served, tmp_path):
    children = psutil.Process(served.process.pid).children(recursive=True)
    served.process.send_signal(signal.SIGTERM)
    assert served.process.wait(60) == 0
    assert not any(child.is_running() for child in children)
    # Prefect's runner prints its own errors while the server is away.
    assert "Traceback" not in (served.folder / "serve.log").read_text().partition("server has stopped")[0]

    save(tmp_path / "load.csv", load(series="good"), load(days=14, series="dead"))
    command = [BEBAN, "run", "load.csv", "--models", "naive", "--date", "2023-01-30"]
    result = subprocess.run(command, cwd=tmp_path, env=environment(served.home), capture_output=True, text=True)
    assert result.returncode == 1
    assert "good: 7 days from 2023-01-30" in result.stdout
    assert "Starting a temporary Prefect server" in result.stderr
    assert result.stderr.splitlines()[-1].startswith("beban: dead: the last usable reading")
    assert "Traceback" not in result.stderr
    assert "Flow run" not in result.stderr
