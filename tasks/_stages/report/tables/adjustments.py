"""Whether recent adjustments brought the forecast nearer to the readings."""

from contextlib import suppress

import numpy as np
import pandas as pd

from beban.models.errors import BebanError
from beban.tasks._history.adjustments import ADJUSTED, adjusted_rows
from beban.tasks._history.history import History
from beban.tasks._sources.feed import Feed
from beban.tasks._stages.clean.actuals import readings_at
from beban.tasks._store import Store

_TYPES = {"day": "datetime64[ms]", "readings": "int", "before": "float", "after": "float"}


def with_adjusted(models: pd.DataFrame) -> pd.DataFrame:
    """The table of models when the adjusted forecast is the published one. It has no replays to be scored on."""
    row = {"model": ADJUSTED, "status": "ok", "published": True, "days": 0}
    row["description"] = "the forecast with the dispatcher's adjustments"
    return pd.concat([models.assign(published=False), pd.DataFrame([row])], ignore_index=True)


def adjustment_record(store: Store, feed: Feed, history: History, recent: pd.DataFrame) -> pd.DataFrame:
    """For each adjusted day, the MAE of its last forecast `before` and `after`, over the `readings` that moved.

    The readings are taken as metered, because cleaning may see a spike in the very load that the dispatcher foresaw.
    """
    latest, rows = recent[recent["published"]].sort_values("issued").drop_duplicates("day", keep="last"), []
    latest = latest[latest["model"] == ADJUSTED].sort_values("day")
    for issued, day in zip(latest["issued"], latest["day"], strict=True):
        with suppress(BebanError, OSError):
            before, after, moved = adjusted_rows(store.read("forecasts", feed.series, issued.date()))
            moved &= (after["timestamp"].dt.date == day.date()).to_numpy()
            actual = readings_at(feed.readings, pd.DatetimeIndex(after["timestamp"]), history.grid, feed.source.unit)[
                moved
            ]
            if known := int(np.isfinite(actual).sum()):
                errors = (np.nanmean(np.abs(each["forecast"].to_numpy()[moved] - actual)) for each in (before, after))
                rows.append((day, known, *errors))
    return pd.DataFrame(rows, columns=list(_TYPES)).astype(_TYPES)
