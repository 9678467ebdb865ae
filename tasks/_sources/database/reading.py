"""New readings by the user's query. The rows are read as a Parquet file of the same columns would be."""

import datetime as dt
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import sqlalchemy as sa
from pydantic import Field, ValidationError

from beban.models.errors import BebanError, InputError
from beban.tasks._notices import Notice, notice
from beban.tasks._settings.keys import DatabaseSettings
from beban.tasks._settings.read_options import FIRST_YEAR, Labels
from beban.tasks._sources.arrivals import Arrivals, Ledger, arrivals
from beban.tasks._sources.files import ReadOptions
from beban.tasks._sources.files.workbook import VERBATIM
from beban.tasks._store import Store, count_batches, load_readings
from beban.tasks._store.cache import fingerprint

from .connection import transact

_NAME = "database"
"""Stands where a file's name would: in notices, and as the name of a series that has no other."""
_BEGINNING = dt.date(FIRST_YEAR, 1, 1)
_SILENT_DAYS = 31
"""A series that ends this long before the others no longer holds the query back."""


class QueryLedger(Ledger, frozen=True):
    spans: dict[str, tuple[dt.date, dt.date]] = Field(default_factory=dict)
    """The first and last day of each series that the query has given."""
    labels: Labels | None = None
    proved: dict[str, str] = Field(default_factory=dict)
    """What the whole history showed, such as the order of dates. A few weeks of rows might show something else."""


@dataclass(frozen=True, eq=False)
class QueryArrivals(Arrivals):
    """The readings of the query and of the files together."""

    from_files: Arrivals | None = None
    stored: Sequence[str] = ()
    """The series to forecast although the database gave nothing."""
    fault: Notice | None = None

    @property
    def series(self) -> list[str]:
        return sorted({*super().series, *self.stored, *(self.from_files.series if self.from_files else ())})

    def notices(self, series: str) -> list[Notice]:
        return [*filter(None, [self.fault]), *super().notices(series)]

    def record(self, store: Store) -> None:
        if self.from_files:
            self.from_files.record(store)
        super().record(store)


def with_query(
    from_files: Arrivals, database: DatabaseSettings, options: ReadOptions, store: Store | None, until: dt.date | None
) -> Arrivals:
    """Nothing is written. If the query fails, the run goes on with what is stored, and gives an alert."""
    path = store.ledger(fingerprint(database.url_env, database.query, options).hex()[:16]) if store else None
    ledger, fault = _load_ledger(store, path), None
    stored = [series for series in (store.series() if store else ()) if options.series in (None, series)]
    try:
        found = _fetch(database, options, store, ledger, _since(ledger, database.look_back_days, until))
        if ledger.spans and found.readings.keys() - ledger.spans.keys():
            found = _fetch(database, options, store, ledger, _BEGINNING)
    except BebanError as error:
        if not (store and (ledger.spans or stored or from_files.series)):
            raise (InputError if isinstance(error, InputError) else BebanError)(f"database: {error}") from None
        found, fault = Arrivals({}), notice("database-unread", reason=str(error).rstrip("."))
    ledger = _entered(ledger, found)
    if not (ledger.spans or stored or from_files.series):
        raise InputError("database: the query gave no rows. Check database.query.")
    own: dict[str, Any] = {field.name: getattr(found, field.name) for field in fields(found)} | {
        "readings": _together(from_files.readings, found.readings, ledger, store),
        "files": [*from_files.files, *found.files],
        "problems": from_files.problems,
        "skipped": from_files.skipped,
        "ledger": ledger,
        "ledger_path": path,
    }
    return QueryArrivals(**own, from_files=from_files, stored=list(ledger.spans) or stored, fault=fault)


def _load_ledger(store: Store | None, path: Path | None) -> QueryLedger:
    """If the ledger is damaged, or readings have been removed from the store, all rows are read again."""
    with suppress(OSError, ValidationError, BebanError):
        if store and path:
            ledger = QueryLedger.model_validate_json(path.read_bytes())
            if all(count_batches(store, series) >= count for series, count in ledger.batches.items()):
                return ledger
    return QueryLedger()


def _since(ledger: QueryLedger, look_back_days: int, until: dt.date | None) -> dt.date:
    # A row with a wrong date in the future must not hide the new ones.
    ends = [min(last, until or last, dt.date.today()) for _, last in ledger.spans.values()]
    if not ends:
        return _BEGINNING
    newest = max(ends)
    return min(end for end in ends if (newest - end).days <= _SILENT_DAYS) - dt.timedelta(days=look_back_days + 1)


def _fetch(
    database: DatabaseSettings, options: ReadOptions, store: Store | None, ledger: QueryLedger, since: dt.date
) -> Arrivals:
    query = sa.text(database.query or "")
    if "since" in query.compile().params:
        query = query.bindparams(sa.bindparam("since", dt.datetime.combine(since, dt.time()), sa.DateTime()))

    def select(connection: sa.Connection) -> tuple[list[str], Sequence[sa.Row[Any]]]:
        result = connection.execute(query)
        return list(result.keys()), result.all()

    names, rows = transact(database, select, commit=False)
    if not rows:
        return Arrivals({})
    table = pa.table([_column(values, options.timezone) for values in zip(*rows, strict=True)], names)
    known = {**ledger.proved, "labels": ledger.labels, **options.model_dump(exclude_none=True)}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / _NAME
        pyarrow.parquet.write_table(table.replace_schema_metadata({VERBATIM: ""}), path)
        try:
            return arrivals((path,), ReadOptions.model_validate(known), store, _NAME)
        except InputError as error:
            raise InputError(str(error).replace(f"{path}: ", "")) from None


def _column(values: Sequence[object], timezone: str) -> pa.Array:
    try:
        column = pa.array(values)
    except (pa.ArrowException, OverflowError):  # SQLite lets text stand among numbers.
        column = None
    if column is None or isinstance(column.type, pa.BaseExtensionType) or pa.types.is_null(column.type):
        return pa.array([None if value is None else str(value) for value in values], pa.string())
    is_instant = pa.types.is_timestamp(column.type) and column.type.tz
    return column.cast(pa.timestamp("us", timezone)) if is_instant else column


def _entered(ledger: QueryLedger, found: Arrivals) -> QueryLedger:
    spans = dict(ledger.spans)
    for series, rows in found.readings.items():
        days = [rows["timestamp"].min().date(), rows["timestamp"].max().date(), *spans.get(series, ())]
        spans[series] = min(days), max(days)
    proofs = [{"labels": file.labels, "proved": ledger.proved | file.findings.proved} for file in found.files]
    return ledger.model_copy(update={"spans": spans, **(proofs[0] if proofs else {})})


def _together(
    from_files: dict[str, pd.DataFrame], from_query: dict[str, pd.DataFrame], ledger: QueryLedger, store: Store | None
) -> dict[str, pd.DataFrame]:
    """A file can fill the database's gaps. It cannot undo its corrections, even those before the look-back."""
    readings = from_files | from_query
    for series in from_files.keys() & ledger.spans.keys():
        rows, newer = from_files[series], [from_query[series]] if series in from_query else []
        earlier = [load_readings(store, series, str(rows["timestamp"].dt.tz))] if store else []
        taken = rows["timestamp"].isin(pd.concat([*earlier, *newer])["timestamp"])
        taken &= rows["timestamp"].dt.date.between(*ledger.spans[series])
        readings[series] = pd.concat([rows[~taken], *newer]).sort_values("timestamp", kind="stable", ignore_index=True)
    return readings
