"""The store's layout, its format version and its locks."""

import datetime as dt
import json
import os
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, unquote

import pandas as pd
import pyarrow as pa

from beban.models.errors import BebanError, InputError

from .files import move, parquet_bytes, write_atomically, write_durably
from .locks import holding, is_held

FORMAT = 1
_PART = "part.parquet"
_WORK = ".work"
"""Locks, caches and files on their way in."""
_LONGEST_NAME = 255
_WINDOWS = os.name == "nt"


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
        # Windows drops a final dot, and so would mix two series. Elsewhere, an older store may have such a folder.
        if name.endswith(".") and (_WINDOWS or not (self.root / "readings" / name).exists()):
            name = f"{name[:-1]}%2E"
        return self.root / table / name / (f"date={date}" if date else "")

    def part(self, table: str, series: str, date: dt.date) -> Path:
        return self.folder(table, series, date) / _PART

    def cache(self, series: str) -> Path:
        return self.folder(_WORK, series) / "replays"

    def ledger(self, name: str) -> Path:
        return self.root / _WORK / "ledgers" / f"{name}.json"

    def work(self, name: str) -> Path:
        """A private file or folder that all series share."""
        return self.root / _WORK / name

    def ignores_case(self) -> bool:
        """Whether this disk takes `Bali` and `BALI` for one folder. Nothing is written."""
        for folder in (self.root.absolute() / "readings", self.root.absolute(), *self.root.absolute().parents):
            if folder.exists() and (other := folder.name.swapcase()) != folder.name:
                return folder.with_name(other).exists() and folder.with_name(other).samefile(folder)
        return _WINDOWS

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

    def read_document(self, series: str, date: dt.date, name: str) -> bytes:
        """A file of a run's report, in its newest form even if that still waits for an open file's place."""
        path = self.folder("reports", series, date) / name
        newer = self.folder(_WORK, series) / "waiting" / path.relative_to(self.root)
        return (newer if newer.exists() else path).read_bytes()

    def remove_days(self, table: str, series: str, before: dt.date) -> None:
        """Remove the folders of earlier days, but not the newest. An open file stays for now."""
        for folder in sorted(self.folder(table, series).glob("date=*"))[:-1]:
            if folder.name < f"date={before}":
                shutil.rmtree(folder, ignore_errors=True)

    def lock(self, name: str, seconds: float | None = None) -> AbstractContextManager[None]:
        """A lock on something that all series share."""
        return holding(self.work(f"{name}.lock"), f"the store's {name} lock", seconds)

    def is_locked(self, name: str) -> bool:
        return is_held(self.work(f"{name}.lock"))

    def scoring(self, series: str) -> AbstractContextManager[None]:
        """Held from finding which days need a score until those scores are stored."""
        return holding(self.folder(_WORK, series) / "scoring.lock", f"the scores of {series}")

    @contextmanager
    def locked(self, series: str) -> Iterator[None]:
        """Be the only writer of this series, after finishing or dropping what a killed one left."""
        self.check()
        work = self.folder(_WORK, series)
        with holding(work / "lock", f"the series {series}"):
            shutil.rmtree(work / "staging", ignore_errors=True)
            self._move_into_place(work)
            if not (self.root / "store.json").exists():
                self.write(series, self.root / "store.json", json.dumps({"format": FORMAT}).encode() + b"\n")
            yield

    def mend(self) -> None:
        """Finish storing any run that was killed, or that met an open file, while its files moved into place."""
        for work in {left.parent for name in ("ready", "waiting") for left in self.work("").glob(f"series=*/{name}")}:
            # A series that is still in trouble says so when it is next written, and must not stop the others.
            with suppress(OSError), self.locked(_series_of(work)):
                pass

    def waiting(self, series: str) -> list[Path]:
        """The files that could not be replaced, because they are open. Their new content waits for the next run."""
        return [self.root / path for path in _files_in(self.folder(_WORK, series) / "waiting")]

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
        self._save(series, lambda: files | self._superseded(series, date))

    def save_update(self, series: str, date: dt.date, rows: pd.DataFrame, pages: Mapping[Path, bytes]) -> None:
        """Add an update's rows to that day's. Earlier rows with the same `issued` go to `superseded`."""

        def files() -> dict[Path, bytes]:
            part, kept, old = self.part("intraday", series, date), rows, {}
            if part.exists():
                with suppress(BebanError):
                    stored = self.read("intraday", series, date)
                    again = stored["issued"].isin(rows["issued"])
                    kept = pd.concat([stored[~again], rows]).sort_values("issued", kind="stable", ignore_index=True)
                    folder = self.folder("superseded/intraday", series, date)
                    revision = folder / f"revision={len(list(folder.glob(f'revision=*/{_PART}'))) + 1}" / _PART
                    old = {revision: parquet_bytes(stored[again].reset_index(drop=True))} if again.any() else {}
            return {part: parquet_bytes(kept), **old, **pages}

        self._save(series, files)

    def _save(self, series: str, files: Callable[[], Mapping[Path, bytes]]) -> None:
        staging, ready = (self.folder(_WORK, series) / name for name in ("staging", "ready"))
        with self.locked(series):
            try:
                for path, content in files().items():
                    write_durably(staging / path.relative_to(self.root), content)
                move(staging, ready)
            finally:
                shutil.rmtree(staging, ignore_errors=True)
            self._move_into_place(ready.parent)

    def _superseded(self, series: str, date: dt.date) -> dict[Path, bytes]:
        """Copies of the forecast that is about to be replaced, and of its run's record."""
        revision = len(list(self.folder("superseded/forecasts", series, date).glob(f"revision=*/{_PART}"))) + 1
        return {
            self.folder(f"superseded/{table}", series, date) / f"revision={revision}" / _PART: old.read_bytes()
            for table in ("runs", "forecasts")
            if (old := self.folder(table, series, date) / _PART).exists()
        }

    def _move_into_place(self, work: Path) -> None:
        ready, waiting = work / "ready", work / "waiting"
        for folder in (waiting, ready):
            # The forecast comes last, because it marks the run as finished.
            for path in sorted(_files_in(folder), key=lambda path: path.parts[0] == "forecasts"):
                if folder == ready:
                    (waiting / path).unlink(missing_ok=True)
                try:
                    move(folder / path, self.root / path)
                except PermissionError:
                    if not (self.root / path).exists():
                        raise
                    move(folder / path, waiting / path)
            if folder.exists() and not _files_in(folder):
                shutil.rmtree(folder)


def _files_in(folder: Path) -> list[Path]:
    return [path.relative_to(folder) for path in folder.rglob("*") if path.is_file()]


def _series_of(folder: Path) -> str:
    return unquote(folder.name.removeprefix("series="))
