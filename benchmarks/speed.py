"""Beban's speed beside R's forecast package, statsmodels and smooth, in CPU seconds on one thread.

Usage: python benchmarks/speed.py DATA_FOLDER [--rows tbats dshw ...] [--smooth FOLDER]

The exit status is 1 if a target is missed.
"""

import argparse
import multiprocessing
import os
import platform
import resource
import shutil
import signal
import statistics
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from arima import read
from threadpoolctl import threadpool_limits

from beban.models._base.model import Fitted
from beban.models._base.sample import Sample
from beban.models._registry import parse_model

STUDY_ARIMA = "sarima([11,15,16,17,18,19,20,21,28,29,30,31,32,33,34],1,[1,3,5,7,8,13,22,35,36])(0,1,1)[48](0,1,1)[336]"
TRIPLE_ARIMA = "sarima(1,1,1)(1,1,1)[24](1,1,1)[168](0,1,1)[8736]"
DOUBLE_ARIMA = "sarima(1,1,1)(0,1,1)[48](0,1,1)[336]"
FIXED_TBATS = "tbats(harmonics=[13,6], boxcox=0, trend=true, arma=[2,1])"
PLAIN_TBATS = "tbats(weekends=false, seasonal_arma=[0,0])"
REPEATS, PEER_SECONDS, PEER_BYTES = 5, 120, 8 * 2**30
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

R_SCRIPT = """
suppressMessages(library(forecast))
y <- msts(scan(file("stdin"), quiet = TRUE), c(48, 336))
spent <- system.time(fit <- {call})
cat(spent[["user.self"]] + spent[["sys.self"]], sqrt(mean((y - fitted(fit))^2)), format(packageVersion("forecast")))
"""
PEER_SCRIPT = """
import math, resource, sys, time
import numpy as np
{imports}
y = np.loadtxt(sys.stdin)
began = time.process_time()
resource.setrlimit(resource.RLIMIT_AS, ({memory}, {memory}))
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
resource.setrlimit(resource.RLIMIT_CPU, (math.ceil(began) + {seconds}, math.ceil(began) + {seconds} + 5))
{fit}
print(time.process_time() - began)
"""
PEERS = {
    # SARIMAX has one season, so it gets the differenced load, and the daily factor multiplied out as lags.
    "SARIMAX": (
        "from statsmodels.tsa.statespace.sarimax import SARIMAX",
        "for lag in (1, 48, 336): y = y[lag:] - y[:-lag]\n"
        "SARIMAX(y, order=(1, 0, [1, 48, 49]), seasonal_order=(0, 0, 1, 336)).fit(disp=False, low_memory=True)",
    ),
    "MSARIMA": (
        "from smooth import MSARIMA",
        "MSARIMA(ar_order=[1, 0, 0], i_order=[1, 1, 1], ma_order=[1, 1, 1], lags=[1, 48, 336]).fit(y)",
    ),
}

Row = tuple[str, str, str, bool | None]
"""The work, what was measured, the target, and whether it is met."""


def timed(specification: str, sample: Sample) -> tuple[float, Fitted]:
    """The median of several fits, after one that loads the compiled kernels."""
    model, seconds = parse_model(specification), []
    for _ in range(1 + REPEATS):
        began = time.process_time()
        fitted = model.fit(sample)
        seconds.append(time.process_time() - began)
    return statistics.median(seconds[1:]), fitted


def first_days(arguments: argparse.Namespace, name: str, days: int) -> Sample:
    whole = read(arguments.data / "load" / f"{name}.csv")
    return whole.between(whole.start, whole.start + days * whole.per_day)


def run(command: list[str], sample: Sample, **environment: str) -> subprocess.CompletedProcess[str]:
    readings = "\n".join(map(str, sample.load))
    return subprocess.run(
        command, input=readings, text=True, capture_output=True, env=os.environ | ONE_THREAD | environment
    )


def beside_r(call: str, specifications: tuple[str, ...], arguments: argparse.Namespace) -> Iterator[Row]:
    sample = first_days(arguments, "taylor", 70)
    answer = run(["Rscript", "-e", R_SCRIPT.format(call=call)], sample) if shutil.which("Rscript") else None
    if answer is None or answer.returncode:
        sys.exit(f"this row needs R with its forecast package\n{answer.stderr if answer else ''}")
    *figures, version = answer.stdout.split()
    r_seconds, r_rmse = map(float, figures)
    yield f"R forecast {version}, `{call}`", f"{r_seconds:.1f} s, RMSE {r_rmse:.1f}", "", None
    for specification in specifications:
        seconds, fitted = timed(specification, sample)
        rmse = float(np.sqrt(np.mean((sample.load - fitted.one_step()) ** 2)))
        yield (
            f"`{specification}`, 10 weeks of Taylor",
            f"{seconds:.3f} s, {r_seconds / seconds:.0f} times R's speed, RMSE {rmse:.1f}",
            "100 times, RMSE at most 2% above R's",
            r_seconds >= 100 * seconds and rmse <= 1.02 * r_rmse,
        )


