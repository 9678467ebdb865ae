"""Finds the columns that hold dates, and makes one where the dates are spread over columns or stand in the title."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .dates import Context, spell_numeric
from .findings import AmbiguousError
from .limits import FIRST_YEAR
from .numbers import is_number, to_numbers
from .options import ReadOptions
from .stamps import Form, full_year, parse_stamps
from .table import Cells, Mask, Table
from .words import DAY, HOUR, LOAD, MONTH, YEAR, Vocabulary, month_number

TITLE_ROWS = 100
_KEY_COLUMNS = 8


def is_date(cells: Cells) -> Mask:
    """Which cells are dates. None are, if together they look like times: `00.30.00`, or the hours `1-2`."""
    stamps = parse_stamps(cells)
    a, b, c = stamps.numbers[:, stamps.dated]
    form = stamps.form[stamps.dated]
    times = (form == Form.SHORT_YEAR) & (c == 0) & ((b == 0) | (b > 12))
    hours = (form == Form.YEAR_LAST) & (c < 0) & ((b - a) % 24 == 1)
    day_zero = (form == Form.YEAR_FIRST) & ((a < FIRST_YEAR) | ((a == 1970) & (b == 1) & (c == 1)))
    if len(form) and (times.mean() > 0.9 or day_zero.all() or (len(form) > 1 and hours.all())):
        return np.zeros(len(cells), dtype=bool)
    return stamps.dated


def date_columns(table: Table) -> list[int]:
    return [index for index, column in enumerate(table.columns) if _holds_dates(table, column)]


def _holds_dates(table: Table, column: Cells) -> bool:
    """Dates in a title or among the headings have more numbers under them, or none beside them."""
    dates = is_date(column.sample).sum()
    if dates == 0 or dates < is_number(column.sample).sum():
        return False
    rows = np.flatnonzero(is_date(column.take(slice(TITLE_ROWS))))
    return bool(dates > 5 or any(is_number(table.row(row)).any() for row in rows))


def with_serials_spelled(table: Table, start: int) -> Table | None:
    """The table with its first column of serial dates, from row `start` on, written as text."""
    for index, column in enumerate(table.columns[:_KEY_COLUMNS]):
        above = column.take(slice(TITLE_ROWS)).tolist()[: int(np.argmax(is_number(column.take(slice(TITLE_ROWS)))))]
        if not (above and LOAD.found_in(above[-1]) and index) and (
            spelled := spell_numeric(column.take(slice(start, None)))
        ):
            keep = np.flatnonzero(~spelled.filled) + start
            order = len(table) + np.arange(len(table)) - start
            order[:start], order[keep] = np.arange(start), keep
            return table.with_column(index, Cells(Cells.chain([column, spelled]).take(order).text))
    return None


def with_days_spelled(table: Table, times_row: int | None, outer: Sequence[str], options: ReadOptions) -> Table | None:
    """The table with its days of the month as whole dates, from columns of years and months or from the title."""
    for row in range(min(len(table) - 1, TITLE_ROWS)) if times_row is None else [times_row]:
        headings = table.row(row).tolist()[:_KEY_COLUMNS]
        below = table.take(slice(row + 1, None))
        days = [index for index, text in enumerate(headings) if DAY.spells(text)]
        if times_row is not None:
            days += [i for i, text in enumerate(headings[:1]) if DAY.found_in(text) or not HOUR.found_in(text)]
        for index in days:
            if holds_days_of_month(below.columns[index].sample):
                parts = {kind: _headed(headings, kind) for kind in (YEAR, MONTH)}
                year, month = (None if place is None else below.columns[place] for place in parts.values())
                dates = spell_days(below.columns[index], month, year, context_above(table, row, outer), options)
                spelled = table.with_column(index, Cells.chain([Cells(table.columns[index].text[: row + 1]), dates]))
                kept = [column for place, column in enumerate(spelled.columns) if place not in parts.values()]
                return replace(spelled, columns=kept)
    return None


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
    return Cells(Cells.chain([days, dates]).take(np.arange(len(days)) + len(days) * known).text)


def with_title_date(table: Table, times_row: int | None, outer: Sequence[str]) -> Table | None:
    """A table of one day, with a column added for the date that its title or name gives."""
    numbers = np.sum([is_number(column) for column in table.columns], axis=0)
    readings = (numbers > 0) & (np.sum([column.filled for column in table.columns], axis=0) > 1)
    readings[: 0 if times_row is None else times_row + 1] = False
    if not readings.any() or len(dates := context_above(table, int(readings.argmax()), outer).dates()) != 1:
        return None
    return replace(table, columns=[*table.columns, Cells.of(["", dates[0]]).take(readings.astype(np.int64))])


def context_above(table: Table, row: int, outer: Sequence[str]) -> Context:
    """`outer` names the files that hold the table."""
    title = [" ".join(filter(None, table.row(index).tolist())) for index in range(min(row, TITLE_ROWS))]
    return Context((table.sheet, *title, *outer))
