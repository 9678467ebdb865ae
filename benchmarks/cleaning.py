"""Measure cleaning on public load data: python benchmarks/cleaning.py DATA_FOLDER [PART...]"""

import argparse
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import holidays
import numpy as np
import pandas as pd

from beban.models._faults.clock_slips import find_slips
from beban.tasks._calendar.grid import day_date
from beban.tasks._stages.clean.repair import clean_readings

ZONES = {
    "turkey": "Europe/Istanbul",
    "singapore": "Asia/Singapore",
    "johor": "Asia/Kuala_Lumpur",
    "victoria": "Australia/Melbourne",
    "denmark": "UTC",
    "taylor": "Europe/London",
}
FORECAST_DATES = ("2023-02-15", "2023-06-08", "2023-08-21", "2023-11-18")
HOUR, DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)


def read(data: Path, name: str) -> pd.DataFrame:
    table = pd.read_csv(data / "load" / f"{name}.csv")
    stamps = pd.to_datetime(table["timestamp"], utc=pd.Timestamp(table["timestamp"][0]).tz is not None)
    stamps = stamps if stamps.dt.tz else stamps.dt.tz_localize(ZONES[name])
    load = table.iloc[:, 1].astype(float)
    return pd.DataFrame({"timestamp": stamps, "load": load, "temperature": table.get("temperature_c", np.nan)})


def flags(data: Path) -> None:
    """Agreement with the flags of Ruggles et al., and changes in Turkey's Eid windows."""
    table = pd.read_parquet(data / "load/us_areas.parquet").rename(columns={"load_mw": "load"})
    table = table.merge(pd.read_parquet(data / "load/us_areas_flags.parquet"), how="left").assign(temperature=np.nan)
    marked = pd.concat(
        area.merge(clean_readings(area, "America/Chicago").changes, on="timestamp", how="left")
        for _, area in table.groupby("series")
    ).dropna(subset="load")
    for flag, rows in marked.fillna({"screening_flag": "no flag"}).groupby("screening_flag"):
        print(f"{flag}: {rows['reason'].notna().mean():.3%} of {len(rows)} changed")

    calendar = holidays.country_holidays("TR", years=range(2017, 2024), language="en_US")
    eids = pd.DatetimeIndex(calendar.get_named("Eid"))
    changed = (
        clean_readings(read(data, "turkey"), ZONES["turkey"]).changes["timestamp"].dt.tz_localize(None).dt.normalize()
    )
    near = sum(abs(eids - day).min() <= 5 * DAY for day in changed)
    print(f"Turkey: {len(changed)} changed, {near} of them within 5 days of either Eid")


def newest(data: Path) -> None:
    """At 500 cut-offs a file: repairs in the last day that hindsight takes back, and a false last reading caught."""
    rng = np.random.default_rng(0)
    for name, zone in ZONES.items():
        readings = read(data, name)
        whole = clean_readings(readings, zone)
        per_day, wrong = whole.grid.per_day, 0
        caught = dict.fromkeys((0, 0.5, 0.7, 1.3, 2, 10), 0)
        for number, end in enumerate(rng.integers(28 * per_day, len(readings), 500)):
            recent = readings[max(end - 120 * per_day, 0) : end]
            early = clean_readings(recent, zone)
            hindsight = whole.measured[: early.sample.end - whole.sample.start]
            wrong += (hindsight[-per_day:] & ~early.measured[-per_day:]).any()
            for factor in caught if number < 100 else ():
                spoiled = recent.assign(load=recent["load"] * np.append(np.ones(len(recent) - 1), factor))
                caught[factor] += not clean_readings(spoiled, zone).measured[-1]
        shares = ", ".join(f"×{factor} {count}%" for factor, count in caught.items())
        print(f"{name}: {(~whole.measured).sum()} unmeasured; wrong repairs at {wrong} cut-offs; caught {shares}")


def fills(data: Path) -> None:
    """The MAPE of the fill of 60 holes of each length, beside that of copying the week before."""
    rng = np.random.default_rng(0)
    for name in ("turkey", "victoria", "johor"):
        readings = read(data, name)
        whole = clean_readings(readings, ZONES[name])
        per_day, cells = whole.grid.per_day, []
        for hours in (1, 16, 72):
            errors = []
            for start in rng.integers(60 * per_day, len(readings) - 14 * per_day, 60):
                end = start + hours * per_day // 24
                holed = pd.concat([readings[start - 60 * per_day : start], readings[end : end + 7 * per_day]])
                positions = whole.grid.positions(pd.DatetimeIndex(readings["timestamp"][start:end]))
                filled, rows = clean_readings(holed, ZONES[name]).sample, positions - whole.sample.start
                guesses = [filled.load[positions - filled.start], whole.sample.load[rows - 7 * per_day]]
                errors.append(np.abs(guesses / whole.sample.load[rows] - 1).mean(axis=1))
            cells.append("{} h {:.1%} ({:.1%})".format(hours, *np.mean(errors, axis=0)))
        print(f"{name}: {', '.join(cells)}")


