"""Stored forecasts go to the database. A mark in the store remembers each one until it is there."""

import datetime as dt
import logging
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

import pandas as pd

from beban.models.errors import BebanError
from beban.tasks._notices import Notice, notice
from beban.tasks._settings.keys import Settings
from beban.tasks._store import Store, write_atomically

from .results import SeriesResult

_log = logging.getLogger("beban")
_MARKS = ".work/unpublished"
_LEFT_OUT = ["published", "eid", "before_eid"]


def mark(settings: Settings, date: dt.date, names: Iterable[str], table: str = "forecasts") -> None:
    """A run marks its series before it starts, so that a kill between the store and the database loses nothing."""
    if _targets(settings)[table]:
        store = Store(settings.store)
        with store.lock("publish"):
            for series in names:
                write_atomically(store.folder(f"{_MARKS}/{table}", series, date), b"")


def published(
    settings: Settings, date: dt.date, results: Sequence[SeriesResult], table: str = "forecasts"
) -> list[SeriesResult]:
    """Publish these forecasts and all that are waiting. If that fails, the results get an alert."""
    mark(settings, date, [result.series for result in results], table)
    faults = publish_waiting(settings)
    return [replace(result, notices=(*faults, *result.notices)) for result in results]


def publish_waiting(settings: Settings) -> list[Notice]:
    """One transaction for each day, the newest first. A day that the database refuses holds back no other."""
    store, targets = Store(settings.store), {table: name for table, name in _targets(settings).items() if name}
    if not targets:
        return []
    from beban.tasks._sources.database.connection import UnreachableError
    from beban.tasks._sources.database.writing import replace_rows

    faults = []
    with store.lock("publish"):
        for (date, table), marks in sorted(_waiting(store, targets).items(), reverse=True):
            try:
                stored = [series for series in marks if store.part(table, series, date).exists()]
                if stored:
                    _log.info("Publishing %s", date)
                    rows = pd.concat([_rows(store, table, series, date) for series in stored], ignore_index=True)
                    replace_rows(settings.database, targets[table], rows)
            except BebanError as error:
                faults.append(notice("database-unwritten", table=targets[table], reason=str(error).rstrip(".")))
                if isinstance(error, UnreachableError):
                    break
            else:
                for path in marks.values():
                    path.unlink()
    return list(dict.fromkeys(faults))


def _targets(settings: Settings) -> dict[str, str | None]:
    """The database's table for each of the store's."""
    return {"forecasts": settings.database.publish_to, "intraday": settings.database.publish_intraday_to}


def _waiting(store: Store, tables: Iterable[str]) -> dict[tuple[dt.date, str], dict[str, Path]]:
    waiting: dict[tuple[dt.date, str], dict[str, Path]] = {}
    for table in tables:
        for path in sorted((store.root / _MARKS / table).glob("series=*/date=*")):
            date, series = (unquote(part.name.partition("=")[2]) for part in (path, path.parent))
            waiting.setdefault((dt.date.fromisoformat(date), table), {})[series] = path
    return waiting


def _rows(store: Store, table: str, series: str, date: dt.date) -> pd.DataFrame:
    stored = store.read(table, series, date)
    rows = stored[stored["published"]].drop(columns=_LEFT_OUT)
    instants = {name: rows[name].dt.tz_convert("UTC") for name in ("issued", "timestamp") if name in rows}
    return rows.assign(series=series, date=date, **instants)[["series", "date", *rows]]
