"""Finds the columns that hold dates, and makes one where the dates are spread over columns or stand in the title."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from beban.tasks._settings.read_options import FIRST_YEAR, ReadOptions

from . import jalali
from .dates import Context, spell_numeric
from .findings import AmbiguousError, Findings
from .numbers import is_number, to_numbers
from .stamps import Form, full_year, parse_stamps
from .table import Cells, Mask, RawTable
from .title_dates import table_date
from .words import COUNTER, DAY, HOUR, LOAD, MONTH, YEAR, Vocabulary, month_number

TITLE_ROWS = 100
_KEY_COLUMNS = 8
_MOST_TITLES = 50_000


def is_date(cells: Cells) -> Mask:
    """Which cells are dates. None are, if together they look like times: `00.30.00`, or the hours `1-2`."""
    stamps = parse_stamps(cells)
    a, b, c = stamps.numbers[:, stamps.dated]
    form = stamps.form[stamps.dated]
    times = (form == Form.SHORT_YEAR) & (c == 0) & ((b == 0) | (b > 12))
    hours = (form == Form.YEAR_LAST) & (c < 0) & ((b - a) % 24 == 1)
    too_early = (a < FIRST_YEAR) & ((a < jalali.FIRST) | (a > jalali.LAST))
    day_zero = (form == Form.YEAR_FIRST) & (too_early | ((a == 1970) & (b == 1) & (c == 1)))
    if len(form) and (times.mean() > 0.9 or day_zero.all() or (len(form) > 1 and hours.all())):
        return np.zeros(len(cells), dtype=bool)
    return stamps.dated


def date_columns(table: RawTable) -> list[int]:
    return [index for index, column in enumerate(table.columns) if _holds_dates(table, column)]


def _holds_dates(table: RawTable, column: Cells) -> bool:
    """Dates in a title or among the headings have more numbers under them, or none beside them."""
    dates = is_date(column.sample).sum()
    if dates == 0 or dates < is_number(column.sample).sum():
        return False
    rows = np.flatnonzero(is_date(column.take(slice(TITLE_ROWS))))
    return bool(
        dates > max(5, len(column.sample) / 3)
        or len(table) - 1 in rows
        or any(is_number(table.row(row)).any() for row in rows)
    )


def with_serials_spelled(table: RawTable, start: int) -> RawTable | None:
    """The table with its first column of serial dates, from row `start` on, written as text."""
    for index, column in enumerate(table.columns[:_KEY_COLUMNS]):
        top = column.take(slice(TITLE_ROWS))
        heading = top[max(int(is_number(top).argmax()) - 1, 0)]
        if not (index and LOAD.found_in(heading)) and (spelled := spell_numeric(column.take(slice(start, None)))):
            below = Cells(pc.if_else(spelled.filled, spelled.text, column.text[start:]))
            return table.with_column(index, Cells.chain([Cells(column.text[:start]), below]))
    return None


def with_days_spelled(
    table: RawTable, times_row: int | None, outer: Sequence[str], options: ReadOptions
) -> RawTable | None:
    """The table with its days of the month as whole dates, from columns of years and months or from titles."""
    for row in range(min(len(table) - 1, TITLE_ROWS)) if times_row is None else [times_row]:
        own, above = (table.row(index).tolist()[:_KEY_COLUMNS] for index in (row, max(row - 1, 0)))
        headings = own if times_row is None else [text or top for text, top in zip(own, above, strict=True)]
        below = table.take(slice(row + 1, None))
        days = [index for index, text in enumerate(headings) if DAY.spells(text)]
        if times_row is not None and (DAY.found_in(own[0]) or not (HOUR.found_in(own[0]) or COUNTER.spells(own[0]))):
            days.append(0)
        for index in days:
            if holds_days_of_month(below.columns[index].sample):
                parts = [_headed(headings, kind) for kind in (MONTH, YEAR)]
                dates = [Cells(table.columns[index].text[: row + 1])]
                for rows, context in _sections(below, context_above(table, row, outer), Context.month):
                    month, year = (None if place is None else below.columns[place].take(rows) for place in parts)
                    dates.append(spell_days(below.columns[index].take(rows), month, year, context, options))
                columns = table.with_column(index, Cells.chain(dates)).columns
                return replace(table, columns=[column for place, column in enumerate(columns) if place not in parts])
    return None


def _sections(table: RawTable, first: Context, tells: Callable[[Context], object]) -> Iterator[tuple[slice, Context]]:
    """The rows from each title that `tells` something, such as a month, to the next; and what is known of them."""
    start, context = 0, first
    for row in np.flatnonzero(~_has_reading(table))[:_MOST_TITLES].tolist():
        if tells(title := Context((_line(table, row),))):
            yield slice(start, row), context
            start, context = row, Context(title.lines + first.lines)
    yield slice(start, len(table)), context


def _has_reading(table: RawTable) -> Mask:
    filled = np.sum([column.filled for column in table.columns], axis=0)
    return np.asarray(np.any([is_number(column) for column in table.columns], axis=0) & (filled > 1))


def _line(table: RawTable, row: int) -> str:
    return " ".join(filter(None, table.row(row).tolist()))


def _headed(headings: list[str], kind: Vocabulary) -> int | None:
    return next((index for index, text in enumerate(headings) if kind.spells(text)), None)


def holds_days_of_month(cells: Cells) -> bool:
    numbers = to_numbers(cells)
    return bool(np.isin(numbers, np.arange(1, 32)).sum() > 0.8 * max((~np.isnan(numbers)).sum(), len(cells) / 2))


def spell_days(days: Cells, months: Cells | None, years: Cells | None, context: Context, options: ReadOptions) -> Cells:
    if months is not None:
        names, codes = months.distinct()
        month = np.fmax(to_numbers(Cells.of(names)), [month_number(name) or np.nan for name in names])[codes]
    elif named := context.month():
        month = np.full(len(days), float(named))
    else:
        raise AmbiguousError("the days are numbered, but no title, sheet name or file name gives their month. Add it.")
    if years is not None:
        year = to_numbers(years)
    elif len(found := [options.year] if options.year else context.years()) == 1:
        year = np.full(len(days), float(found[0]))
    else:
        raise AmbiguousError("the dates have no year, and no title gives one. Give --year.")
    parts = np.array([year, month, to_numbers(days)])
    known = ((parts >= 0) & (parts < [[10_000], [100], [100]])).all(axis=0)
    y, m, d = np.where(known, parts, 0).astype(np.int64)
    keys, codes = np.unique(np.where(y < 100, full_year(y), y) * 10_000 + m * 100 + d, return_inverse=True)
    dates = Cells.of([f"{key // 10_000:04}-{key // 100 % 100:02}-{key % 100:02}" for key in keys]).take(codes)
    return Cells(pc.if_else(known, dates.text, days.text))


def with_title_date(
    table: RawTable, times_row: int | None, outer: Sequence[str], findings: Findings
) -> RawTable | None:
    """A table of one day, or a stack of them, with a column added for the date that each title or the name gives."""
    readings = _has_reading(table)
    readings[: 0 if times_row is None else times_row + 1] = False
    if not readings.any():
        return None
    start = int(readings.argmax())
    dates = np.full(len(table), "", dtype=object)
    sections = list(_sections(table.take(slice(start, None)), context_above(table, start, outer), Context.dates))
    for rows, context in sections:
        found = context.dates() if len(sections) > 1 else [table_date(context, outer, findings) or ""]
        if len(found) != 1 or not found[0]:
            return None
        dates[start:][rows] = found[0]
    return replace(table, columns=[*table.columns, Cells.of(np.where(readings, dates, "").tolist())])


def context_above(table: RawTable, row: int, outer: Sequence[str]) -> Context:
    """`outer` names the files that hold the table."""
    return Context((table.sheet, *(_line(table, index) for index in range(min(row, TITLE_ROWS))), *outer))
