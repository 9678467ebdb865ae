"""A month of `beban serve` on a shortened clock, with a seeded fault on each day. The load is simulated.

Run: python benchmarks/soak.py [--days 30] [--seed 0] [--folder KEEP_EVERYTHING_HERE]

The server, the runs, Dask and the kills are real. The clock is a file that every process reads, and since Prefect's
scheduler knows only the real time, this script creates each day's run in its place. The full disk and the locked
files are simulated, by making the system's calls fail as they would.
"""

import argparse
import contextlib
import datetime as dt
import json
import os
import random
import socket
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import httpx
import pandas as pd
import psutil
from operations import BEBAN, QUIET, beban, simulated, table, tables

SERIES = ("east", "north", "west")
FAULTS = ("server", "worker", "run", "machine", "disk", "file", "cache", "webhook")
FIRST, HISTORY_DAYS = dt.date(2021, 3, 1), 59
MINUTE, DAY = dt.timedelta(minutes=1), dt.timedelta(days=1)
DEADLINE = 60 * MINUTE
HUNG_SECONDS = 900
STARTUP = """
import datetime, errno, os, pathlib, sys
from beban.flows._unattended import clock

def fsync(file, real=os.fsync):
    if os.path.exists("disk"):
        raise OSError(errno.ENOSPC, "No space left on device")
    real(file)

def refuse_open_files(event, arguments):
    if event in ("os.rename", "os.remove") and os.path.exists("file"):
        path = str(arguments[event == "os.rename"])
        if path.endswith((".xlsx", "latest.html")) and ".work" not in path and os.path.exists(path):
            raise PermissionError(errno.EACCES, "The file is open in another program", path)

clock.now = lambda: datetime.datetime.fromisoformat(pathlib.Path("clock").read_text())
clock.TICK_SECONDS = 1.0
os.fsync = fsync
sys.addaudithook(refuse_open_files)
"""


class Receiver(BaseHTTPRequestHandler):
    """The webhook and the heartbeat. While it is stopped, it drops each connection."""

    def do_POST(self) -> None:
        message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if not Path("webhook").exists():
            self.server.messages.append(message)
            self.do_GET()

    def do_GET(self) -> None:
        self.send_response(200)
        self.end_headers()

    def log_message(self, *_: object) -> None:
        pass


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_for(check: Callable[[], object], what: str) -> None:
    limit = time.monotonic() + HUNG_SECONDS
    while not check():
        assert time.monotonic() < limit, f"HUNG while waiting for {what}"
        time.sleep(0.2)


def missing(day: dt.date) -> set[str]:
    return {name for name in SERIES if not Path(f"store/forecasts/series={name}/date={day}/part.parquet").exists()}


def marked(day: dt.date, step: str) -> bool:
    return any(Path("store/.work/schedule").glob(f"{day:%Y%m%d}*.{step}"))


def kill(processes: list[psutil.Process]) -> int:
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
    return len(processes)


