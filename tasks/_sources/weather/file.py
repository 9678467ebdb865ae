"""A file of weather forecasts, or of other inputs that are known in advance."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from beban.models.errors import InputError
from beban.tasks._sources.feed import Feed
from beban.tasks._sources.files.inputs import InputTables
from beban.tasks._sources.files.readings import UNNAMED
from beban.tasks._store import Store
from beban.tasks._store.inputs import add_inputs, joined, load_inputs, no_inputs

LATEST_START_DAYS = 2
"""A file with no issue times that starts so long after a cut-off was written for a later run."""


def own_weather(tables: InputTables, series: str, source: Path) -> pd.DataFrame:
    """A weather file's rows for this series, or those that name no series."""
    for name in (series, UNNAMED):
        if name in tables:
            return tables[name]
    raise InputError(
        f"{source} has weather for other series, but none for {series}. "
        "Use that name in the file, or leave its series column out."
    )


def with_stored_issues(feed: Feed, store: Store, cutoff: pd.Timestamp | None) -> Feed:
    """The feed with the forecasts of earlier runs. Given its run's `cutoff`, today's file is stored too.

    A file with no issue times counts as issued at that cut-off, and only its part around the horizon is kept.
    """
    rows, new = feed.weather, no_inputs()
    if feed.settings.at and cutoff is not None:
        stored = load_inputs(store, "weather", feed.series)
        if (~stored["stated"] & (stored["issued"] == cutoff)).any():
            # An update during the day keeps the daily run's issue, although the file may have been renewed since.
            rows, cutoff = rows[rows["issued"].notna() | (rows["timestamp"] < cutoff)], None
    if cutoff is not None:
        undated, days = rows["issued"].isna(), (rows["timestamp"] - cutoff) / pd.Timedelta(days=1)
        near = days.between(-2, feed.settings.horizon + 2) & (days[undated].min() < LATEST_START_DAYS)
        new = rows.assign(issued=rows["issued"].fillna(cutoff.tz_convert("UTC")))[~undated | near]
    stored = add_inputs(store, "weather", feed.series, new)
    if len(rows):
        stored = stored[stored["input"].isin(rows["input"].unique())]
    return replace(feed, weather=joined([stored, rows]))
