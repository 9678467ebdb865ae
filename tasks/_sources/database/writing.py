"""Replacing the rows of one day's forecasts in the user's table, in one transaction."""

from functools import partial
from typing import Any

import pandas as pd
import sqlalchemy as sa

from beban.models.errors import BebanError
from beban.tasks._settings.keys import DatabaseSettings

from .connection import transact

_INSTANT = sa.DateTime(timezone=True).with_variant(sa.String(), "sqlite")
_TYPES: dict[str, sa.types.TypeEngine[Any]] = {
    "series": sa.Unicode(255),
    "date": sa.Date(),
    "issued": _INSTANT,
    "timestamp": _INSTANT,
    "model": sa.Unicode(255),
}
_KEY = ("series", "date", "issued", "timestamp")


def replace_rows(database: DatabaseSettings, name: str, rows: pd.DataFrame) -> None:
    """The rows take the place of those with the same `series` and `date`, and the same `issued` if they have one."""
    transact(database, partial(_replace, name=name, rows=rows), commit=True)


def _replace(connection: sa.Connection, name: str, rows: pd.DataFrame) -> None:
    key = [column for column in _KEY if column in rows]
    table = _table(connection, name, list(rows.columns), key)
    columns = {column.name.lower(): column for column in table.columns if column.name.lower() in rows}
    if absent := [column for column in (*key, "forecast") if column not in columns]:
        raise BebanError(f"the table has no column {absent[0]}. Add it, or let Beban create the table")
    values = pd.DataFrame({column.name: _values(rows[own], column) for own, column in columns.items()}, dtype=object)
    run = [columns[own] for own in key if own != "timestamp"]
    same_run = table.delete().where(*(column == sa.bindparam(column.name) for column in run))
    connection.execute(same_run, _records(values[[column.name for column in run]].drop_duplicates()))
    connection.execute(table.insert(), _records(values))


def _table(connection: sa.Connection, name: str, columns: list[str], key: list[str]) -> sa.Table:
    schema, _, name = name.rpartition(".")
    try:
        return sa.Table(name, sa.MetaData(), schema=schema or None, autoload_with=connection, resolve_fks=False)
    except sa.exc.NoSuchTableError:
        made = (sa.Column(column, _TYPES.get(column, sa.Double()), primary_key=column in key) for column in columns)
        sa.Table(name, sa.MetaData(), *made, schema=schema or None).create(connection)
    return sa.Table(name, sa.MetaData(), schema=schema or None, autoload_with=connection)


def _values(values: "pd.Series[Any]", column: sa.Column[Any]) -> list[object]:
    """In the form that the column takes. Instants are in UTC, where no hour comes twice."""
    if isinstance(values.dtype, pd.DatetimeTZDtype):
        instants = list(pd.DatetimeIndex(values).tz_convert("UTC").to_pydatetime())
        if not isinstance(column.type, sa.DateTime):
            return [instant.isoformat(" ") for instant in instants]
        return [instant if column.type.timezone else instant.replace(tzinfo=None) for instant in instants]
    if values.name == "date" and isinstance(column.type, sa.String):
        return [day.isoformat() for day in values]
    return [None if pd.isna(value) else value for value in values.tolist()]


def _records(table: pd.DataFrame) -> list[dict[str, object]]:
    return [dict(zip(table.columns, row, strict=True)) for row in table.to_numpy().tolist()]
