"""Finds the rows of an events file, in text or a workbook, under their English or Indonesian headings."""

import io
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from beban.models.errors import InputError
from beban.tasks._notices import Notice, notice

from .files import ReadOptions
from .files.encoding import to_utf8
from .files.source import tables_in, unpack
from .files.table import Cells, RawTable
from .files.words import words

# Each column's other headings, the surest first.
_ENGLISH = {
    "date": "start date, first day, from date, from, day, start",
    "name": "event, reason, description",
    "until": "end date, last day, to date, to, end",
    "kind": "type",
    "start_time": "from time, start hour, start, from",
    "end_time": "to time, end hour, end, to",
    "series": "feeder, substation, area",
    "change": "",
}
_INDONESIAN = {
    "date": "tanggal, tgl, tanggal mulai, tgl mulai, tanggal awal, dari tanggal, hari tanggal, mulai, dari",
    "name": "nama, nama acara, nama kegiatan, nama kejadian, acara, kegiatan, kejadian, alasan, uraian, keterangan",
    "until": "sampai tanggal, tanggal selesai, tgl selesai, tanggal akhir, sampai dengan, sampai, hingga, s d, selesai",
    "kind": "jenis, tipe, jenis acara, jenis kejadian, kategori",
    "start_time": "jam mulai, waktu mulai, jam awal, dari jam, mulai jam, mulai, dari",
    "end_time": "jam selesai, waktu selesai, jam akhir, sampai jam, selesai, sampai",
    "series": "seri, deret, penyulang, gardu induk, gardu, sistem, wilayah",
    "change": "perubahan, perubahan beban",
}
_TITLE_ROWS = 30
_FORM = "It needs a row of headings such as date,name,kind, and below it rows such as 2026-11-27,Election,holiday."


@dataclass(frozen=True)
class Row:
    place: str
    cells: dict[str, str]
    """The filled cells, by the column's own name."""
    numbers: dict[str, float]
    """The cells that a workbook holds as numbers."""


@dataclass(frozen=True)
class Sheet:
    rows: list[Row]
    headings: dict[str, str]
    """Each column's heading as it is written."""
    separator: str
    """Empty in a workbook."""
    notices: list[Notice]

    @property
    def indonesian(self) -> bool:
        return _plain(self.headings["date"]) in _INDONESIAN["date"].split(", ")


def read_sheets(path: Path, options: ReadOptions) -> tuple[list[Sheet], list[Notice]]:
    """Each table of events in the file, and a notice for each other table."""
    sheets, notices = [], []
    for name, data in unpack(path):
        for table in _tables(data, options):
            if found := _find_headings(table):
                sheets.append(_sheet(path, data, table, *found))
            elif len(table.without_blanks()):
                notices.append(notice("events-sheet-unused", file=path.name, sheet=table.sheet or name))
    if not sheets:
        raise InputError(f"the events file has no date or no name column. {_FORM}")
    return sheets, notices


def _tables(data: bytes, options: ReadOptions) -> list[RawTable]:
    tables = tables_in(data, options)
    if not tables or not tables[0].separator:
        return tables
    # People type this file, so a last line with no line break is whole, and a name may hold any separator.
    text, utf8 = to_utf8(data, options)[0] + b"\n", ReadOptions(encoding="utf-8")
    for declared in (b"", b"sep=,\n", b"sep=;\n", b"sep=\t\n"):
        table = tables_in(declared + text, utf8)[0]
        if _find_headings(table):
            return [replace(table, rows=table.rows - bool(declared))]
    return tables


def _plain(heading: str) -> str:
    return " ".join(words(heading.split("(")[0]))


