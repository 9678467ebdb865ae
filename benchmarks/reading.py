"""How long reading takes, and how much memory. Run: python benchmarks/reading.py [DATA_FOLDER]

Each file is read three times, in a new process each time, and the fastest is shown. The large files are simulated.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

ROWS_PER_SERIES = 1_000_000
REAL_FILES = {"load/turkey.csv": "Europe/Istanbul", "load/us_areas.parquet": "America/Chicago"}
# Each form's heading, separator, pattern of times and decimal mark.
FORMS = {
    "ISO times": ("series,timestamp,load", ",", "%Y-%m-%d %H:%M", "."),
    "day first, decimal commas": ("Wilayah;Tanggal;Jam;Beban", ";", "%d/%m/%Y;%H.%M", ","),
}


def write(path: Path, form: str, series: int) -> None:
    heading, separator, pattern, mark = FORMS[form]
    times = pd.date_range("2014-01-01", periods=ROWS_PER_SERIES, freq="5min").strftime(pattern).tolist()
    with path.open("w") as file:
        print(heading, file=file)
        for number in range(series):
            loads = np.random.default_rng(number).normal(20_000, 2_000, ROWS_PER_SERIES).tolist()
            file.writelines(
                separator.join((f"area{number}", stamp, f"{load:.2f}\n".replace(".", mark)))
                for stamp, load in zip(times, loads, strict=True)
            )


def measure(path: Path, timezone: str) -> tuple[int, float, float]:
    """The readings, the CPU seconds, and the megabytes by which the process's peak memory grew."""
    from beban.tasks._sources.files import ReadOptions, read_files

    before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    frame, _ = read_files([path], ReadOptions(timezone=timezone))
    seconds, peak = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return len(frame), seconds, (peak - before) / (2**20 if sys.platform == "darwin" else 2**10)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, help="the folder of public load data")
    data = parser.parse_args().data
    print("| File | Readings | CPU seconds | Memory, MB |\n|---|--:|--:|--:|")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:

        def report(name: str, path: Path, timezone: str) -> None:
            readings, seconds, megabytes = min(pool.apply(measure, (path, timezone)) for _ in range(3))
            print(f"| {name} | {readings:,} | {seconds:.2f} | {megabytes:,.0f} |", flush=True)

        for name, timezone in REAL_FILES.items() if data else ():
            report(f"`{name}`", data / name, timezone)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "load.csv"
            for form in FORMS:
                for series in (1, 10):
                    pool.apply(write, (path, form, series))
                    report(f"Simulated CSV, {form}", path, "Asia/Jakarta")


if __name__ == "__main__":
    main()
