"""Totals and averages that stand among the readings of a table."""

import numpy as np

from beban.models._base.sample import Ints

from .numbers import is_number, to_numbers
from .table import Cells, Mask, RawTable
from .words import SUMMARY

_LABEL_COLUMNS = 8
_HEADING_ROWS = 3


def summary_rows(body: RawTable, rows: Ints) -> Mask:
    """Which of these rows have a label such as `Average (MW)`."""
    found = np.zeros(len(rows), dtype=bool)
    for column in body.columns[:_LABEL_COLUMNS]:
        texts, codes = column.take(rows).distinct()
        # A word that stands on most rows names a series.
        labels = [SUMMARY.found_in(text) and column.among([text]).mean() < 0.2 for text in texts]
        found |= np.array(labels, dtype=bool)[codes]
    return found


def summary_columns(body: RawTable, dates: list[str], above: list[str], dated: Mask) -> Mask:
    """Columns that are headed by a date, such as the first of the month, but sum up the other days' columns."""
    lower = [body.row(row) for row in range(min(len(body), _HEADING_ROWS))]
    headings = [above, *(row.tolist() for row in lower if not is_number(row)[dated].any())]
    labelled = dated & [any(map(SUMMARY.found_in, texts)) for texts in zip(*headings, strict=True)]
    found: Mask = labelled if 3 * labelled.sum() <= dated.sum() else np.zeros(len(dated), dtype=bool)
    for place in np.flatnonzero(dated & ~found):
        if dates[place] in dates[:place] and dates[place] != dates[place - 1]:
            others = [body.columns[other] for other in np.flatnonzero((dated & ~found)[:place])]
            found[place] = len(others) > 1 and _sums_up(body.columns[place], others)
    return found


def _sums_up(column: Cells, others: list[Cells]) -> bool:
    values, table = to_numbers(column), np.array([to_numbers(other) for other in others])
    whole = ~np.isnan(values + table.sum(axis=0))
    figures = (summary(table[:, whole], axis=0) for summary in (np.mean, np.sum, np.max, np.min))
    return bool(whole.any()) and any(np.allclose(values[whole], figure, rtol=0.005) for figure in figures)
