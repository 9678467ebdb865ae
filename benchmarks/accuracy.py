"""Accuracy and coverage on public load data, through `beban backtest` with its defaults.

    python benchmarks/accuracy.py DATA_FOLDER [day-ahead] [fifteen-days] [year-ahead] [published-bootstrap] [run-time]

The exit status is 1 if a target is missed. docs/benchmarks.md describes the data.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

TURKEY = "--timezone Europe/Istanbul --country TR"
TURKEY_2023 = f"{TURKEY} --from 2023-01-01 --to 2023-12-31"


@dataclass(frozen=True)
class Case:
    name: str
    file: str
    flags: str
    target: float
    eid_target: float | None


CASES = [
    Case("Turkey 2023", "turkey.csv", TURKEY_2023, 1.20, 1.9),
    Case("Turkey 2023, cut-off 10:00", "turkey.csv", f"{TURKEY_2023} --cutoff 10:00", 1.55, 2.0),
    Case(
        "Singapore, June 2015 to May 2016",
        "singapore.csv",
        "--timezone Asia/Singapore --country SG --from 2015-06-01 --to 2016-05-31",
        0.93,
        1.0,
    ),
    Case(
        "Johor 2010",
        "johor.csv",
        "--timezone Asia/Kuala_Lumpur --country MY --subdivision 01 --from 2010-01-01 --to 2010-12-30",
        3.30,
        8.0,
    ),
    Case(
        "Victoria 2014, observed weather",
        "victoria.csv",
        "--timezone Australia/Melbourne --country AU --subdivision VIC --from 2014-01-01 --to 2014-12-30"
        " --weather observed",
        2.00,
        None,
    ),
]
missed: list[str] = []


def beban(folder: str, *arguments: str | Path) -> tuple[float, float]:
    """Run a command without Prefect, and give its seconds on the clock and its peak memory in MB."""
    start, command = time.perf_counter(), [Path(sys.executable).with_name("beban"), *arguments, "--direct"]
    with Path(folder, "log").open("w") as log:
        _, status, usage = os.wait4(subprocess.Popen(command, cwd=folder, stdout=log, stderr=log).pid, 0)
    if status:
        sys.exit(Path(folder, "log").read_text())
    return time.perf_counter() - start, usage.ru_maxrss / (1024**2 if sys.platform == "darwin" else 1024)


def backtest(file: Path, flags: str, settings: str = "") -> pd.DataFrame:
    """The rows that are scored. Readings below a fifth of the series' median are faults."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "beban.toml").write_text(settings)
        seconds, memory = beban(folder, "backtest", file, "--out", "out", *flags.split())
        rows = pd.read_parquet(Path(folder, "out/forecasts.parquet"))
    rows = rows[rows["actual"] >= pd.read_csv(file).iloc[:, 1].median() / 5]
    rows = rows.assign(
        error=100 * (rows["forecast"] / rows["actual"] - 1).abs(),
        lead=(rows["timestamp"].dt.tz_localize(None) - pd.to_datetime(rows["date"])).dt.days + 1,
        **{f"in_{n}": 100.0 * rows["actual"].between(rows[f"lower_{n}"], rows[f"upper_{n}"]) for n in (80, 95)},
    )
    rows.attrs["cost"] = f"{seconds:.0f} s, {memory:.0f} MB"
    return rows


def checked(name: str, value: float, least: float, most: float, digits: int = 1) -> str:
    if least <= value <= most:
        return f"{value:.{digits}f}"
    missed.append(f"{name}: {value:.3f} is outside {least:g} to {most:g}")
    return f"{value:.{digits}f} (missed)"


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def day_ahead(data: Path) -> None:
    header("Case", "MAPE", "Eid MAPE", "In 80% band", "In 95% band", "Time, memory")
    in_eid = []
    for case in CASES:
        rows = backtest(data / case.file, case.flags)
        ours = rows[rows["published"]]
        eid = ours[ours["eid"]]
        in_eid.append(eid["in_95"])
        row(
            case.name,
            checked(case.name, ours["error"].mean(), 0, case.target, 2),
            checked(f"{case.name}, Eid", eid["error"].mean(), 0, case.eid_target, 2) if case.eid_target else "",
            checked(f"{case.name}, 80% band", ours["in_80"].mean(), 77, 83),
            checked(f"{case.name}, 95% band", ours["in_95"].mean(), 93, 97),
            rows.attrs["cost"],
        )
    print(f"\nIn the 95% band, all Eid windows: {checked('Eid coverage', pd.concat(in_eid).mean(), 88, 100)}")


def fifteen_days(data: Path) -> None:
    rows = backtest(data / "turkey.csv", f"{TURKEY_2023} --horizon 15d")
    header("Day", "MAPE", "In 80% band", "In 95% band")
    for lead in (1, 7, 15):
        ours = rows[rows["published"] & (rows["lead"] == lead)]
        held = checked(f"day {lead}, 95% band", ours["in_95"].mean(), 91, 98)
        row(lead, f"{ours['error'].mean():.2f}", f"{ours['in_80'].mean():.1f}", held)


def published_bootstrap(data: Path) -> None:
    header("`intervals.method`", "Day 1", "Days 1 to 15")
    flags = f"{TURKEY_2023} --horizon 15d --every 3 --models sarima(1,1,1)(0,1,1)[day](0,1,1)[week](boxcox=0)"
    for method in ("peb", "block", "analytic", "paths"):
        rows = backtest(data / "turkey.csv", flags, f'intervals.method = "{method}"')
        row(f"`{method}`", f"{rows.loc[rows['lead'] == 1, 'in_95'].mean():.1f}", f"{rows['in_95'].mean():.1f}")


def year_ahead(data: Path) -> None:
    header("Forecast", "MAPE", "Eid MAPE")
    flags, best = f"{TURKEY} --from 2023-01-01 --to 2023-01-01 --horizon 365d", 100.0
    for mode, models in (("off", "tbats,tbats-hijri,dummy"), ("replace", "tbats,tbats-hijri")):
        settings = f'publish = "best"\neid.mode = "{mode}"\ncalendar.effects = false'
        rows = backtest(data / "turkey.csv", f"{flags} --models {models}", settings)
        for model in models.split(","):
            own = rows[rows["model"] == model]
            best = min(best, own["error"].mean())
            name = f"`{model}`" + ", substituted" * (mode == "replace")
            row(name, f"{own['error'].mean():.2f}", f"{own.loc[own['eid'], 'error'].mean():.2f}")
    ours = backtest(data / "turkey.csv", flags).query("published")
    error = checked("year ahead", ours["error"].mean(), 0, best, 2)
    row("The published forecast", error, f"{ours.loc[ours['eid'], 'error'].mean():.2f}")


def run_time(data: Path) -> None:
    header("Run", "Seconds", "MB")
    with tempfile.TemporaryDirectory() as folder:
        for name, date, limit in (("A new store", "2023-12-01", 60), ("The next day", "2023-12-02", 10)):
            seconds, memory = beban(folder, "run", data / "turkey.csv", "--date", date, *TURKEY.split())
            row(name, checked(name, seconds, 0, limit), checked(f"{name}, memory", memory, 0, 1000, 0))


def main() -> int:
    parts = {
        part.__name__.replace("_", "-"): part
        for part in (day_ahead, fifteen_days, published_bootstrap, year_ahead, run_time)
    }
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder that holds load/turkey.csv and the rest")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(parts)}; default: day-ahead")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part {min(unknown)}")
    for name in arguments.parts or ["day-ahead"]:
        parts[name](arguments.data.resolve() / "load")
    print(*(f"Missed: {line}" for line in missed), sep="\n")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
