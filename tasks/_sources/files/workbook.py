"""From a workbook or a Parquet file to tables."""

import datetime as dt
import io
import re
import zipfile

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from beban.models.errors import InputError

from .findings import quoted
from .limits import check_table, check_unpacked
from .table import Cells, RawTable
from .words import fold

_DIMENSION = re.compile(rb'<dimension ref="(?:[A-Z]+\d+:)?([A-Z]+)(\d+)"')
_DAY_ZERO = dt.datetime(1899, 12, 31)


def read_workbook(data: bytes, sheet: str | None) -> list[RawTable]:
    """The chosen sheet, or else all that are not hidden."""
    import python_calamine as calamine

    try:
        _check_extent(data)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        visible = [
            about.name
            for about in book.sheets_metadata
            if about.visible == calamine.SheetVisibleEnum.Visible and about.typ == calamine.SheetTypeEnum.WorkSheet
        ]
        tables = []
        for name in visible if sheet is None else [_choose(book.sheet_names, sheet)]:
            cells = book.get_sheet_by_name(name)
            check_table(cells.height, cells.width)
            rows = cells.to_python()
            columns = [_column(values) for values in zip(*rows, strict=True)]
            first = cells.start[0] + 1 if cells.start else 1
            tables.append(RawTable(columns, first + np.arange(len(rows)), "workbook", sheet=name))
    except calamine.PasswordError:
        raise InputError("the workbook has a password. Save it without one.") from None
    except calamine.CalamineError as error:
        raise InputError(f"the workbook is damaged or only partly written ({error}). Save it again.") from None
    return tables


def _check_extent(data: bytes) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell in its far corner could take all the memory."""
    if data.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            for name in archive.namelist():
                with archive.open(name) as part:
                    if name.startswith("xl/worksheets/") and (match := _DIMENSION.search(part.read(4096))):
                        width = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(match[1])))
                        check_table(int(match[2]), width)


def _choose(names: list[str], wanted: str) -> str:
    if matches := [name for name in names if fold(name) == fold(wanted)]:
        return matches[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(f"there is no sheet {wanted!r}. Give --sheet one of {quoted(names)}.")


def _column(values: tuple[object, ...]) -> Cells:
    typed = np.array([value if type(value) in (int, float) else np.nan for value in values], dtype=float)
    return Cells.of([_text(value) for value in values], typed)


def _text(value: object) -> str:
    """Sheets keep times as fractions of a day, which are rounded here to the second."""
    match value:
        case float():
            return f"{value:.15g}"
        case dt.datetime() if 1900 < value.year < dt.MAXYEAR:
            return (value + dt.timedelta(seconds=0.5)).isoformat(" ", "seconds")
        case dt.datetime() if value.year <= 1900:
            return _text(value - _DAY_ZERO)
        case dt.date() if value.year <= 1900:
            return _text(value - _DAY_ZERO.date())
        case dt.time():
            return _text(dt.datetime.combine(_DAY_ZERO, value))
        case dt.timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value)


VERBATIM = b"beban.verbatim"
"""Marks a Parquet file of a database's rows, in which a quote at the end of a text belongs to that text."""


def read_parquet(data: bytes) -> RawTable:
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
        about = file.metadata
        check_table(about.num_rows, about.num_columns)
        check_unpacked(sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups)), len(data))
        table = file.read()
        verbatim = VERBATIM in (table.schema.metadata or {})
        columns = [
            Cells.chain([Cells.of([name.replace("__index_level_0__", "index")]), _typed_column(column, verbatim)])
            for name, column in zip(table.column_names, table.columns, strict=True)
            if not pa.types.is_nested(column.type)
        ]
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"the Parquet file is damaged or only partly written ({error}). Save it again.") from None
    return RawTable(columns, np.arange(len(table) + 1), "Parquet")


def _typed_column(column: pa.ChunkedArray, verbatim: bool) -> Cells:
    kind = column.type
    if verbatim and pa.types.is_string(kind):
        return Cells(pc.utf8_trim_whitespace(column.cast(pa.large_string()).fill_null("")).combine_chunks())
    if pa.types.is_timestamp(kind):
        return _timestamps(column.combine_chunks())
    if pa.types.is_duration(kind):
        return Cells.of(["" if value is None else _text(value) for value in column.to_pylist()])
    if pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        text = column.cast(pa.large_string())
        # By way of the text, a 32-bit 3043.05 stays 3043.05.
        return Cells.of(text, (column if kind == pa.float64() else text.cast(pa.float64())).to_numpy())
    return Cells.of(column)


def _timestamps(column: pa.TimestampArray) -> Cells:
    """As ISO text on the column's own clock, since where its days begin and end tells how it is labelled."""
    encoded = column.dictionary_encode()
    instants = encoded.dictionary.cast(pa.timestamp("s", column.type.tz), safe=False)
    text = pc.strftime(instants, "%Y-%m-%d %H:%M:%S%z") if column.type.tz else instants.cast(pa.string())
    return Cells.of(text.take(encoded.indices))
