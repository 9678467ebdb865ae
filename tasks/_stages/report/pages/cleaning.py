"""What cleaning changed, drawn on the series."""

import numpy as np
import pandas as pd

from .axes import local_days, time_axis, wall_clock
from .chart import DARK_DOT, FAINT, MEASURED, WARM_DOT, Chart, points
from .page import Block, Group, Table
from .run import Run

_AROUND = pd.Timedelta(days=3)
_LONG_DAYS = 21
"""A longer history is too dense to show one repair, so the latest gets a chart of its own."""


def cleaning_section(run: Run) -> Group:
    t, flags, history = run.t, run.outcome.flags, run.history
    first, last = history["day"].iloc[0], history["day"].iloc[-1]
    span = {"first": t.date(first), "last": t.date(last)}
    if flags.empty:
        return Group("section", t("cleaning.title"), [t("cleaning.nothing", **span)])
    blocks: list[Block] = [t("cleaning.about", count=t.number(len(flags)), **span), _drawn(run, "", first, last)]
    repaired = local_days(flags.loc[flags["value"].notna(), "timestamp"])
    if len(repaired) and (last - first).days > _LONG_DAYS:
        around = max(repaired.max() - _AROUND, first), min(repaired.max() + _AROUND, last)
        blocks.append(_drawn(run, t("cleaning.latest", day=t.date(repaired.max())), *around))
    counts = flags.assign(timestamp=wall_clock(flags["timestamp"])).groupby("reason")["timestamp"].agg(["size", "max"])
    rows = [
        [
            t.term("reason", str(reason)),
            t.number(row["size"]),
            t.date(row["max"], "brief"),
            t.term("remedy", str(reason)),
        ]
        for reason, row in counts.sort_values("size", ascending=False, kind="stable").to_dict("index").items()
    ]
    head = [t(f"cleaning.{name}") for name in ("reason", "count", "last", "remedy")]
    return Group("section", t("cleaning.title"), [*blocks, Table(head, rows, prose=1, style="cards")])


def _drawn(run: Run, title: str, first: pd.Timestamp, last: pd.Timestamp) -> Chart:
    t, flags = run.t, run.outcome.flags
    rows = run.history[run.history["day"].between(first, last)]
    flags = flags[local_days(flags["timestamp"]).between(first, last)]
    close_up = (last - first).days <= _LONG_DAYS
    # A spike of a hundred times the load would flatten the series, so the axis gives it little room.
    low, high = rows["load"].min(), rows["load"].max()
    raw = flags["raw"].to_numpy()
    near = np.clip(raw, low - (high - low) / 2, high + (high - low) / 2)
    traces = [
        points("line", t("cleaning.clean"), MEASURED if close_up else FAINT, run.x(rows), rows["load"]),
        points("dots", t("cleaning.raw"), WARM_DOT._replace(width=8 if close_up else 5), run.x(flags), near),
        points("dots", t("cleaning.new"), DARK_DOT._replace(width=6 if close_up else 4), run.x(flags), flags["value"]),
    ]
    caption = t("cleaning.clipped") if (np.abs(raw - near) > 0).any() else ""
    return Chart(title, time_axis(t, first, last, run.zone), run.load.axis([low, high, *near]), traces, caption)
