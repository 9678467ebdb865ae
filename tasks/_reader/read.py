"""From files to readings."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from .options import Labels, ReadOptions
from .paths import default_series, expand


@dataclass(frozen=True)
class FileReadings:
    path: Path
    frame: pd.DataFrame
    labels: Labels
    unit: str | None
    notes: tuple[str, ...]


def _plain(path: Path, options: ReadOptions, word: str) -> pd.DataFrame:
    table = pd.read_parquet(path) if path.suffix == ".parquet" else pd.read_csv(path)
    aware = pd.Timestamp(table["timestamp"].iloc[0]).tzinfo is not None
    times = pd.to_datetime(table["timestamp"], utc=aware).dt
    local = times.tz_convert(options.timezone) if aware else times.tz_localize(options.timezone, ambiguous="infer")
    value = next(name for name in table if word in str(name))
    temperature = next((table[name] for name in table if "temp" in str(name)), np.nan)
    frame = pd.DataFrame({"series": table.get("series"), "timestamp": local.dt.as_unit("us"), "load": table[value]})
    return frame.assign(temperature=temperature).astype({"load": float, "temperature": float}).dropna(subset="load")


def read_file(path: Path, options: ReadOptions, series: str) -> FileReadings:
    frame = _plain(path, options, "load")
    frame["series"] = frame["series"].fillna(series).astype(str)
    frame = frame.sort_values(["series", "timestamp"], ignore_index=True)
    return FileReadings(path, frame, "start", None, ())


def merge(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    frame = pd.concat(frames).drop_duplicates(["series", "timestamp"], keep="last")
    return frame.sort_values(["series", "timestamp"], ignore_index=True)


def read_files(paths: Sequence[str | Path], options: ReadOptions) -> tuple[pd.DataFrame, list[FileReadings]]:
    files = [read_file(path, options, options.series or default_series(paths)) for path in expand(paths)]
    return merge([file.frame for file in files]), files


def read_values(path: str | Path, options: ReadOptions, kind: Literal["temperature", "forecast"]) -> pd.DataFrame:
    return _plain(Path(path), options, kind).rename(columns={"load": "value"})[["series", "timestamp", "value"]]
