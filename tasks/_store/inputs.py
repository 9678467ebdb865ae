"""Stored inputs. The table `inputs` holds measured values, and `weather` holds forecasts with their issue times.

Each intake adds a numbered batch of what is new or revised, so the store can tell what was known at any time.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.dataset

from beban.models._base.sample import Floats
from beban.models.errors import BebanError

from . import arrival
from .files import parquet_bytes
from .store import Store

InputKind = Literal["inputs", "weather"]
_TIME = "datetime64[us, UTC]"
_KEY = ["input", "issued", "timestamp"]
_SCHEMA = pa.schema(
    {
        "input": pa.dictionary(pa.int32(), pa.string()),
        "timestamp": pa.timestamp("us", "UTC"),
        "value": pa.float64(),
        "issued": pa.timestamp("us", "UTC"),
        "stated": pa.bool_(),
        "arrived": pa.timestamp("us", "UTC"),
    }
)


def input_rows(
    times: pd.DatetimeIndex, values: Mapping[str, Floats], issued: pd.DatetimeIndex | None = None
) -> pd.DataFrame:
    """The form in which all inputs travel: a row for each known value, with the columns of the stored tables.

    `stated` says that the source gave `issued` itself, on the clock of `timestamp`.
    """
    table = np.array(list(values.values()), dtype=float).reshape(len(values), len(times))
    name, row = np.nonzero(np.isfinite(table))
    unknown = pd.DatetimeIndex(np.full(len(row), "NaT", "datetime64[us]"), tz="UTC")
    columns = {
        "input": pd.Categorical.from_codes(name, pd.Index(list(values), dtype="str")),
        "timestamp": times.astype(_TIME)[row],
        "value": table[name, row],
        "issued": unknown if issued is None else issued.astype(_TIME)[row],
        "stated": issued is not None,
        "arrived": unknown,
    }
    return pd.DataFrame(columns)


def no_inputs() -> pd.DataFrame:
    return _empty().copy(deep=False)


@cache
def _empty() -> pd.DataFrame:
    return input_rows(pd.DatetimeIndex([], tz="UTC"), {})


def joined(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """One table after another. Where rows have the same input, issue and time, the last is in force."""
    tables = [table for table in tables if len(table)]
    if len(tables) < 2:
        return tables[0] if tables else no_inputs()
    kind = pd.CategoricalDtype(sorted({name for table in tables for name in table["input"].cat.categories}))
    return pd.concat([table.astype({"input": kind}) for table in tables], ignore_index=True)


def in_force(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.drop_duplicates(_KEY, keep="last")


def load_inputs(store: Store, kind: InputKind, series: str) -> pd.DataFrame:
    """All stored rows in order of arrival, with those that were revised later."""
    parts = [str(part) for part in _batches(store, kind, series)]
    if not parts:
        return no_inputs()
    try:
        rows: pd.DataFrame = pyarrow.dataset.dataset(parts, schema=_SCHEMA).to_table().to_pandas()
    except (pa.ArrowException, OSError) as error:
        raise BebanError(
            f"{series}: the stored table `{kind}` cannot be read ({error}). Restore that file from a backup, or move "
            "it out of the store."
        ) from error
    return rows


def add_inputs(store: Store, kind: InputKind, series: str, rows: pd.DataFrame) -> pd.DataFrame:
    """Store the rows that are new or revised, and give all stored rows."""
    if rows.empty:
        return load_inputs(store, kind, series)
    with store.locked(series):
        stored, fresh = load_inputs(store, kind, series), in_force(rows)
        if len(stored) and len(fresh):
            earlier = in_force(stored[stored["timestamp"] >= fresh["timestamp"].min()])
            fresh = fresh[~joined([earlier, fresh]).duplicated([*_KEY, "value"]).to_numpy()[len(earlier) :]]
        if fresh.empty:
            return stored
        fresh = fresh.assign(arrived=arrival.arrival_time()).astype({"arrived": _TIME})
        last = max((int(part.stem.removeprefix("batch-")) for part in _batches(store, kind, series)), default=0)
        store.write(series, store.folder(kind, series) / f"batch-{last + 1:06}.parquet", parquet_bytes(fresh))
    return joined([stored, fresh])


def count_input_batches(store: Store, series: str) -> int:
    return len(_batches(store, "inputs", series)) + len(_batches(store, "weather", series))


def _batches(store: Store, kind: InputKind, series: str) -> list[Path]:
    return sorted(store.folder(kind, series).glob("batch-*.parquet"))
