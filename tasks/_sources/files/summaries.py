"""Totals and averages that stand among the readings of a table."""

import re
from collections.abc import Callable

import numpy as np

from beban.models._base.sample import Floats, Ints

from .numbers import is_number, to_numbers
from .table import Mask, RawTable
from .words import SUMMARY

_LABEL_COLUMNS = 8
_HEADING_ROWS = 3
_FEWEST_DAYS, _MOST_SUSPECTS = 3, 60


def summary_rows(body: RawTable, rows: Ints, last_timed: int) -> Mask:
    """Which of these rows have a label such as `Average (MW)`, or stand below the table under a word of their own."""
    found = np.zeros(len(rows), dtype=bool)
    for column in body.columns[:_LABEL_COLUMNS]:
        texts, codes = column.take(rows).distinct()
        # A word that stands on most rows names a series.
        labels = [SUMMARY.found_in(text) and column.among([text]).mean() < 0.2 for text in texts]
        found |= np.array(labels, dtype=bool)[codes]
    below = np.flatnonzero(rows > last_timed)
    if len(np.unique(rows[below])) <= _LABEL_COLUMNS and last_timed >= 0:
        texts, codes = body.columns[0].take(rows[below]).distinct()
        above = body.columns[0].take(slice(last_timed + 1))
        labels = [bool(re.fullmatch(r"\D*[^\W\d]\D*", text)) and not above.among([text]).any() for text in texts]
        found[below] |= np.array(labels, dtype=bool)[codes]
    return found


def summary_columns(body: RawTable, days: Floats, above: list[str], dated: Mask) -> Mask:
    """Columns that are headed by a date, such as the first of the month, but sum up the other days' columns."""
    lower = [body.row(row) for row in range(min(len(body), _HEADING_ROWS))]
    headings = [above, *(row.tolist() for row in lower if not is_number(row)[dated].any())]
    labelled = dated & [any(map(SUMMARY.found_in, texts)) for texts in zip(*headings, strict=True)]
    found: Mask = labelled if 3 * labelled.sum() <= dated.sum() else np.zeros(len(dated), dtype=bool)
    places = np.flatnonzero(dated & ~found)
    found[places] = summary_days(days[places], lambda: np.array([to_numbers(body.columns[at]) for at in places]))
    places = np.flatnonzero(dated & ~found & ~np.isnan(days))
    found[places] = _months_out_of_order(days[places])
    return found


def summary_days(days: Floats, values: Callable[[], Floats]) -> Mask:
    """Which dates break the run of days, and have the mean, sum, maximum or minimum of the rest of their month.

    `values` gives a row for each date. It is called only if some date is suspect.
    """
    found, follows = np.zeros(len(days), dtype=bool), np.abs(np.diff(days)) == 1
    if follows.sum() < max(_FEWEST_DAYS - 1, len(days) / 2):
        return found
    in_run = np.append(follows, False) | np.append(False, follows)
    if not 0 < (~in_run).sum() <= _MOST_SUSPECTS:
        return found
    table, months = values(), days.astype("datetime64[D]").astype("datetime64[M]")
    for place in np.flatnonzero(~in_run):
        choices = (in_run & (months == months[place]), in_run)
        found[place] = any(_sums_up(table[place], table[others]) for others in choices if others.sum() >= _FEWEST_DAYS)
    return found


def _months_out_of_order(days: Floats) -> Mask:
    """A month is written as its first day. Where that comes after later days, and alone, it heads a summary."""
    if len(days) < _FEWEST_DAYS or np.median(np.diff(days)) != 1:
        return np.zeros(len(days), dtype=bool)
    dates = days.astype("datetime64[D]")
    late = days <= np.maximum.accumulate(np.append(-np.inf, days[:-1])) - 1
    return np.asarray(late & (dates == dates.astype("datetime64[M]")) & (np.diff(days, append=np.nan) != 1))


def _sums_up(values: Floats, others: Floats) -> bool:
    known = ~np.isnan(values) & ~np.isnan(others).all(axis=0)
    values, others = values[known], others[:, known]
    figures = [summary(others, axis=0) for summary in (np.nanmax, np.nanmin, np.nanmean, np.nansum)]
    # Where all days are alike, any one of them is their mean.
    varied = not np.allclose(figures[0], figures[1], rtol=0.02)
    return varied and any(np.isclose(values, figure, rtol=0.002, atol=0.006).mean() > 0.8 for figure in figures)
