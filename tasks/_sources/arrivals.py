"""What has arrived in the files since the last run.

A folder or a pattern is watched: a ledger in the store lists the files that were taken in, and only new or changed
ones are read. Files that are all named one by one are always read.
"""

import glob
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import pandas as pd
from pydantic import BaseModel, ValidationError

from beban.models.errors import BebanError, InputError
from beban.tasks._notices import Notice, notice
from beban.tasks._store import Source, Store, count_batches, load_readings, write_atomically
from beban.tasks._store.cache import fingerprint
from beban.tasks._store.inputs import joined
from beban.tasks._store.readings import load_register, save_register

from .files import FileReadings, ReadOptions, default_series, expand, read_each
from .files.differencing import Stored, difference_registers
from .files.merging import merge_counting
from .files.read import merge_files, read_as_written
from .files.strays import is_by_day, is_dense

Stamp = tuple[int, int]
_MOST_SKIPPED_SHOWN = 5


class Ledger(BaseModel, frozen=True):
    files: dict[str, Stamp] = {}
    proofs: list[tuple[tuple[str, ...], dict[str, str]]] = []
    """What files of each layout have proved, such as the order of day and month, which one day alone leaves open."""
    batches: dict[str, int] = {}
    """The series that these files have ever held, each with its number of stored batches."""


@dataclass(frozen=True, eq=False)
class Arrivals:
    readings: dict[str, pd.DataFrame]
    """New or changed files' readings, by series."""
    files: Sequence[FileReadings] = ()
    problems: Sequence[str] = ()
    """Why a watched folder gave no file."""
    skipped: Sequence[str] = ()
    """Why each of its unreadable files was passed over."""
    ledger: Ledger = field(default_factory=Ledger)
    ledger_path: Path | None = None
    simulated: bool = False
    registers: dict[str, pd.DataFrame] = field(default_factory=dict)
    """The values of each series that is a register. The next file's first interval begins at the last of them."""

    @property
    def series(self) -> list[str]:
        return sorted({*self.readings, *self.ledger.batches})

    def source(self, series: str) -> Source:
        if self.simulated:
            return Source(unit="MW", simulated=True)
        files = self._holding(series)
        return Source(files[-1].labels, next((file.unit for file in files if file.unit), None))

    def inputs(self, series: str) -> pd.DataFrame:
        return joined([file.inputs[series] for file in self.files if series in file.inputs])

    def units(self, series: str) -> set[str]:
        return {file.unit for file in self._holding(series) if file.unit}

    def notices(self, series: str) -> list[Notice]:
        """A note that many files share is given once."""
        names: dict[str, list[str]] = {}
        for file in self._holding(series):
            for note in file.notes:
                names.setdefault(note, []).append(file.path.name)
        reasons = list(self.skipped[:_MOST_SKIPPED_SHOWN])
        if more := len(self.skipped) - len(reasons):
            reasons[-1] += f" Nor were {more} more."
        return [notice("file-skipped", reason=reason) for reason in reasons] + [
            notice("reading-note", text=f"{first}{f' and {len(rest)} more' if rest else ''}: {note}")
            for note, (first, *rest) in names.items()
        ]

    def record(self, store: Store) -> None:
        """Enter the files in the ledger, once their readings are stored."""
        for series, values in self.registers.items():
            save_register(store, series, values)
        if self.ledger_path and self.files:
            batches = {series: count_batches(store, series) for series in self.series}
            content = self.ledger.model_copy(update={"batches": batches}).model_dump_json()
            write_atomically(self.ledger_path, content.encode())

    def _holding(self, series: str) -> list[FileReadings]:
        return [file for file in self.files if series in file.frame["series"].cat.categories]


