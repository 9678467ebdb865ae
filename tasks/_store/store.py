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
from filelock import BaseFileLock, FileLock

from beban.models.errors import BebanError, InputError

from .files import move, parquet_bytes, write_atomically, write_durably

FORMAT = 1
_PART = "part.parquet"
_WORK = ".work"
"""Locks, caches and files on their way in."""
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

    def part(self, table: str, series: str, date: dt.date) -> Path:
        return self.folder(table, series, date) / _PART

    def cache(self, series: str) -> Path:
        return self.folder(_WORK, series) / "replays"

    def ledger(self, name: str) -> Path:
        return self.root / _WORK / "ledgers" / f"{name}.json"

    def series(self) -> list[str]:
        """The series that have readings."""
        folders = (self.root / "readings").glob("series=*")
        return sorted(_series_of(folder) for folder in folders if any(folder.glob("date=*/*.parquet")))

    def dates(self, series: str) -> list[dt.date]:
        """The days for which that series has a finished run."""
        parts = self.folder("forecasts", series).glob(f"date=*/{_PART}")
        return sorted(dt.date.fromisoformat(part.parent.name.removeprefix("date=")) for part in parts)

    def has_run(self, series: str, date: dt.date) -> bool:
        return self.part("forecasts", series, date).exists()

    def read(self, table: str, series: str, date: dt.date) -> pd.DataFrame:
        path = self.part(table, series, date)
        try:
            return pd.read_parquet(path, partitioning=None)
        except (pa.ArrowException, OSError) as error:
            if isinstance(error, OSError) and error.errno:
                raise
            raise BebanError(f"{path} is damaged ({error}). Run that day again to replace it.") from error

    def lock(self, name: str) -> BaseFileLock:
        """A lock on something that all series share. The system frees a lock when its process is killed."""
        (self.root / _WORK).mkdir(parents=True, exist_ok=True)
        return FileLock(self.root / _WORK / f"{name}.lock")

    @contextmanager
    def locked(self, series: str) -> Iterator[None]:
        """Be the only writer of this series, after finishing or dropping what a killed one left."""
        self.check()
        work = self.folder(_WORK, series)
        work.mkdir(parents=True, exist_ok=True)
        with FileLock(work / "lock"):
            shutil.rmtree(work / "staging", ignore_errors=True)
            self._move_into_place(work / "ready")
            if not (self.root / "store.json").exists():
                self.write(series, self.root / "store.json", json.dumps({"format": FORMAT}).encode() + b"\n")
            yield

    def mend(self) -> None:
        """Finish storing any run that was killed while its files were moving into place."""
        for ready in (self.root / _WORK).glob("series=*/ready"):
            with self.locked(_series_of(ready.parent)):
                pass

    def write(self, series: str, path: Path, content: bytes) -> None:
        """Write one file, while holding that series' lock. No partial file ever lies among the tables."""
        write_atomically(path, content, self.folder(_WORK, series) / "staging")

    def save_run(
        self, series: str, date: dt.date, tables: Mapping[str, pd.DataFrame], documents: Mapping[str, bytes]
    ) -> None:
        """Store one day's tables and its report's files: all of them or none.

        They are written to `staging`, which one rename makes `ready`. From there on, whoever next holds the lock
        completes the move, so a day never stays mixed from two runs.
        """
        files = {self.folder("reports", series, date) / name: content for name, content in documents.items()}
        files |= {self.folder(name, series, date) / _PART: parquet_bytes(table) for name, table in tables.items()}
        staging, ready = (self.folder(_WORK, series) / name for name in ("staging", "ready"))
        with self.locked(series):
            try:
                for path, content in (files | self._superseded(series, date)).items():
                    write_durably(staging / path.relative_to(self.root), content)
                staging.replace(ready)
            finally:
                shutil.rmtree(staging, ignore_errors=True)
            self._move_into_place(ready)

    def _superseded(self, series: str, date: dt.date) -> dict[Path, bytes]:
        """Copies of the forecast that is about to be replaced, and of its run's record."""
        revision = len(list(self.folder("superseded/forecasts", series, date).glob(f"revision=*/{_PART}"))) + 1
        return {
            self.folder(f"superseded/{table}", series, date) / f"revision={revision}" / _PART: old.read_bytes()
            for table in ("runs", "forecasts")
            if (old := self.folder(table, series, date) / _PART).exists()
        }

    def _move_into_place(self, ready: Path) -> None:
        if ready.exists():
            paths = [path.relative_to(ready) for path in ready.rglob("*") if path.is_file()]
            # The forecast comes last, because it marks the run as finished.
            for path in sorted(paths, key=lambda path: path.parts[0] == "forecasts"):
                move(ready / path, self.root / path)
            shutil.rmtree(ready)


def _series_of(folder: Path) -> str:
    return unquote(folder.name.removeprefix("series="))
