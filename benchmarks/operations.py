"""Running unattended: kills, a year of runs and Dask.

Run: python benchmarks/operations.py kills | year | dask DATA_FOLDER

`kills` and `year` use simulated load. Everything is written to a temporary folder, Prefect's database too.
"""

import argparse
import contextlib
import io
import os
import random
import resource
import shutil
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

BEBAN = str(Path(sys.executable).with_name("beban"))
AREAS = ["--timezone", "America/Chicago", "--country", "US", "--date", "2019-11-01"]
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


def simulated(days: int) -> pd.DataFrame:
    times = pd.date_range("2021-01-01", periods=24 * days, freq="h")
    noise = pd.Series(np.random.default_rng(0).standard_normal(len(times))).ewm(alpha=0.1).mean().to_numpy()
    load = (1000 - 200 * np.cos(2 * np.pi * times.hour / 24) - 100 * (times.day_of_week >= 5)) * np.exp(0.05 * noise)
    return pd.DataFrame({"timestamp": times, "load": np.round(load, 1)})


def beban(*arguments: str) -> tuple[float, float]:
    """Run a command, and give its seconds on the clock and on the processor."""
    start, before = time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    result = subprocess.run([BEBAN, *arguments], capture_output=True, text=True)
    if result.returncode:
        sys.exit(result.stderr)
    return time.perf_counter() - start, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def table(store: str, name: str = "forecasts") -> pd.DataFrame:
    return pd.read_parquet(Path(store, name)).astype({"series": str, "date": str})


def tables(store: str) -> list[str]:
    return sorted({part.relative_to(store).parts[0] for part in Path(store).glob("[a-z]*/series=*/*/*.parquet")})


@contextlib.contextmanager
def scratch_folder() -> Iterator[None]:
    """Work in a temporary folder, with a Prefect database of its own and no analytics."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        os.environ.update(PREFECT_HOME=f"{folder}/prefect", PREFECT_SERVER_ANALYTICS_ENABLED="false", DO_NOT_TRACK="1")
        os.environ.pop("PREFECT_API_URL", None)
        yield


@contextlib.contextmanager
def one_server() -> Iterator[None]:
    """A Prefect server that the commands within share."""
    from prefect.settings import get_current_settings

    from beban.flows._prefect.server import any_server

    with any_server():
        api = get_current_settings().api
        os.environ.update(PREFECT_API_URL=api.url, PREFECT_API_AUTH_STRING=api.auth_string.get_secret_value())
        yield


def kills() -> None:
    simulated(90).to_csv("load.csv", index=False)
    command = ["backfill", "load.csv", "--from", "2021-03-01", "--to", "2021-03-30", "--models", "naive,dummy"]
    chance, progress = random.Random(0), []
    per_day = beban(*command, "--direct", "--store", "alone")[0] / 30
    with one_server():
        for _ in range(20):
            before = len(list(Path("killed").glob("forecasts/*/*/*.parquet")))
            process = subprocess.Popen([BEBAN, *command, "--store", "killed"], stderr=subprocess.PIPE, text=True)
            next(line for line in process.stderr if line.startswith("Taking in"))
            # The first day after a start is slow, so half of the kills wait for it. Most would otherwise fall in it.
            patient = chance.random() < 0.5
            while patient and len(list(Path("killed").glob("forecasts/*/*/*.parquet"))) == before:
                time.sleep(0.02)
            time.sleep(chance.uniform(0, 2 * per_day))
            process.kill()
            assert process.wait() == -9, "the backfill ended before its kill"
            rows = {name: table("killed", name) for name in tables("killed")}
            progress.append(rows["forecasts"]["date"].nunique() if "forecasts" in rows else 0)
        beban(*command, "--store", "killed")
    print(f"Every table read after each of 20 kills. Days stored at each: {progress}")
    # The runs' records hold their settings, and so the two stores' names.
    for name in sorted({*tables("alone")} - {"runs"}):
        print(f"{name:<14}{'same' if table('alone', name).equals(table('killed', name)) else 'DIFFERENT'}")


def year() -> None:
    """Two years of history, and then a new file and a run each day. One quick model leaves the store's cost bare."""
    from beban.cli._main import main

    readings, command = simulated(730 + 366), ["run", "inbox", "--direct", "--models", "naive"]
    Path("inbox").mkdir()
    readings[: 24 * 730].to_csv("inbox/0-history.csv", index=False)
    seconds = {}
    for runs in range(366):
        day = readings[24 * (730 + runs) :][:24]
        day.to_csv(f"inbox/{day['timestamp'].iloc[0]:%Y-%m-%d}.csv", index=False)
        if runs in (7, 365):
            shutil.copytree("beban-store", f"after-{runs}")
            shutil.copytree("inbox", f"inbox-{runs}")
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            assert main(command) == 0
    # The two are timed by turns, so that a busy machine slows both alike.
    for runs in (7, 365) * 3:
        for copy, place in ((f"after-{runs}", "beban-store"), (f"inbox-{runs}", "inbox")):
            shutil.rmtree(place)
            shutil.copytree(copy, place)
        seconds.setdefault(runs, []).append(beban(*command)[1])
    week, whole = (statistics.median(seconds[runs]) for runs in (7, 365))
    print(f"CPU seconds of a run after 7 runs {week:.1f}, after 365 {whole:.1f}: {whole / week:.2f} times as long")


def dask(data: Path) -> None:
    from distributed import Client

    readings = pd.read_parquet(data / "load/us_areas.parquet")
    readings[readings["series"].isin(sorted(set(readings["series"]))[:6])].to_parquet("six.parquet", index=False)
    command = ["run", "six.parquet", *AREAS, "--models", "naive,dummy"]
    beban(*command, "--direct", "--store", "cores")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = str(probe.getsockname()[1])
    address, program = f"tcp://127.0.0.1:{port}", [sys.executable, "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    Path("beban.toml").write_text(f'dask_scheduler = "{address}"')
    cluster = [subprocess.Popen([*program, "scheduler", "--port", port, *local], **QUIET)]
    for name in "01":
        worker = ["worker", address, "--name", f"w{name}", "--nthreads", "1", "--no-nanny", *local]
        cluster.append(subprocess.Popen([*program, *worker], cwd="/", **QUIET))
    try:
        with one_server(), Client(address, timeout=120) as client:
            client.wait_for_workers(2)
            beban(*command, "--store", "dask")
            run = subprocess.Popen([BEBAN, *command, "--store", "dask-killed"], stdout=subprocess.DEVNULL)
            while run.poll() is None and len(list(Path("dask-killed").glob("forecasts/*"))) < 2:
                time.sleep(0.1)
            assert all(client.processing().values()), "a worker was idle"
            cluster[1].kill()
            assert run.wait() == 0
    finally:
        for process in cluster:
            process.kill()
    for store in ("dask", "dask-killed"):
        same = table(store).equals(table("cores"))
        print(f"{store}: {table(store)['series'].nunique()} series, {'the same' if same else 'DIFFERENT'} numbers")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trial", choices=["kills", "year", "dask"])
    parser.add_argument("data", type=lambda text: Path(text).resolve(), nargs="?")
    given = parser.parse_args()
    if given.trial == "dask" and not given.data:
        parser.error("this trial needs the folder of public load data")
    with scratch_folder():
        trials = {"kills": kills, "year": year, "dask": lambda: dask(given.data)}
        trials[given.trial]()