def arrivals(paths: tuple[Path, ...], options: ReadOptions, store: Store | None, purpose: object) -> Arrivals:
    """Nothing is written. With no store, every file is new. Each `purpose` has a ledger of its own."""
    stored = None
    if store:
        stored = Stored(partial(load_register, store), partial(load_readings, store, timezone=options.timezone))
    if not any(map(_is_watched, paths)):
        files, registers = difference_registers(read_as_written(paths, options), options, stored)
        if clash := next(filter(None, (_clash(file, store) for file in files)), None):
            raise clash
        return Arrivals(_by_series(merge_files(files)), files, registers=registers)
    name = fingerprint([path.resolve() for path in paths], options, purpose).hex()[:16]
    ledger = _load_ledger(store, name) if store else Ledger()
    found, problems = _list(paths)
    present = {path: _stamp(path) for path in found}
    new = [path for path, stamp in present.items() if ledger.files.get(str(path.absolute())) != stamp]
    files, skipped = [], []
    outcomes = read_each(new, options, options.series or default_series(paths), dict(ledger.proofs))
    outcomes = [each if isinstance(each, InputError) else _clash(each, store) or each for each in outcomes]
    for path, outcome in zip(new, outcomes, strict=True):
        if isinstance(outcome, InputError) and path in paths:
            raise outcome
        if isinstance(outcome, InputError) or _stamp(path) != present[path]:
            skipped.append(str(outcome) if isinstance(outcome, InputError) else f"{path}: it is still being written.")
            del present[path]
        else:
            files.append(outcome)
    taken = {str(path.absolute()): stamp for path, stamp in present.items()}
    files, registers = difference_registers(files, options, stored)
    readings = _merged(files) if files else {}
    ledger = Ledger(files=taken, proofs=_with_proofs(ledger, files), batches=ledger.batches)
    ledger_path = store.ledger(name) if store else None
    return Arrivals(readings, files, problems, skipped, ledger, ledger_path, registers=registers)


def _clash(file: FileReadings, store: Store | None) -> InputError | None:
    """One value a day, such as a summary, must not revise the midnights of a series that is read through the day."""
    if store and is_by_day(file.findings):
        for series in set(file.frame["series"].cat.categories) & set(store.series()):
            if is_dense(load_readings(store, series, str(file.frame["timestamp"].dt.tz))["timestamp"]):
                return InputError(
                    f"{file.path}: it has one value a day, but the stored series {series!r} has readings through "
                    "the day. Give it a name of its own with --series, or another --store."
                )
    return None


def _stamp(file: Path) -> Stamp:
    """What tells that a file has changed. One that has just vanished is left for the reader to complain of."""
    try:
        status = file.stat()
    except OSError:
        return 0, 0
    return status.st_size, status.st_mtime_ns


def _is_watched(path: Path) -> bool:
    return path.is_dir() or (glob.has_magic(str(path)) and not path.exists())


def _list(paths: Sequence[Path]) -> tuple[list[Path], list[str]]:
    files, problems = [], []
    for path in paths:
        try:
            files += expand([path])
        except InputError as error:
            if not _is_watched(path):
                raise
            problems.append(str(error))
    return files, problems


def _load_ledger(store: Store, name: str) -> Ledger:
    """If the ledger is damaged, or readings have been removed from the store, all files are read again."""
    try:
        ledger = Ledger.model_validate_json(store.ledger(name).read_bytes())
        whole = all(count_batches(store, series) >= count for series, count in ledger.batches.items())
    except (OSError, ValidationError, BebanError):
        return Ledger()
    return ledger if whole else ledger.model_copy(update={"files": {}})


def _with_proofs(ledger: Ledger, files: Sequence[FileReadings]) -> list[tuple[tuple[str, ...], dict[str, str]]]:
    proofs = {signature: dict(proved) for signature, proved in ledger.proofs}
    for file in files:
        proofs.setdefault(file.signature, {}).update(file.findings.proved)
    return [(signature, proved) for signature, proved in proofs.items() if proved]


def _merged(files: Sequence[FileReadings]) -> dict[str, pd.DataFrame]:
    frame, replaced = merge_counting([file.frame for file in files])
    for place in replaced.nonzero()[0].tolist():
        files[place].findings.notes.append("Its readings replace different ones in a file with an earlier name.")
    return _by_series(frame)


def _by_series(frame: pd.DataFrame) -> dict[str, pd.DataFrame]:
    groups = frame.groupby("series", observed=True)
    return {str(series): rows.drop(columns="series").reset_index(drop=True) for series, rows in groups}
