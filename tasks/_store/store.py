"""The store's layout, its format version and its locks."""

import datetime as dt
import json
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, unquote

import pandas as pd
import pyarrow as pa
from filelock import FileLock

from ...models.errors import BebanError, InputError
from .files import parquet_bytes, write_atomically

FORMAT = 1
_PART = "part.parquet"
_LONGEST_NAME = 255


@dataclass(frozen=True)
class Store:
    root: Path

    def check(self) -> None:
        """Refuse a store that this version cannot read. Nothing is written."""
        marker = self.root / "store.json"
        if self.root.exists() and not self.root.is_dir():
            raise InputError(f"{self.root}: the store must be a folder, but this is a file. Choose another --store.")
        if not marker.exists():
            return
        try:
            found = int(json.loads(marker.read_text())["format"])
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(
                f"{marker}: the store's format cannot be read. Restore this file from a backup."
            ) from error
        if found > FORMAT:
            raise InputError(
                f"{self.root}: the store has format {found}, but this Beban knows {FORMAT}. Upgrade Beban."
            )

    def folder(self, table: str, series: str, date: dt.date | None = None) -> Path:
        # Percent-encoding keeps any name inside the store, and pyarrow and DuckDB decode it.
        name = f"series={quote(series, safe='')}"
        if not series.strip() or len(name) > _LONGEST_NAME:
            raise InputError(f"The series name {series[:60]!r} is empty or too long for a folder. Give a shorter one.")
        return self.root / table / name / (f"date={date}" if date else "")

    def cache(self, series: str) -> Path:
        return self.folder(".work", series) / "replays.npz"

    def series(self) -> list[str]:
        """The series that have readings."""
        found = {part.parent.parent.name for part in (self.root / "readings").glob("series=*/date=*/*.parquet")}
        return sorted(unquote(name.removeprefix("series=")) for name in found)

    def dates(self, series: str) -> list[dt.date]:
        """The days for which that series has a finished run."""
        parts = self.folder("forecasts", series).glob(f"date=*/{_PART}")
        return sorted(dt.date.fromisoformat(part.parent.name.removeprefix("date=")) for part in parts)

    def has_run(self, series: str, date: dt.date) -> bool:
        return (self.folder("forecasts", series, date) / _PART).exists()

    def read(self, table: str, series: str, date: dt.date) -> pd.DataFrame:
        path = self.folder(table, series, date) / _PART
        try:
            return pd.read_parquet(path, partitioning=None)
        except pa.ArrowException as error:
            raise BebanError(f"{path} is damaged ({error}). Run that day again to replace it.") from error

    @contextmanager
    def locked(self, series: str) -> Iterator[None]:
        """Be the only writer of this series. The system frees the lock when a process is killed."""
        self.check()
        work = self.folder(".work", series)
        work.mkdir(parents=True, exist_ok=True)
        with FileLock(work / "lock"):
            shutil.rmtree(work / "staging", ignore_errors=True)
            if not (self.root / "store.json").exists():
                self.write(series, self.root / "store.json", json.dumps({"format": FORMAT}).encode() + b"\n")
            yield

    def write(self, series: str, path: Path, content: bytes) -> None:
        """Write one file, while holding that series' lock. No partial file ever lies among the tables."""
        write_atomically(path, content, self.folder(".work", series) / "staging")

    def save_run(
        self, series: str, date: dt.date, tables: Mapping[str, pd.DataFrame], documents: Mapping[str, bytes]
    ) -> None:
        """Store one day's tables and its report's files. The forecast comes last and marks the run as finished."""
        with self.locked(series):
            if self.has_run(series, date):
                self._keep_superseded(series, date)
            for name, content in documents.items():
                self.write(series, self.folder("reports", series, date) / name, content)
            for table in sorted(tables, key=lambda name: name == "forecasts"):
                self.write(series, self.folder(table, series, date) / _PART, parquet_bytes(tables[table]))

    def _keep_superseded(self, series: str, date: dt.date) -> None:
        kept = self.folder("superseded/forecasts", series, date)
        version = len(list(kept.glob(f"version=*/{_PART}"))) + 1
        for table in ("runs", "forecasts"):
            old = self.folder(table, series, date) / _PART
            if old.exists():
                new = self.folder(f"superseded/{table}", series, date) / f"version={version}" / _PART
                self.write(series, new, old.read_bytes())
