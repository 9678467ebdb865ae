"""The store's files, and the disk that holds them."""

import datetime as dt
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from beban.flows._runs.alerts import describe
from beban.flows._runs.case_twins import case_twins
from beban.flows._runs.schedule import missed_days
from beban.models.errors import BebanError
from beban.tasks._notices import notice
from beban.tasks._settings.keys import Settings
from beban.tasks._settings.loading import for_series
from beban.tasks._store import Store

from .diagnosis import Diagnosis

_OF_EVERY_RUN = ("forecasts", "daily", "models", "runs")
_LEAST_FREE_BYTES = 100e6
_DAYS_OF_ROOM = {"mend": 7, "warning": 90}


def check_store(settings: Settings, due: dt.date) -> Iterator[Diagnosis]:
    store = Store(settings.store)
    try:
        store.check()
        files = [path for table in _tables(store) for path in sorted(table.rglob("[!._]*")) if path.is_file()]
        problems = [*filter(None, (_damage(path) for path in files)), *_unfinished(settings, store, due)]
    except (BebanError, OSError) as error:
        yield Diagnosis("mend", "store", describe(error))
        return
    yield from problems
    if not files:
        yield Diagnosis("ok", "store", f"{store.root} is empty. The first run fills it.")
    elif all(problem.level != "mend" for problem in problems):
        yield Diagnosis("ok", "store", f"All {len(files):,} files of its tables can be read.")


def _tables(store: Store) -> list[Path]:
    folders = [path for path in store.root.glob("[!.]*") if any(path.glob("series=*")) or path.name == "superseded"]
    return sorted(folder for folder in folders if folder.name not in ("reports", "sources"))


def _damage(path: Path) -> Diagnosis | None:
    try:
        with pq.ParquetFile(path) as file:
            file.read(use_threads=False)
    except (pa.ArrowException, OSError):
        if path.suffix != ".parquet":
            return Diagnosis("mend", "store", f"{path} stops pandas from reading its table. Move it out of the store.")
        of_a_run = path.name == "part.parquet" and path.parent.name.startswith("date=")
        again = f", or run {path.parent.name.removeprefix('date=')} again" if of_a_run else ""
        return Diagnosis("mend", "store", f"{path} is damaged. Restore it from a backup{again}.")
    return None


def _unfinished(settings: Settings, store: Store, due: dt.date) -> Iterator[Diagnosis]:
    for series in store.series():
        for date in store.dates(series):
            if lacking := [table for table in _OF_EVERY_RUN if not store.part(table, series, date).exists()]:
                text = f"{series}: {date} is missing from {', '.join(lacking)}. Restore it, or run that day again."
                yield Diagnosis("mend", "store", text)
        if not for_series(settings, series).skip and (missed := missed_days(settings, series, due)):
            span = f"--from {missed[0]} --to {missed[-1]}"
            yield Diagnosis("warning", "store", f"{series}: some days lack a forecast. Run beban backfill {span}.")
        for path in store.waiting(series):
            yield Diagnosis("warning", "store", str(notice("file-open", path=str(path))))
    for name, owner in case_twins(store, []).items():
        yield Diagnosis("warning", "store", f"A copy on Windows or macOS would mix the series {name} and {owner}.")
    if any(store.work("outbox").glob("*.json")):
        yield Diagnosis("warning", "store", "Some alerts wait to be delivered. The next run tries again.")


def check_disk(settings: Settings) -> Iterator[Diagnosis]:
    store = Store(settings.store.absolute())
    folder = next(path for path in (store.root, *store.root.parents) if path.is_dir())
    try:
        with tempfile.TemporaryFile(dir=folder):
            free = shutil.disk_usage(folder).free
    except OSError as error:
        yield Diagnosis("mend", "disk", f"{folder} cannot be written ({error.strerror}). Check its permissions.")
        return
    daily, room = _daily_bytes(store), f"{free / 1e9:,.1f} GB are free"
    room += f", and a day takes {daily / 1e6:,.1f} MB." if daily else "."
    remedy = f"{room} Make room, or set the keys of [keep]."
    if free < max(_LEAST_FREE_BYTES, daily * _DAYS_OF_ROOM["mend"]):
        yield Diagnosis("mend", "disk", remedy)
    elif free < daily * _DAYS_OF_ROOM["warning"]:
        yield Diagnosis("warning", "disk", remedy)
    else:
        yield Diagnosis("ok", "disk", room)


def _daily_bytes(store: Store) -> int:
    """What the latest run of each series stored."""
    tables, total = [path.name for path in store.root.glob("[!.]*") if path.is_dir()], 0
    for series in store.series():
        with suppress(OSError, ValueError):
            for date in store.dates(series)[-1:]:
                total += sum(
                    path.stat().st_size for name in tables for path in store.folder(name, series, date).glob("*")
                )
    return total
