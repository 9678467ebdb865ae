"""Stored readings. Each intake adds a numbered batch, and the latest batch that holds a timestamp is in force."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.dataset

from beban.models.errors import BebanError

from . import arrival
from .files import parquet_bytes
from .store import Store

_SCHEMA = pa.schema(
    {
        "timestamp": pa.timestamp("us", "UTC"),
        "load": pa.float64(),
        "temperature": pa.float64(),
        "batch": pa.int64(),
    }
)
_ARRIVALS = pa.schema({"batch": pa.int64(), "arrived": pa.timestamp("us", "UTC")})
"""A table of its own, so that old and new batches of readings have the same columns."""
_REGISTER = "register.parquet"
_VALUES = ["timestamp", "load", "temperature"]


@dataclass(frozen=True)
class Source:
    """How a series' files were written, so that its reports can be written the same way."""

    labels: str = "start"
    unit: str | None = None
    simulated: bool = False


def load_readings(store: Store, series: str, timezone: str) -> pd.DataFrame:
    """The readings in force, in time order: `timestamp`, `load` and `temperature`."""
    return latest_readings(_load(series, _batches(store, series), _SCHEMA), timezone)


def load_revisions(store: Store, series: str) -> pd.DataFrame:
    """Every stored row with its `batch`, and the time at which it `arrived` if that is known."""
    arrivals = _load(series, sorted(store.folder("arrivals", series).glob("batch-*.parquet")), _ARRIVALS)
    return _load(series, _batches(store, series), _SCHEMA).merge(arrivals, on="batch", how="left")


def _load(series: str, parts: list[Path], schema: pa.Schema) -> pd.DataFrame:
    try:
        frame: pd.DataFrame = pyarrow.dataset.dataset(list(map(str, parts)), schema=schema).to_table().to_pandas()
    except (pa.ArrowException, OSError) as error:
        # Arrow reports some damage as an OSError, but with no number from the system.
        if isinstance(error, OSError) and error.errno:
            raise
        raise BebanError(
            f"{series}: stored readings are damaged ({error}). Restore that file from a backup, or move it "
            "out of the store and run again with the original load files."
        ) from error
    return frame


def latest_readings(frame: pd.DataFrame, timezone: str) -> pd.DataFrame:
    """Of these stored rows, each timestamp's from the latest batch that holds it."""
    times = frame["timestamp"].to_numpy("datetime64[us]")
    if not (times[1:] > times[:-1]).all():
        frame = frame[frame["batch"] == frame.groupby("timestamp")["batch"].transform("max")]
        frame = frame.sort_values("timestamp", kind="stable")
    readings: pd.DataFrame = frame[_VALUES].reset_index(drop=True)
    return readings.assign(timestamp=readings["timestamp"].dt.tz_convert(timezone))


def load_source(store: Store, series: str) -> Source:
    try:
        return Source(**json.loads((store.folder("sources", series) / "source.json").read_text()))
    except (FileNotFoundError, ValueError, TypeError):
        return Source()


def add_readings(store: Store, series: str, readings: pd.DataFrame, source: Source) -> tuple[int, int]:
    """Store those readings that are new or revised, and count the two kinds."""
    with store.locked(series):
        stored = load_readings(store, series, str(readings["timestamp"].dt.tz))
        stored = stored[stored["timestamp"] >= readings["timestamp"].min()]
        fresh = _differing(stored, readings[_VALUES])
        if source != load_source(store, series):
            store.write(series, store.folder("sources", series) / "source.json", json.dumps(asdict(source)).encode())
        if not fresh.empty:
            batch = 1 + max((int(part.stem.removeprefix("batch-")) for part in _batches(store, series)), default=0)
            path = store.folder("readings", series, fresh["timestamp"].max().date()) / f"batch-{batch:06}.parquet"
            arrived = pd.DataFrame({"batch": [batch], "arrived": [arrival.arrival_time()]})
            store.write(series, store.folder("arrivals", series) / path.name, parquet_bytes(arrived))
            store.write(series, path, parquet_bytes(fresh.assign(batch=batch)))
    revised = int(fresh["timestamp"].isin(stored["timestamp"]).sum())
    return len(fresh) - revised, revised


def load_register(store: Store, series: str) -> pd.DataFrame:
    """The values of the series' register as they were read, by `seconds` since 1970. Most series have none."""
    try:
        return pd.read_parquet(
            store.folder("sources", series) / _REGISTER, columns=["seconds", "value"], partitioning=None
        )
    except (FileNotFoundError, pa.ArrowException, BebanError):
        # Without them, only the interval between the stored readings and the next file is lost.
        return pd.DataFrame({"seconds": [], "value": []})


def save_register(store: Store, series: str, values: pd.DataFrame) -> None:
    with store.locked(series):
        store.write(series, store.folder("sources", series) / _REGISTER, parquet_bytes(values))


def count_batches(store: Store, series: str) -> int:
    return len(_batches(store, series))


def _batches(store: Store, series: str) -> list[Path]:
    return sorted(store.folder("readings", series).glob("date=*/batch-*.parquet"))


def _differing(stored: pd.DataFrame, incoming: pd.DataFrame) -> pd.DataFrame:
    """All incoming rows of each timestamp at which anything differs. A missing temperature revises nothing."""
    known = stored.drop_duplicates("timestamp", keep="last").set_index("timestamp")["temperature"]
    temperature = incoming["temperature"].to_numpy()
    earlier = known.reindex(incoming["timestamp"]).to_numpy()
    incoming = incoming.assign(temperature=np.where(np.isnan(temperature), earlier, temperature))
    overlap = stored[stored["timestamp"].isin(incoming["timestamp"])]
    both = pd.concat([overlap.drop_duplicates(), incoming.drop_duplicates()])
    return incoming[incoming["timestamp"].isin(both.drop_duplicates(keep=False)["timestamp"])]
