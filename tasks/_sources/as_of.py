"""The setting `as_of = "arrival"`: a series as the store held it at a cut-off."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from beban.models.errors import InputError
from beban.tasks._notices import notice
from beban.tasks._settings.totals import Totals
from beban.tasks._store import Store
from beban.tasks._store.readings import latest_readings, load_revisions

from .feed import Feed
from .totals import summed_readings


def with_revisions(feeds: Sequence[Feed]) -> list[Feed]:
    """Give every stored revision of their readings to the feeds whose settings ask for that."""

    def revised(feed: Feed) -> Feed:
        revisions = _revisions(Store(feed.settings.store), feed.series, feed.settings.totals)
        if revisions.empty:
            raise InputError(
                f'{feed.series}: as_of = "arrival" needs the store that its daily runs filled, but '
                f"{feed.settings.store} has no readings of it. Set store, or leave as_of out."
            )
        undated = int(revisions["arrived"].isna().sum())
        notices = (notice("as-of-arrival"), *[notice("arrival-unknown", count=undated)] * bool(undated))
        return replace(feed, revisions=revisions, notices=feed.notices + notices)

    return [revised(feed) if feed.settings.as_of == "arrival" else feed for feed in feeds]


def _revisions(store: Store, series: str, totals: Totals) -> pd.DataFrame:
    """A total with no meter has those of its parts."""
    own = load_revisions(store, series).assign(part=series)
    if len(own) or series not in totals:
        return own
    return pd.concat([_revisions(store, part, totals) for part in totals[series]], ignore_index=True)


def arrived_by(feed: Feed, cutoff: pd.Timestamp, energy: bool) -> Feed:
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
    if feed.summed:
        parts = [latest_readings(rows, feed.settings.timezone) for _, rows in revisions.groupby("part")]
        readings = summed_readings(feed.series, parts, energy)
    else:
        readings = latest_readings(revisions, feed.settings.timezone)
    return replace(feed, readings=readings, inputs=inputs, weather=weather, revisions=None)
