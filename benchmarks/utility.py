"""The time and memory of a run of many series, through Prefect and with the default settings.

    python benchmarks/utility.py areas DATA_FOLDER   # 12 US areas, beside the first release
    python benchmarks/utility.py feeders             # the next day of 1,000 simulated feeders
    python benchmarks/utility.py scaling             # ten times the feeders, and four times the readings a day

Everything is written to a temporary folder, Prefect's database too. A time is that of the whole command, with the
start of Prefect's server. Memory is the peak of all the command's processes together.
"""

import argparse
import contextlib
import datetime as dt
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from itertools import product
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import psutil
from operations import BEBAN, scratch_folder
from simulated_fleet import fleet

FIRST_RELEASE = "3453993"
_CHECKOUT = Path(__file__).resolve().parents[1]
_DISTINCT_FEEDERS = 25
_DAY = dt.timedelta(days=1)


class Cost(NamedTuple):
    seconds: float
    gigabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.gigabytes:.2f} GB"


def cost_of(*arguments: str, environment: Mapping[str, str] = {}) -> Cost:
    start, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile("w+") as log:
        process = psutil.Popen([BEBAN, *arguments], stdout=log, stderr=log, env=os.environ | dict(environment))
        while process.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children(recursive=True))))
            time.sleep(0.2)
        if process.returncode:
            log.seek(0)
            sys.exit(log.read()[-3000:])
    return Cost(time.perf_counter() - start, peak / 1e9)


def daily_costs(
    readings: pd.DataFrame, days: int, name: str, *flags: str, environment: Mapping[str, str] = {}
) -> list[Cost]:
    """A first run, and then `days` runs that each get one more day's readings in a file of their own."""
    dates, inbox = readings["timestamp"].dt.date, Path(f"{name}-inbox")
    first, costs = dates.max() - (days - 1) * _DAY, []
    inbox.mkdir()
    for date in (first + number * _DAY for number in range(days + 1)):
        new = dates < date if date == first else dates == date - _DAY
        readings.loc[new, ["series", "timestamp", "load"]].to_parquet(inbox / f"{date}.parquet", index=False)
        costs.append(cost_of("run", str(inbox), "--date", str(date), "--store", name, *flags, environment=environment))
        assert len(list(Path(name).glob(f"forecasts/*/date={date}"))) == readings["series"].nunique()
    return costs


def areas(data: Path, direct: bool) -> None:
    readings = pd.read_parquet(data / "load/us_areas.parquet").rename(columns={"load_mw": "load"})
    readings = readings.astype({"series": "str"}).assign(timestamp=readings["timestamp"].dt.tz_convert("US/Central"))
    readings = readings[readings["timestamp"].dt.date < dt.date(2019, 12, 12)]
    names = sorted(set(readings["series"]))
    Path("release/beban").mkdir(parents=True)
    archive = subprocess.run(["git", "-C", _CHECKOUT, "archive", FIRST_RELEASE], capture_output=True, check=True)
    subprocess.run(["tar", "-x", "-C", "release/beban"], input=archive.stdout, check=True)
    flags, seconds = ["--timezone", "America/Chicago", "--country", "US", *["--direct"] * direct], {}
    for name, environment in (("first-release", {"PYTHONPATH": str(Path("release").resolve())}), ("this-one", {})):
        # Another area comes first, so that both have compiled their models and Prefect has made its database.
        daily_costs(readings[readings["series"] == names[1]], 1, f"{name}-warm", *flags, environment=environment)
        costs = daily_costs(
            readings[readings["series"].isin(names[::4][:12])], 3, name, *flags, environment=environment
        )
        seconds[name] = costs[0].seconds, statistics.median(cost.seconds for cost in costs[1:])
        print(f"{name}: first run {costs[0]}; next days {'; '.join(map(str, costs[1:]))}", flush=True)
    first, later = (old / new for old, new in zip(*seconds.values(), strict=True))
    print(f"A first run is {first:.2f} times as fast, and a following day {later:.2f} times.")


def feeders(count: int) -> None:
    """The first day is made for a few feeders, and their store is copied. Copies share no work on the next day."""
    readings = fleet(_DISTINCT_FEEDERS, 366, 48)
    readings["series"] = readings["series"].str.replace(" ", "-")
    date, store = readings["timestamp"].max().date(), Path("feeders")
    new = readings["timestamp"].dt.date == date
    (first,) = daily_costs(readings[~new], 0, store.name)
    print(f"{_DISTINCT_FEEDERS} simulated feeders: first run {first}", flush=True)
    suffixes = ["", *(f"-{copy}" for copy in range(1, count // _DISTINCT_FEEDERS))]
    for folder, suffix in product(list(store.glob("*/series=*")), suffixes[1:]):
        shutil.copytree(folder, f"{folder}{suffix}")
    rows = pd.concat(readings[new].assign(series=readings["series"] + suffix) for suffix in suffixes)
    rows[["series", "timestamp", "load"]].to_parquet("feeders-inbox/next.parquet", index=False)
    cost = cost_of("run", "feeders-inbox", "--store", store.name, "--date", str(date + _DAY))
    print(f"{len(list(store.glob(f'forecasts/*/date={date + _DAY}')))} simulated feeders: next day {cost}")


def fleet_costs(count: int, per_day: int) -> list[Cost]:
    costs = daily_costs(fleet(count, 366, per_day), 1, f"feeders-{count}-{per_day}")
    print(f"{count} simulated feeders, {per_day} readings a day: first run {costs[0]}; next day {costs[1]}", flush=True)
    return costs


def scaling() -> None:
    small, many, fine = fleet_costs(6, 24), fleet_costs(60, 24), fleet_costs(6, 96)
    for name, costs in (("Ten times the series", many), ("Four times the readings a day", fine)):
        first, later = (cost.seconds / usual.seconds for cost, usual in zip(costs, small, strict=True))
        print(f"{name}: a first run takes {first:.1f} times as long, and the next day {later:.1f} times.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("trial", choices=["areas", "feeders", "scaling"])
    parser.add_argument("data", type=lambda text: Path(text).resolve(), nargs="?")
    parser.add_argument("--direct", action="store_true", help="run the areas without Prefect")
    parser.add_argument("--count", type=int, default=1000, help="how many feeders")
    given = parser.parse_args()
    if given.trial == "areas" and not given.data:
        parser.error("this trial needs the folder of public load data")
    with scratch_folder():
        if given.trial == "areas":
            areas(given.data, given.direct)
        elif given.trial == "feeders":
            feeders(given.count)
        else:
            scaling()
