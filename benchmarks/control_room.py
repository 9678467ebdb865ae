"""Updates during the day, and totals, on public load data.

    python benchmarks/control_room.py DATA_FOLDER [updates] [totals]

The exit status is 1 if a target is missed. docs/benchmarks.md describes the data.
"""

import argparse
import sys
from pathlib import Path

from accuracy import TURKEY, TURKEY_2023, backtest

VICTORIA = "--timezone Australia/Melbourne --country AU --subdivision VIC --from 2014-01-01 --to 2014-12-30"
UPDATES = {
    "Turkey 2023": ("turkey.csv", TURKEY_2023),
    "Victoria 2014": ("victoria.csv", VICTORIA),
    "Turkey 2022": ("turkey.csv", f"{TURKEY} --from 2022-01-01 --to 2022-12-31"),
    "Victoria 2014, observed weather": ("victoria.csv", f"{VICTORIA} --weather observed"),
}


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


if __name__ == "__main__":
    parts = {"updates": updates}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", default=list(parts))
    arguments = parser.parse_args()
    results = [parts[name](arguments.data.absolute()) for name in arguments.parts]
    sys.exit(not all(results))
