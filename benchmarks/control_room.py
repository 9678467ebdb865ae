"""Updates during the day, and totals, on public load data.

    python benchmarks/control_room.py DATA_FOLDER [updates] [totals]

The exit status is 1 if a target is missed. docs/benchmarks.md describes the data.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import pandas as pd
from accuracy import TURKEY, TURKEY_2023, backtest, beban

VICTORIA = "--timezone Australia/Melbourne --country AU --subdivision VIC --from 2014-01-01 --to 2014-12-30"
UPDATES = {
    "Turkey 2023": ("turkey.csv", TURKEY_2023),
    "Victoria 2014": ("victoria.csv", VICTORIA),
    "Turkey 2022": ("turkey.csv", f"{TURKEY} --from 2022-01-01 --to 2022-12-31"),
    "Victoria 2014, observed weather": ("victoria.csv", f"{VICTORIA} --weather observed"),
}
ZONES = {"TOTAL": ["CT", "MASS", "ME", "NH", "RI", "VT"], "MASS": ["NEMASSBOST", "SEMASS", "WCMASS"]}


def updates(data: Path) -> bool:
    met = []
    for name, (file, flags) in UPDATES.items():
        rows = backtest(data / "load" / file, f"{flags} --at 12:00")
        after, before = rows[rows["published"]], rows[rows["model"] == "day-ahead"]
        ratio = after["error"].mean() / before["error"].mean()
        held = 100 * after["actual"].between(after["lower_95"], after["upper_95"]).mean()
        print(
            f"{name}: MAPE {before['error'].mean():.2f} a day ahead and {after['error'].mean():.2f} at 12:00, "
            f"ratio {ratio:.3f}. The 95% band held {held:.1f}%.",
            flush=True,
        )
        # With the day's true weather, a morning has less to tell.
        met.append((ratio <= 0.65 or "--weather" in flags) and 92 <= held <= 98)
    return all(met)


def totals(data: Path) -> bool:
    """One backtest holds both forecasts, since the combination's rows are what a run without totals publishes."""
    flags = "--timezone Etc/GMT+5 --country US --from 2016-01-01 --to 2016-12-31"
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "beban.toml").write_text("".join(f"totals.{name} = {parts}\n" for name, parts in ZONES.items()))
        beban(folder, "backtest", data / "world/new_england_zones.parquet", "--out", "out", *flags.split())
        rows = pd.read_parquet(Path(folder, "out/forecasts.parquet"))
    table = rows[rows["published"]].pivot_table(index="timestamp", columns="series", values="forecast")
    gap = max((table[total] - table[parts].sum(axis=1)).abs().max() for total, parts in ZONES.items())
    rows = rows[rows["scored"]].assign(error=100 * (rows["forecast"] / rows["actual"] - 1).abs())
    before, after = rows[rows["model"] == "combination"], rows[rows["published"]]
    errors = [each.groupby("series")["error"].mean().mean() for each in (before, after)]
    total = after[after["series"] == "TOTAL"]
    held = 100 * total["actual"].between(total["lower_95"], total["upper_95"]).mean()
    print(
        f"New England 2016: sums differ by at most {gap:.1e}. Mean MAPE {errors[0]:.4f} without totals and "
        f"{errors[1]:.4f} with them. The total's 95% band held {held:.1f}%."
    )
    return gap <= 1e-6 and errors[1] <= errors[0] and 92 <= held <= 98


if __name__ == "__main__":
    parts = {"updates": updates, "totals": totals}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", default=list(parts))
    arguments = parser.parse_args()
    results = [parts[name](arguments.data.absolute()) for name in arguments.parts]
    sys.exit(not all(results))
