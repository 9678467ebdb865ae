"""A table of daily values, such as peaks, with the months along one side and their days along the other."""

import calendar
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from beban.tasks._settings.read_options import ReadOptions

from .date_columns import context_above
from .dates import Context
from .findings import AmbiguousError
from .headings import spread
from .numbers import is_number, to_numbers
from .table import Cells, RawTable
from .words import COUNTER, HOUR, MONTH, PERIOD, SUMMARY, month_number, unit_in, words

_MOST_CELLS = 100_000
_HEAD_ROWS, _LABELS = 12, 3
_FEWEST_DAYS = 28
_MONTH = re.compile(r"(?:\d{4}[-/. ]*)?([^\W\d_]{3,})\.?(?:[-/. ']*(\d\d|\d{4}))?")


def with_a_row_a_day(table: RawTable, outer: Sequence[str], options: ReadOptions) -> RawTable | None:
    """The same values under the headings Date, Series and Load, or None if the table is of another kind."""
    if len(table) * len(table.columns) > _MOST_CELLS:
        return None
    for row in range(min(len(table) - 1, _HEAD_ROWS)) if len(table.columns) > _FEWEST_DAYS else ():
        if days := _days(table.row(row)):
            return _unfolded(table, row, days, context_above(table, row, outer), options)
    for column in range(min(len(table.columns) - 1, _LABELS)):
        if (days := _days(table.columns[column])) and days.start and len(table) <= 2 * days.stop:
            head = max(days.start - _LABELS, 0)
            context = context_above(table, days.start, outer)
            sideways = table.take(slice(head, None))
            sideways = replace(sideways, columns=sideways.columns[column:]).transposed()
            return _unfolded(sideways, 0, range(days.start - head, days.stop - head), context, options)
    return None


def _days(cells: Cells) -> range | None:
    """The places of the numbers 1 to 28 or more, if they end by 31."""
    numbers = to_numbers(cells.take(slice(_HEAD_ROWS + 40)))
    start = int((numbers == 1).argmax())
    length = int(np.append(numbers[start:] == np.arange(1, len(numbers) - start + 1), False).argmin())
    return range(start, start + length) if _FEWEST_DAYS <= length <= 31 else None


def _unfolded(table: RawTable, row: int, days: range, context: Context, options: ReadOptions) -> RawTable | None:
    """The days run along `row`. Before them, the rows below have a month, and perhaps a year and a name."""
    body, headings = table.take(slice(row + 1, None)), table.row(row).tolist()[: days.start]
    labels = [spread(column.tolist()) for column in body.columns[: days.start]]
    months = [[_month(text, heading) for text in texts] for heading, texts in zip(headings, labels, strict=True)]
    place = next((place for place, found in enumerate(months) if len(set(found) - {0}) > 1), None)
    if place is None or any(HOUR.found_in(text) or PERIOD.found_in(text) for text in headings):
        return None
    filled = [at for at in range(len(body)) if is_number(body.row(at))[days.start :].any()]
    rows = [at for at in filled if months[place][at]]
    # Among other names, `Mei` and `April` are feeders.
    if not rows or any(
        not months[place][at] and not SUMMARY.found_in(labels[place][at]) for at in filled if at < rows[-1]
    ):
        return None
    others = [texts for at, texts in enumerate(labels) if at != place and not COUNTER.spells(headings[at])]
    others = [[texts[at] for at in rows] for texts in others]
    if any(re.search(r"\d[:.]\d\d", text) for texts in others for text in texts):
        return None
    dated = [texts for texts in others if all(Context((text,)).years() for text in texts)]
    named = [texts for texts in others if texts not in dated and len(set(texts)) > 1]
    written = [" ".join(texts) for texts in zip([labels[place][at] for at in rows], *dated, strict=True)]
    numbers = [months[place][at] for at in rows]
    dates, names, values, sources = ["Date"], ["Series"], [Cells.of(["Load"])], [0]
    for at, (own, year, month) in enumerate(
        zip(rows, _years(written, numbers, context, options), numbers, strict=True)
    ):
        length = min(len(days), calendar.monthrange(year, month)[1])
        dates += [f"{year}-{month:02}-{day + 1:02}" for day in range(length)]
        names += [" ".join(texts[at] for texts in named)] * length
        values.append(body.row(own).take(slice(days.start, days.start + length)))
        sources += [body.rows[own]] * length
    unit = unit_in(*context.lines, *headings)
    values[0] = Cells.of([f"Load ({unit})" if unit else "Load"])
    columns = [Cells.of(dates), *([Cells.of(names)] if named else []), Cells.chain(values)]
    return replace(table, columns=columns, rows=np.array(sources), widths=None)


def _month(text: str, heading: str) -> int:
    """The month's number, or 0."""
    if text.isdecimal():
        return int(text) if MONTH.spells(heading) and int(text) <= 12 else 0
    return (month_number(words(text)[0]) or 0) if _MONTH.fullmatch(text) else 0


def _years(written: list[str], months: list[int], context: Context, options: ReadOptions) -> list[int]:
    """Each month's own year, or else the title's, with one more wherever the months begin again."""
    own = [re.search(r"(?<!\d)(19|20)\d\d(?!\d)|(?<=[^\W\d][-/. '])\d\d$", text) for text in written]
    if all(own):
        return [int(match[0]) + 2000 * (len(match[0]) == 2) for match in own if match]
    if not (first := options.year or min(context.years(), default=0)):
        raise AmbiguousError("the months have no year, and no title gives one. Give --year.")
    return [first + int(passed) for passed in np.cumsum(np.diff(months, prepend=0) < -1)]
