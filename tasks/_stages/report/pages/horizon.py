"""The whole horizon, as a chart and day by day."""

from dataclasses import replace

import numpy as np
import pandas as pd

from .adjustments import unadjusted_line
from .axes import local_position, time_axis
from .chart import CONTRAST, FORECAST, HOLIDAY, MEASURED, THIN, Chart, Trace, heights, points, stretches
from .load import LEAD_IN, bands, day_edges, eid_shade, eid_windows
from .page import Block, Cell, Cells, Group, Table
from .run import Run

MOST_CURVES = 31
"""Over more days than this the daily curves merge, so only their peaks and minima are drawn."""


def horizon_section(run: Run) -> Group:
    t, days = run.t, run.outcome.daily["day"]
    blocks: list[Block] = [horizon_chart(run)]
    if len(days) <= MOST_CURVES:
        blocks.append(_day_table(run))
    else:
        for first, last in eid_windows(run.forecast):
            blocks.append(replace(_curves(run, first, last), title=t("horizon.eid", year=first.year), size="normal"))
        blocks += [_month_table(run), Group("fold", t("horizon.every_day"), [_day_table(run)])]
    return Group("section", t("horizon.title", days=t.count("day", len(days))), blocks)


def horizon_chart(run: Run) -> Chart:
    if len(run.days) > MOST_CURVES:
        return _extremes(run)
    return _curves(run, max(run.first_day - LEAD_IN, run.history["day"].iloc[0]), run.days[-1]["day"])


def _curves(run: Run, first: pd.Timestamp, last: pd.Timestamp) -> Chart:
    t = run.t
    rows, past = (table[table["day"].between(first, last)] for table in (run.forecast, run.history))
    x = run.x(rows)
    substituted = is_substituted(run, rows)
    traces = [
        *calendar_marks(run, first, last),
        *bands(t, x, rows),
        points("line", t("horizon.before_eid"), CONTRAST, x, rows["before_eid"].where(rows["eid"] & substituted)),
        points("line", t("common.readings"), MEASURED, run.x(past), past["load"]),
        *unadjusted_line(run, rows),
        points("line", t("common.forecast"), FORECAST._replace(width=1.7), x, rows["forecast"]),
    ]
    axes = time_axis(t, first, last, run.zone), run.load.axis(heights(traces))
    return Chart("", *axes, traces, eid_caption(run, rows), size="tall")


def is_substituted(run: Run, rows: pd.DataFrame) -> bool:
    return not run.has_notice("eid-unseen") and not np.allclose(rows["before_eid"], rows["forecast"])


def eid_caption(run: Run, rows: pd.DataFrame) -> str:
    mode = run.outcome.settings.eid.mode
    if not rows["eid"].any():
        return ""
    if is_substituted(run, rows) or mode == "off":
        return run.t(f"horizon.mode_{mode}")
    return run.t("horizon.unseen" if run.has_notice("eid-unseen") else "horizon.same")


def _extremes(run: Run) -> Chart:
    t, daily = run.t, run.outcome.daily
    first, last, x = daily["day"].min(), daily["day"].max(), local_position(daily["day"], run.zone) + 0.5
    traces = [
        *calendar_marks(run, first, last),
        *bands(t, x, daily, "peak_"),
        points("line", t("horizon.daily_minimum"), MEASURED._replace(colour="#7a838f"), x, daily["minimum"]),
        points("line", t("horizon.daily_peak"), THIN, x, daily["peak"]),
    ]
    axes = time_axis(t, first, last, run.zone), run.load.axis(heights(traces))
    return Chart("", *axes, traces, t("horizon.extremes"), size="tall")


def calendar_marks(run: Run, first: pd.Timestamp, last: pd.Timestamp) -> list[Trace]:
    calendar = run.outcome.calendar[run.outcome.calendar["day"].between(first, last)]
    special = calendar.loc[(calendar["holiday"] != "") | (calendar["event"] != "") | calendar["leave"], "day"]
    return [
        eid_shade(run.t, calendar.loc[calendar["eid"], "day"], run.zone),
        stretches("strip", run.t("horizon.special_day"), HOLIDAY, *day_edges(special, run.zone)),
    ]


def _day_table(run: Run) -> Table:
    t, load, levels = run.t, run.load, run.outcome.settings.intervals.levels
    form = "weekday" if len(run.days) <= MOST_CURVES else "weekday_year"

    rows: list[Cells] = [
        [
            Cell(t.date(day["day"], form), run.occasion(day["day"])),
            Cell(load(day["peak"]), run.time_of(day, "peak"), strong=True),
            Cell(load(day["minimum"]), run.time_of(day, "minimum")),
            run.energy(day["energy"]),
            *(load.span(day[f"peak_lower_{level}"], day[f"peak_upper_{level}"]) for level in (80, 95)),
        ]
        for day in run.days
    ]
    head = [t("common.day"), load.heading("common.peak"), load.heading("common.minimum")]
    head += [run.energy.heading("common.energy"), *(t("horizon.peak_band", level=level) for level in (80, 95))]
    others = ", ".join(f"{level}%" for level in levels if level not in (80, 95))
    return Table(head, rows, caption=t("horizon.other_levels", levels=others) if others else "", style="brief")


def _month_table(run: Run) -> Table:
    t, load, daily = run.t, run.load, run.outcome.daily
    rows: list[Cells] = []
    for _, month in daily.groupby(daily["day"].dt.to_period("M")):
        extremes = month.nlargest(1, "peak"), month.nsmallest(1, "minimum")
        rows.append(
            [
                Cell(t.date(month["day"].iloc[0], "month"), t.count("day", len(month))),
                *(
                    Cell(load(day[name].item()), t.date(day["day"].item(), "weekday"))
                    for name, day in zip(("peak", "minimum"), extremes, strict=True)
                ),
                run.energy(month["energy"].sum()),
            ]
        )
    head = [t("common.month"), load.heading("common.peak"), load.heading("common.minimum")]
    return Table([*head, run.energy.heading("common.energy")], rows)
