"""Finds the column that gives the time of day, where the dates do not."""

import re
from functools import reduce

import numpy as np

from .clocks import Clock, check_period, read_clock, with_minutes
from .headings import Headed
from .numbers import holds_numbers, to_numbers
from .table import Cells, RawTable
from .words import END, HOUR, LOAD, MINUTE, PAPERWORK, PERIOD, START, ZONE_HEADING, words

_SUFFIX = re.compile(r"[A-Z]{1,4}|[ap]m|(UTC|GMT)?[-+]\d\d:?\d\d")
_ENOUGH_ROWS = 2000


def is_suffix(headed: Headed, index: int) -> bool:
    """Whether the column holds the rest of a time: its zone, or AM and PM."""
    heading = headed.headings[index]
    if heading and not (ZONE_HEADING.spells(heading) or words(heading) in (("am", "pm"), ("ampm",))):
        return False
    texts = headed.body.columns[index].sample.distinct()[0]
    if not heading or words(heading) in (("zone",), ("zona",)):
        return bool(texts) and {text.upper() for text in texts} <= {"AM", "PM", "WIB", "WITA", "WIT", "UTC"}
    return bool(texts) and all(_SUFFIX.fullmatch(text) for text in texts if text != heading)


def with_suffixes(cells: Cells, body: RawTable, suffixes: list[int]) -> Cells:
    for index in suffixes:
        cells = cells.beside(body.columns[index])
    return cells


def names_a_time(headed: Headed, index: int) -> bool:
    """Whether the heading speaks only of time, as `Hour` or `Period end` does."""
    found = words(headed.headings[index])
    return bool(found) and all(any(kind.has(word) for kind in (HOUR, PERIOD, MINUTE, START, END)) for word in found)


def clock_column(
    headed: Headed, dates: Cells | None, taken: list[int], suffixes: list[int]
) -> tuple[Clock, list[int]] | None:
    """The times of day and their columns, or None if each row stands for a whole day."""
    body, ranked = headed.body, []
    for index, column in enumerate(body.columns):
        heading = headed.headings[index]
        if (
            index in taken
            or not column.filled.any()
            or LOAD.found_in(heading)
            or np.isnan(read_clock(column.sample).seconds).mean() > 0.5
        ):
            continue
        clock = read_clock(with_suffixes(column, body, suffixes))
        named = HOUR.found_in(heading) or PERIOD.found_in(heading)
        if not clock.plain or named or (clock.regularity() > 0.8 and not _is_list(headed, dates, taken)):
            varied = clock.regularity() > 0
            merit = (varied, not PAPERWORK.found_in(heading), not clock.plain, HOUR.found_in(heading), named)
            ranked.append(((*merit, not END.found_in(heading), clock.regularity() > 0.8), clock, index))
    # Beside each of a day's peaks may stand the time at which it came.
    a_row_a_day = dates is not None and len(dates.sample.distinct()[0]) > max(0.8 * len(dates.sample), 2)
    if not ranked or (a_row_a_day and len(ranked) > 1):
        return None
    _, clock, index = max(ranked, key=lambda entry: entry[0])
    for other, heading in enumerate(headed.headings):
        within_hour = clock.period == 3600 and other != index and other not in taken
        if within_hour and (MINUTE.spells(heading) or PERIOD.found_in(heading)):
            values = to_numbers(body.columns[other].sample)
            if 1 < (top := np.nanmax(values, initial=0)) <= 60 and (top <= 12 or MINUTE.spells(heading)):
                return with_minutes(clock, body.columns[other], numbered=bool(top <= 12)), [index, other]
    check_period(clock, headed.name(index))
    return clock, [index]


def _is_list(headed: Headed, dates: Cells | None, taken: list[int]) -> bool:
    """Whether the date and the names on each row tell it from the others. A running number is then not a period."""
    body = headed.body.take(slice(_ENOUGH_ROWS))
    names = [
        column.carried_down()
        for index, column in enumerate(body.columns)
        if index not in taken and not holds_numbers(column) and np.isnan(read_clock(column.sample).seconds).all()
    ]
    keys = names if dates is None else [dates.take(slice(_ENOUGH_ROWS)).carried_down(), *names]
    return bool(keys) and len(body) > 1 and len(reduce(Cells.beside, keys).distinct()[0]) > 0.8 * len(body)