def slips(data: Path) -> None:
    """Clock slips in the files as they are, and how soon one is found that is put in at 100 random midnights."""

    def found(readings: pd.DataFrame, zone: str) -> dict[int, float]:
        cleaned = clean_readings(readings, zone)
        sample = replace(cleaned.sample, filled=~cleaned.measured)
        return find_slips(sample, cleaned.grid.clock_changes(sample.days))

    areas = pd.read_parquet(data / "load/us_areas.parquet").rename(columns={"load_mw": "load"})
    counts = {
        name: len(found(area.assign(temperature=np.nan), "America/Chicago")) for name, area in areas.groupby("series")
    }
    print("US areas:", {name: count for name, count in counts.items() if count})
    rng = np.random.default_rng(0)
    for name, zone in ZONES.items():
        readings, caught = read(data, name), dict.fromkeys((1, 3), 0)
        stamps = readings["timestamp"].dt.tz_convert(zone)
        midnights = np.flatnonzero((stamps.dt.hour == 0) & (stamps.dt.minute == 0))
        for day, hours in zip(rng.integers(40, len(midnights) - 4, 100), rng.choice([-2, -1, 1, 2], 100), strict=True):
            late = readings["load"].shift(hours * (HOUR // (stamps[1] - stamps[0])))
            slipped = readings.assign(load=readings["load"].where(readings.index < midnights[day], late))
            for days in caught:
                caught[days] += sum(found(slipped[midnights[day - 40] : midnights[day + days]], zone).values()) == hours
        own = {str(day_date(day)): hours for day, hours in found(readings, zone).items()}
        print(f"{name}: {own}; put in and found after 1 day {caught[1]}%, after 3 days {caught[3]}%")


def speed(data: Path) -> None:
    turkey = read(data, "turkey")
    for copies in (1, 10):
        stamps = pd.date_range("1950-01-01", periods=copies * len(turkey), freq="h", tz="UTC")
        readings = pd.concat([turkey] * copies).assign(timestamp=stamps) if copies > 1 else turkey
        seconds = []
        for _ in range(9):
            began = time.process_time()
            clean_readings(readings, ZONES["turkey"])
            seconds.append(time.process_time() - began)
        print(f"{len(readings)} hourly readings: {1000 * np.median(seconds):.0f} ms of CPU")


def spoil(readings: pd.DataFrame, cutoff: pd.Timestamp) -> pd.DataFrame:
    load = readings.set_index("timestamp")["load"].copy()
    load[cutoff - 3 * HOUR] *= 10
    load[cutoff - 30 * HOUR : cutoff - 27 * HOUR] = 0
    stuck = cutoff - 7 * DAY + 4 * HOUR
    load[stuck : stuck + 15 * HOUR] = load[stuck]
    return load.drop(load[cutoff - 13 * DAY : cutoff - 10 * DAY - HOUR].index).reset_index()


def published(readings: pd.DataFrame, date: str) -> pd.Series:
    with tempfile.TemporaryDirectory() as folder:
        readings[["timestamp", "load"]].to_csv(Path(folder, "turkey.csv"), index=False)
        command = [Path(sys.executable).with_name("beban"), "run", "turkey.csv", "--direct", "--date", date]
        options = ["--timezone", ZONES["turkey"], "--country", "TR"]
        subprocess.run([*command, *options], cwd=folder, check=True, capture_output=True)
        rows = pd.read_parquet(Path(folder, "beban-store/forecasts"))
    return rows[rows["published"]].set_index("timestamp")["forecast"]


def forecast(data: Path) -> None:
    """How far a spike, four zeros, a stuck meter and a three-day gap move the week's published forecast."""
    turkey = read(data, "turkey")
    for date in FORECAST_DATES:
        spoiled = spoil(turkey, pd.Timestamp(date, tz=ZONES["turkey"]))
        print(f"{date}: {(published(spoiled, date) / published(turkey, date) - 1).abs().mean():.3%}", flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (flags, newest, fills, slips, speed, forecast)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all by default")
    arguments = parser.parse_args()
    for name in arguments.parts or parts:
        print(f"## {name}")
        parts[name](arguments.data)
