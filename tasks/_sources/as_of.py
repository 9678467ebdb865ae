"""The setting `as_of = "arrival"`: a series as the store held it at a cut-off."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from beban.models.errors import InputError
from beban.tasks._notices import notice
from beban.tasks._store import Store
from beban.tasks._store.readings import latest_readings, load_revisions

from .feed import Feed


def with_revisions(feeds: Sequence[Feed]) -> list[Feed]:
    """Give every stored revision of their readings to the feeds whose settings ask for that."""

    def revised(feed: Feed) -> Feed:
        revisions = load_revisions(Store(feed.settings.store), feed.series)
        if revisions.empty:
            raise InputError(
                f'{feed.series}: as_of = "arrival" needs the store that its daily runs filled, but '
                f"{feed.settings.store} has no readings of it. Set store, or leave as_of out."
            )
        undated = int(revisions["arrived"].isna().sum())
        notices = (notice("as-of-arrival"), *[notice("arrival-unknown", count=undated)] * bool(undated))
        return replace(feed, revisions=revisions, notices=feed.notices + notices)

    return [revised(feed) if feed.settings.as_of == "arrival" else feed for feed in feeds]


def arrived_by(feed: Feed, cutoff: pd.Timestamp) -> Feed:
    """Readings that an earlier release stored have no arrival time, and count as on time."""
    if feed.revisions is None:
        return feed
    revisions = feed.revisions[~(feed.revisions["arrived"] > cutoff)]
    if revisions.empty:
        first = feed.revisions["arrived"].min().tz_convert(feed.settings.timezone)
        raise InputError(
            f"{feed.series}: nothing had reached the store by the cut-off, {cutoff:%Y-%m-%d %H:%M}. The first "
            f"readings arrived at {first:%Y-%m-%d %H:%M}. Choose later days, or leave as_of out."
        )
    inputs, weather = (rows[rows["arrived"] <= cutoff] for rows in (feed.inputs, feed.weather))
    readings = latest_readings(revisions, feed.settings.timezone)
    return replace(feed, readings=readings, inputs=inputs, weather=weather, revisions=None)
