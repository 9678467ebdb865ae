"""A table with no headings, in which each row holds a date and then that day's readings."""

from dataclasses import replace

import numpy as np

from beban.tasks._settings.read_options import ReadOptions

from . import jalali
from .date_columns import is_date
from .findings import Findings
from .numbers import holds_numbers, is_number, to_numbers
from .stamps import full_year
from .table import Cells, RawTable

_PER_DAY = (24, 48, 96)
_MOST_LEADING, _MOST_TITLES = 8, 12


def with_times_as_headings(table: RawTable, options: ReadOptions, findings: Findings) -> RawTable | None:
    """The last 24, 48 or 96 columns are the day's intervals. Before them stand the date, and any names or codes."""
    width = len(table.columns)
    per_day = next((size for size in _PER_DAY if 0 < width - size <= _MOST_LEADING), None)
    if per_day is None:
        return None
    # A title fills few cells, as headings do not.
    rows = range(min(len(table), _MOST_TITLES))
    table = table.take(slice(next((row for row in rows if table.row(row).filled.mean() > 0.5), 0), None))
    if is_number(table.row(0))[-per_day:].mean() < 0.8:
        return None
    leading, values = table.columns[:-per_day], table.columns[-per_day:]
    if place := [index for index, column in enumerate(leading) if is_date(column).all()]:
        dates, others = leading[place[0]], leading[: place[0]] + leading[place[0] + 1 :]
    elif spelled := _from_parts(leading[:3], options):
        dates, others = spelled, leading[3:]
    else:
        return None
    # A column of larger numbers may be the first reading, with a total at the row's end.
    if any(holds_numbers(column) and not np.isin(to_numbers(column), np.arange(32)).all() for column in others):
        return None
    findings.notes.append(
        f"The table has no headings. Each row was read as a date, such as {dates[0]}, "
        f"and its last {per_day} numbers as that day's readings from midnight."
    )
    times = [f"{minute // 60:02}:{minute % 60:02}" for minute in range(0, 1440, 1440 // per_day)]
    names = [column for column in others if not holds_numbers(column)]
    headed = zip(["Date", *[""] * len(names), *times], [dates, *names, *values], strict=True)
    columns = [Cells.chain([Cells.of([heading]), column]) for heading, column in headed]
    return replace(table, columns=columns, rows=np.append(0, table.rows), widths=None)


def _from_parts(columns: list[Cells], options: ReadOptions) -> Cells | None:
    """Dates from columns of years, months and days, in that order or the reverse."""
    parts = np.array([to_numbers(column) for column in columns])
    if len(parts) < 3 or not np.isin(parts, np.arange(10_000)).all():
        return None
    first, month, last = parts.astype(np.int64)
    reverse = last.max() > 31 or (first.max() <= 31 and len(set(first)) > len(set(last)))
    year, day = (last, first) if reverse else (first, last)
    if month.min() < 1 or month.max() > 12 or day.min() < 1 or day.max() > 31:
        return None
    only_jalali = ((month == 2) & (day > 29)) | (np.isin(month, (4, 6)) & (day == 31))
    widen = jalali.full_year if options.timezone in jalali.ZONES or only_jalali.any() else full_year
    year = np.where(year < 100, widen(year), year)
    return Cells.of([f"{y:04}-{m:02}-{d:02}" for y, m, d in zip(year, month, day, strict=True)])
