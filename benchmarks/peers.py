"""The week ahead for 54 US areas, beside statsforecast's MSTL and mlforecast's LightGBM.

    python -m venv PEERS && PEERS/bin/pip install statsforecast mlforecast lightgbm pyarrow
    python benchmarks/peers.py DATA_FOLDER PEERS/bin/python

Beban gets the raw readings. The others get them with the flagged faults interpolated. Faults are not scored.
"""

import argparse
import contextlib
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

ZONE = "Etc/GMT+6"
DATES = pd.to_datetime(["2019-08-06", "2019-08-29", "2019-09-21", "2019-10-14", "2019-10-15"])
"""The last is only timed: it is the day after another run."""
_BEBAN, _PEER = Path(sys.executable).with_name("beban"), Path(__file__).resolve().with_name("peer_forecast.py")


def seconds_of(*command: object) -> float:
    start = time.perf_counter()
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr[-3000:])
    return time.perf_counter() - start


def by_beban(date: pd.Timestamp) -> tuple[float, pd.DataFrame]:
    flags = "--direct", "--timezone", ZONE, "--country", "US", "--date", date.date()
    seconds = seconds_of(_BEBAN, "run", "load.parquet", *flags)
    rows = pd.read_parquet("beban-store/forecasts").astype({"series": "str", "date": "str"})
    rows = rows[rows["published"] & (rows["date"] == str(date.date()))]
    return seconds, rows.assign(unique_id=rows["series"], ds=rows["timestamp"].dt.tz_localize(None))


def by_peer(python: Path, name: str, sound: pd.DataFrame, date: pd.Timestamp) -> tuple[float, pd.DataFrame]:
    history = sound[sound.index < date].interpolate(limit_direction="both")
    history.melt(value_name="y", ignore_index=False).reset_index().to_parquet("history.parquet")
    return seconds_of(python, _PEER, name, "history.parquet", "peer.parquet"), pd.read_parquet("peer.parquet")


def main(data: Path, python: Path) -> None:
    readings = pd.read_parquet(data / "load/us_areas.parquet").astype({"series": "str", "load_mw": "float"})
    readings.to_parquet("load.parquet")
    flags = pd.read_parquet(data / "load/us_areas_flags.parquet")[["series", "timestamp"]].astype({"series": "str"})
    rows = readings.merge(flags.assign(faulty=True), how="left").query("faulty.isna()")
    rows = rows.assign(ds=rows["timestamp"].dt.tz_convert(ZONE).dt.tz_localize(None), unique_id=rows["series"])
    sound = rows.pivot(index="ds", columns="unique_id", values="load_mw").asfreq("h")
    print("| Forecaster | Error on day 1 | Over the week | First run | Next day |\n|---|---|---|---|---|")
    for name in ("mstl", "lightgbm", "beban"):
        runs = [by_beban(date) if name == "beban" else by_peer(python, name, sound, date) for date in DATES]
        weeks = [made[["unique_id", "ds", "forecast"]].assign(first=made["ds"].min()) for _, made in runs[:-1]]
        scored = pd.concat(weeks).merge(rows[["unique_id", "ds", "load_mw"]])
        scored["error"] = 100 * (scored["forecast"] - scored["load_mw"]).abs() / scored["unique_id"].map(sound.mean())
        day = scored[(scored["ds"] - scored["first"]).dt.days == 0]
        errors = (f"{part.groupby('unique_id')['error'].mean().mean():.2f}" for part in (day, scored))
        print(f"| {name} | {' | '.join(errors)} | {runs[0][0]:.0f} s | {runs[-1][0]:.0f} s |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=lambda text: Path(text).resolve())
    parser.add_argument("python", type=lambda text: Path(text).absolute(), help="a Python that has the other libraries")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        main(given.data, given.python)