class Soak:
    def __init__(self, days: int, seed: int, hook: str) -> None:
        self.chance, self.port, self.hook = random.Random(seed), free_port(), hook
        # Prefect's scheduler must find no run of its own due while this lasts.
        self.at = dt.time((dt.datetime.now(dt.UTC).hour + 12) % 20, tzinfo=dt.UTC)
        load = simulated(HISTORY_DAYS + days)
        noise = {name: simulated(len(load) // 24 + 7 * n)["load"][-len(load) :] for n, name in enumerate(SERIES)}
        self.readings = pd.concat(load.assign(series=name, load=own.to_numpy()) for name, own in noise.items())
        for folder in ("inbox", "startup"):
            Path(folder).mkdir()
        Path("startup/sitecustomize.py").write_text(STARTUP)
        paths = os.pathsep.join(filter(None, [str(Path("startup").absolute()), os.environ.get("PYTHONPATH")]))
        self.environment = os.environ | {"PYTHONPATH": paths, "PREFECT_RUNNER_POLL_FREQUENCY": "2"}
        self.started: list[psutil.Popen] = []
        self.late: dict[dt.date, tuple[set[str], set[str]]] = {}
        """The series that had no forecast just before the deadline, and just after."""

    def configure(self, more: str = "") -> None:
        Path("beban.toml").write_text(
            'files = ["inbox"]\nstore = "store"\ntimezone = "UTC"\nmodels = ["naive", "dummy"]\n'
            f'horizon = "2d"\n{more}\n'
            f'[alerts]\nmape_limit = 0.001\nwebhook = "{self.hook}"\nheartbeat = "{self.hook}"\n'
            f'[schedule]\ncron = "0 {self.at.hour} * * *"\nport = {self.port}\n'
            "[keep]\nreports_days = 7\nprefect_days = 7\n"
        )

    def set_clock(self, now: dt.datetime) -> None:
        self.now = now
        Path("clock.new").write_text(now.isoformat())
        Path("clock.new").replace("clock")

    def deliver(self, day: dt.date) -> None:
        dates = self.readings["timestamp"].dt.date
        self.readings[dates < day if day < FIRST else dates == day - DAY].to_csv(f"inbox/{day}.csv", index=False)

    def start(self, *command: str, **options: object) -> psutil.Popen:
        self.started.append(psutil.Popen(command, **options))
        return self.started[-1]

    def start_serving(self) -> None:
        before = Path("serve.log").read_text().count("is serving") if Path("serve.log").exists() else 0
        with Path("serve.log").open("a") as log:
            self.serve = self.start(BEBAN, "serve", env=self.environment, stdout=log, stderr=log)
        wait_for(lambda: Path("serve.log").read_text().count("is serving") > before, "serve")

    def start_dask(self) -> psutil.Popen:
        address, program = f"tcp://127.0.0.1:{(port := free_port())}", [sys.executable, "-m", "dask"]
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        self.start(*program, "scheduler", "--port", str(port), *local, **QUIET)
        self.configure(f'dask_scheduler = "{address}"')
        return self.start(*program, "worker", address, "--nthreads", "1", "--no-nanny", *local, **QUIET)

    def children(self, *words: str) -> list[psutil.Process]:
        found = []
        with contextlib.suppress(psutil.NoSuchProcess):
            for child in self.serve.children(recursive=True):
                with contextlib.suppress(psutil.Error):
                    found += [child] * any(word in " ".join(child.cmdline()) for word in words)
        return found

    def runs(self) -> list[psutil.Process]:
        return self.children("prefect.engine", "prefect.flow_engine", "_unattended.rescue")

    def api(self, method: str, path: str, body: object = None) -> object:
        password = tuple(Path("prefect/beban-password").read_text().strip().split(":"))
        with contextlib.suppress(httpx.HTTPError):
            url = f"http://127.0.0.1:{self.port}/api/{path}"
            return httpx.request(method, url, json=body, auth=password, trust_env=False).raise_for_status().json()

    def strike(self, fault: str, worker: psutil.Popen | None) -> str:
        if fault in ("disk", "file", "webhook"):
            Path(fault).touch()
            return "from now"
        if fault == "cache":
            caches = [*Path("store/.work").glob("*/replays"), *Path("store/.work").glob("ledgers/*")]
            caches += Path("numba").rglob("*.nb?")
            for path in caches:
                path.write_bytes(path.read_bytes()[: self.chance.choice([0, 40])])
            return f"{len(caches)} damaged"
        everything = [self.serve, *self.children("")]
        victims = {"server": self.children("server_process"), "worker": [worker], "run": self.runs()}
        return f"{kill(victims.get(fault, everything))} killed"

    def pass_time(self, day: dt.date, deadline: dt.datetime, outage: bool) -> None:
        """A second is 3 simulated seconds while a run works, and 3 minutes while none does."""
        step = dt.timedelta(seconds=3) if self.runs() else 3 * MINUTE
        then = self.now + step
        if not (outage or self.runs() or missing(day)) and marked(day, "finished"):
            then = max(then, deadline)
        before, crossing = missing(day), self.now < deadline <= then
        self.set_clock(then)
        time.sleep(1)
        if crossing:
            wait_for(lambda: self.serve.poll() is not None or marked(day, "judged"), "the deadline to be judged")
            self.late[day] = before, missing(day)

    def one_day(self, day: dt.date, fault: str) -> None:
        scheduled, began = dt.datetime.combine(day, self.at), time.monotonic()
        moments = {"start": self.runs, "ingest": lambda: marked(day, "started"), "store": lambda: len(missing(day)) < 3}
        moment, pause = self.chance.choice(list(moments)), self.chance.uniform(0, 0.5)
        minutes, others = self.chance.randint(10, 150), len(self.started)
        worker = self.start_dask() if fault == "worker" else None
        self.deliver(day)
        wait_for(lambda: self.api("GET", "deployments/name/beban-daily/daily"), "the server")
        deployment = self.api("GET", "deployments/name/beban-daily/daily")
        self.set_clock(scheduled)
        state = {"type": "SCHEDULED", "state_details": {"scheduled_time": scheduled.isoformat()}}
        run = {"state": state, "idempotency_key": str(day)}
        wait_for(lambda: self.api("POST", f"deployments/{deployment['id']}/create_flow_run", run), "the run")
        wait_for(moments[moment], f"the run's {moment}")
        time.sleep(pause)
        struck, until = self.strike(fault, worker), self.now + minutes * MINUTE
        outage = fault in ("disk", "file", "webhook", "machine")

        def ended() -> bool:
            nonlocal outage
            self.pass_time(day, scheduled + DEADLINE, outage)
            if outage and self.now >= until:
                outage = False
                self.start_serving() if fault == "machine" else Path(fault).unlink()
            return not (outage or missing(day) or self.runs()) and marked(day, "finished") and day in self.late

        wait_for(ended, f"the forecasts of {day}")
        if worker:
            kill(self.started[others:])
            self.configure()
        way = "without Prefect" if marked(day, "rescued") else "through Prefect"
        print(
            f"{day}  {fault:<8}at {moment:<7}{struck:<12}{way}, {len(self.late[day][1])} late"
            f" ({time.monotonic() - began:.0f} s)",
            flush=True,
        )

    def run(self, days: list[dt.date]) -> None:
        faults = [fault for _ in days for fault in self.chance.sample(FAULTS, len(FAULTS))]
        self.configure()
        self.deliver(FIRST - DAY)
        beban("run", "--direct")
        self.set_clock(dt.datetime.combine(FIRST, self.at) - MINUTE)
        try:
            self.start_serving()
            for day, fault in zip(days, faults, strict=False):
                self.one_day(day, fault)
            self.set_clock(self.now + 10 * MINUTE)
            wait_for(lambda: not any(Path("store/.work/outbox").glob("*.json")), "the kept alerts")
            states = Counter(run["state_type"] for run in self.api("POST", "flow_runs/filter", {}))
            print(f"Prefect holds these runs: {dict(states)}")
            self.serve.terminate()
            assert self.serve.wait(120) == 0
        finally:
            kill([*self.children(""), *self.started])


def verdicts(soak: Soak, days: list[dt.date], messages: list[dict]) -> Iterator[tuple[str, bool]]:
    alerts = [alert for message in messages for alert in message["alerts"]]
    print(f"Alerts: {dict(Counter(alert['code'] for alert in alerts))}")
    beban("backfill", "--direct", "--store", "calm", "--from", str(FIRST - DAY), "--to", str(days[-1]))
    # The records of a run, its notices and the batches of readings tell how it went, and so they differ.
    for name in sorted({*tables("calm")} - {"runs", "notices", "readings"}):
        yield f"The table {name} is that of undisturbed runs", table("store", name).equals(table("calm", name))
    late = Counter((alert["date"], alert["series"]) for alert in alerts if alert["code"] == "late")
    may, must = ({(str(day), name) for day, sets in soak.late.items() for name in sets[side]} for side in (0, 1))
    once = must <= late.keys() <= may and set(late.values()) <= {1}
    yield f"Each of {len(must)} late forecasts, on {len(dict(must))} days, gave one alert, and no other did", once
    scored = Counter((alert["series"], alert["text"]) for alert in alerts if alert["code"] == "mape")
    # A day that is run again sends its alerts again, so a repeat is counted and only a loss fails.
    repeats = scored.total() - len(scored)
    yield f"Each of {3 * len(days)} scores gave its alert, with {repeats} repeats", len(scored) == 3 * len(days)
    yield "No message came twice", len({message["id"] for message in messages}) == len(messages)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=30)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--folder", type=lambda text: Path(text).resolve())
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary, ThreadingHTTPServer(("127.0.0.1", 0), Receiver) as receiver:
        (folder := given.folder or Path(temporary)).mkdir(exist_ok=True)
        os.chdir(folder)
        os.environ.update(PREFECT_HOME=f"{folder}/prefect", NUMBA_CACHE_DIR=f"{folder}/numba")
        os.environ.pop("PREFECT_API_URL", None)
        receiver.messages, month = [], [FIRST + n * DAY for n in range(given.days)]
        threading.Thread(target=receiver.serve_forever, daemon=True).start()
        trial = Soak(given.days, given.seed, f"http://127.0.0.1:{receiver.server_port}/hook")
        try:
            trial.run(month)
        finally:
            Path("messages.json").write_text(json.dumps(receiver.messages, indent=1))
        results = dict(verdicts(trial, month, list(receiver.messages)))
        print(*(f"{'ok' if passed else 'FAILED':<8}{text}" for text, passed in results.items()), sep="\n")
        sys.exit(not all(results.values()))