def _find_headings(table: RawTable) -> tuple[int, dict[str, int]] | None:
    """The row of headings, and where each column stands."""
    for row in range(min(len(table), _TITLE_ROWS) if table.columns else 0):
        headings = [_plain(text) for text in table.row(row).tolist()]
        columns = {name: headings.index(_plain(name)) for name in _ENGLISH if _plain(name) in headings}
        # Beside `date` and `name`, a heading such as `type` or `area` may be the user's own remark.
        for name in _ENGLISH if not {"date", "name"} <= columns.keys() else ():
            for other in filter(None, f"{_ENGLISH[name]}, {_INDONESIAN[name]}".split(", ")):
                for index in (index for index, heading in enumerate(headings) if heading == other):
                    if index not in columns.values() and _suits(name, table.columns[index].tolist()[row + 1 :]):
                        columns.setdefault(name, index)
        if "date" in columns and columns.keys() & {"name", "kind"}:
            return row, columns
    return None


def _suits(name: str, cells: list[str]) -> bool:
    """`start` and `end` can head dates or times of day, and `day` can head the names of weekdays."""
    filled = [cell for cell in cells if cell]
    if name not in ("date", "until") or not filled:
        return True
    return any(sum(map(str.isdigit, cell)) > 4 and ":" not in cell[:3] for cell in filled)


def _sheet(path: Path, data: bytes, table: RawTable, top: int, columns: dict[str, int]) -> Sheet:
    headings = table.row(top).tolist()
    unused = [index for index in range(len(headings)) if index not in columns.values()]
    percents = _percent_cells(data, table.sheet, headings[columns["change"]]) if "change" in columns else {}
    rows = []
    ignored: dict[str, None] = {}
    for index in range(top + 1, len(table)):
        line, number = table.row(index), int(table.rows[index])
        texts = line.tolist()
        cells = {name: texts[column] for name, column in columns.items() if texts[column]}
        if not cells or texts == headings:
            continue
        place = f"{path}, sheet {table.sheet}, row {number}" if table.sheet else f"{path}, line {number}"
        for column in (column for column in unused if texts[column]):
            if not headings[column] and "change" in cells and table.separator == ",":
                raise InputError(f"line {number} has more cells than headings. Write a decimal with a point: -2.5%.")
            ignored[headings[column] or f"{column + 1}"] = None
        numbers = dict(_numbers(line, columns))
        if "change" in numbers:
            cells["change"] = _typed_change(numbers["change"], percents.get(number), headings[columns["change"]])
        rows.append(Row(place, cells, numbers))
    named = [heading for heading in ignored if _plain(heading) not in ("no", "nomor") and heading != "#"]
    notices = [notice("events-columns-unused", file=path.name, columns=", ".join(named))] if named else []
    return Sheet(rows, {name: headings[column] for name, column in columns.items()}, table.separator, notices)


def _numbers(line: Cells, columns: dict[str, int]) -> Iterator[tuple[str, float]]:
    for name, column in columns.items():
        if line.typed is not None and not np.isnan(line.typed[column]):
            yield name, float(line.typed[column])


def _typed_change(value: float, is_percent: bool | None, heading: str) -> str:
    if is_percent is None and 0 < abs(value) <= 1 and "%" not in heading:
        raise InputError(
            f"the change {value:g} may be an amount or {value:.0%}, and this kind of file does not tell which. "
            "Save it as xlsx or CSV."
        )
    return f"{100 * value:.10f}%" if is_percent else f"{value:.10f}"


def _percent_cells(data: bytes, sheet: str, heading: str) -> dict[int, bool]:
    """By row, whether the cell under that heading is shown as a percentage. A workbook holds -30% as -0.3."""
    if (
        not zipfile.is_zipfile(io.BytesIO(data))
        or "xl/workbook.xml" not in zipfile.ZipFile(io.BytesIO(data)).namelist()
    ):
        return {}
    import openpyxl  # type: ignore[import-untyped, unused-ignore]

    found, column = {}, None
    for cell in (cell for row in openpyxl.load_workbook(io.BytesIO(data), data_only=True)[sheet] for cell in row):
        if column is None and isinstance(cell.value, str) and _plain(cell.value) == _plain(heading):
            column = cell.column
        elif cell.column == column:
            # A sign in quotation marks or after a backslash is only shown, and does not multiply by 100.
            found[cell.row] = "%" in cell.number_format.replace('"%"', "").replace("\\%", "")
    return found
