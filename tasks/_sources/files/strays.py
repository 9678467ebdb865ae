"""Sheets and files that lie among the readings but are something else: a list, or a summary by day."""

import re
from collections.abc import Collection, Sequence

import pandas as pd

from .findings import Findings
from .table import RawTable
from .words import fold

WHOLE_DAYS = "the dates have no times of day, so each reading stands for its day"
SUMMARY_BY_DAY = "it has only a few values a day, and the series has readings through the day."
_HEAD_ROWS = 12


def is_by_day(findings: Findings) -> bool:
    return findings.facts.get("Labels") == WHOLE_DAYS


def is_dense(times: "pd.Series[pd.Timestamp]") -> bool:
    """Whether a series' latest readings come more often than twice a day."""
    latest = times.tail(200).dt.normalize()
    return len(latest) > 3 * latest.nunique()


def is_sparse(frame: pd.DataFrame, findings: Findings) -> bool:
    """Whether a table is such as a list of daily peaks or of faults. The first hours of one day are not."""
    times = frame["timestamp"]
    return is_by_day(findings) or (
        not is_dense(times) and times.dt.normalize().nunique() > 2 and not dense_series([frame])
    )


def dense_series(frames: Sequence[pd.DataFrame]) -> Collection[str]:
    groups = (group for frame in frames for group in frame.groupby("series", observed=True)["timestamp"])
    return {str(series) for series, times in groups if is_dense(times)}


def are_alike(first: RawTable, second: RawTable) -> bool:
    """Whether two sheets share most of their titles and headings, as the sheets of two months do."""
    ours, theirs = _labels(first), _labels(second)
    return 2 * len(ours & theirs) >= max(min(len(ours), len(theirs)), bool(ours) != bool(theirs))


def _labels(table: RawTable) -> set[str]:
    cells = (text for column in table.columns for text in column.take(slice(_HEAD_ROWS)).tolist())
    return {fold(text) for text in cells if text and not re.search(r"\d", text)}