def two_years(label: str, specification: str, limit: int, arguments: argparse.Namespace) -> Iterator[Row]:
    seconds, _ = timed(specification, first_days(arguments, "singapore", 731))
    yield f"{label}, two years of Singapore", f"{seconds:.2f} s", f"{limit} s", seconds <= limit


def danish_fit(path: Path) -> tuple[float, float]:
    """Seconds, and the peak megabytes of the whole process."""
    with threadpool_limits(1):
        seconds, _ = timed(TRIPLE_ARIMA, read(path))
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def triple_arima(arguments: argparse.Namespace) -> Iterator[Row]:
    with multiprocessing.get_context("spawn").Pool(1) as fresh:
        seconds, megabytes = fresh.apply(danish_fit, (arguments.data / "load" / "denmark.csv",))
    measured = f"{seconds:.2f} s, {megabytes:.0f} MB"
    yield "Triple-seasonal ARIMA, Denmark", measured, "1 s, under 500 MB", seconds <= 1 and megabytes < 500


def cost(specification: str, sample: Sample) -> tuple[float, float]:
    """Seconds, and the most bytes that the fit itself holds at once."""
    seconds, _ = timed(specification, sample)
    model = parse_model(specification)
    tracemalloc.start()
    model.fit(sample)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


def scaling(arguments: argparse.Namespace) -> Iterator[Row]:
    short, long = (first_days(arguments, "singapore", days) for days in (154, 1540))
    for label, specification in (("25-term ARIMA", STUDY_ARIMA), ("`dshw`", "dshw"), (f"`{FIXED_TBATS}`", FIXED_TBATS)):
        slower, larger = np.divide(cost(specification, long), cost(specification, short))
        measured = f"{slower:.1f} times the time, {larger:.1f} times the memory"
        yield f"{label}, 220 weeks of Singapore against 22", measured, "12 times", max(slower, larger) <= 12


def peer(name: str, arguments: argparse.Namespace) -> Iterator[Row]:
    sample = first_days(arguments, "taylor", 70)
    imports, fit = PEERS[name]
    script = PEER_SCRIPT.format(imports=imports, fit=fit, seconds=PEER_SECONDS, memory=PEER_BYTES)
    path = {"PYTHONPATH": str(arguments.smooth.resolve())} if name == "MSARIMA" and arguments.smooth else {}
    answer = run([sys.executable, "-P", "-c", script], sample, **path)
    work, stopped = f"{name}, `{DOUBLE_ARIMA}`, 10 weeks of Taylor", answer.returncode == -signal.SIGXCPU
    if answer.returncode and not stopped:
        yield work, f"failed: {(answer.stderr.strip().splitlines() or [answer.returncode])[-1]}", "", None
        return
    theirs = PEER_SECONDS if stopped else float(answer.stdout.split()[-1])
    yield work, f"stopped at {theirs} s" if stopped else f"{theirs:.1f} s", "", None
    for method in ("cls", "ml"):
        seconds, _ = timed(f"{DOUBLE_ARIMA}(method={method})", sample)
        measured = f"{seconds:.4f} s, {'over ' * stopped}{theirs / seconds:.0f} times {name}'s speed"
        yield f"The same in Beban, `method={method}`", measured, "", None


ROWS: dict[str, Callable[[argparse.Namespace], Iterator[Row]]] = {
    "tbats": partial(beside_r, "tbats(y, use.parallel = FALSE)", ("tbats", PLAIN_TBATS)),
    "dshw": partial(beside_r, "dshw(y)", ("dshw",)),
    "tbats-hijri": partial(two_years, "`tbats-hijri`", "tbats-hijri", 30),
    "study-arima": partial(two_years, "25-term ARIMA", STUDY_ARIMA, 2),
    "triple-arima": triple_arima,
    "scaling": scaling,
    "sarimax": partial(peer, "SARIMAX"),
    "msarima": partial(peer, "MSARIMA"),
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds load/")
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=list(ROWS), help="default: all")
    parser.add_argument("--smooth", type=Path, help="where `pip install --target FOLDER smooth` put that package")
    arguments = parser.parse_args()
    print(f"{platform.platform()}, Python {platform.python_version()}\n\n| Work | Measured |")
    print("|---|---|", flush=True)
    missed = []
    for name in arguments.rows:
        for work, measured, target, met in ROWS[name](arguments):
            print(f"| {work} | {measured} |", flush=True)
            if met is not None and not met:
                missed.append(f"Missed: {work}. The target is {target}")
    print(*missed, sep="\n")
    return 1 if missed else 0


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
