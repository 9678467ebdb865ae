"""The steps and transfers that were found, marked on the series."""

import numpy as np
import pandas as pd

from .axes import local_days, position, time_axis, wall_clock
from .chart import EID, FAINT, WARM_DOT, Chart, points, stretches
from .page import Group, Table
from .run import Run

_BEFORE = pd.Timedelta(days=21)


def shifts_sections(run: Run) -> list[Group]:
    """None for a series that had no shift."""
    t, shifts = run.t, run.outcome.shifts
    if shifts.empty:
        return []
    rows = run.history[run.history["day"] >= local_days(shifts["timestamp"]).min() - _BEFORE]
    transfers, steps = (shifts[shifts["kind"] == kind] for kind in ("transfer", "step"))
    at = position(steps["timestamp"])
    traces = [
        stretches("shade", t("shift.transfer"), EID, position(transfers["timestamp"]), position(transfers["until"])),
        points("line", t("cleaning.clean"), FAINT, run.x(rows), rows["load"]),
        points("dots", t("shift.step"), WARM_DOT._replace(width=9), at, np.interp(at, run.x(rows), rows["load"])),
    ]
    axis = time_axis(t, rows["day"].iloc[0], rows["day"].iloc[-1], run.zone)
    chart = Chart("", axis, run.load.axis(rows["load"]), [trace for trace in traces if len(trace.x)], "")

    def written(time: pd.Timestamp) -> str:
        return "" if pd.isna(time) else f"{t.date(time, 'brief')} {time:%H:%M}"

    listed = shifts.assign(timestamp=wall_clock(shifts["timestamp"]), until=wall_clock(shifts["until"]))
    lines = [
        [written(row["timestamp"]), t.term("shift", row["kind"]), f"{row['percent']:+.0f}%", written(row["until"])]
        for row in listed[::-1].to_dict("records")
    ]
    head = [t(f"shifts.{name}") for name in ("from", "kind", "change", "until")]
    return [Group("section", t("shifts.title"), [t("shifts.about"), chart, Table(head, lines)])]
