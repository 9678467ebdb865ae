"""The parts of the daily page that differ for a series with one or two readings a day, which has no curve."""

import numpy as np
import pandas as pd

from .axes import category_axis, minute_of_day, time_axis
from .chart import CONTRAST, DARK_DOT, FORECAST, MEASURED, Chart, Trace, heights, points
from .first_day import error_tile, peak_tiles
from .horizon import MOST_CURVES, calendar_marks, eid_caption, is_substituted
from .load import bands, eid_windows
from .page import Block, Cell, Cells, Group, Messages, Table, Tile, Tiles
from .run import WEEK, Run

_LEAD_IN = 3 * WEEK
_RECENT = 8 * WEEK


def peaks_screen(run: Run) -> list[Block]:
    tiles = [*peak_tiles(run), _extreme_tile(run, "highest")]
    if len(run.times_of_day) == 1:
        tiles.append(_extreme_tile(run, "lowest"))
    first = max(run.first_day - _LEAD_IN, run.history["day"].iloc[0])
    charts = [peaks_chart(run, slot, first, run.days[-1]["day"]) for slot in range(len(run.times_of_day))]
    return [Messages(run.messages("alert", "warning")), Tiles([*tiles, error_tile(run)]), *charts, run.t("first.bands")]


def peaks_section(run: Run) -> Group:
    t, blocks = run.t, list[Block]()
    if len(run.days) <= MOST_CURVES:
        blocks.append(_day_table(run))
    else:
        for first, last in eid_windows(run.forecast):
            charts = [peaks_chart(run, slot, first, last) for slot in range(len(run.times_of_day))]
            blocks.append(Group("fold", t("horizon.eid", year=first.year), charts))
        blocks.append(Group("fold", t("horizon.every_day"), [_day_table(run)]))
    return Group("section", t("horizon.title", days=t.count("day", len(run.days))), blocks)


def peaks_chart(run: Run, slot: int, first: pd.Timestamp, last: pd.Timestamp) -> Chart:
    """The readings and the forecast of one time of day."""
    t, several = run.t, len(run.times_of_day) > 1
    rows, past = (_at(run, table[table["day"].between(first, last)], slot) for table in (run.forecast, run.history))
    x, few = run.x(rows), len(rows) <= MOST_CURVES
    before_eid = rows["before_eid"].where(rows["eid"] & is_substituted(run, rows))
    traces = [
        *calendar_marks(run, first, last),
        *_bands_over_days(run, rows),
        points("line", t("horizon.before_eid"), CONTRAST, x, before_eid),
        points("line", t("common.readings"), MEASURED, run.x(past), past["load"]),
        points("line", t("common.forecast"), FORECAST._replace(width=1.7), x, rows["forecast"]),
        points("dots", "", DARK_DOT, x, rows["forecast"] if few else np.full(len(x), np.nan)),
    ]
    axes = time_axis(t, first, last, run.zone, dates_only=True), run.load.axis(heights(traces))
    title = run.times_of_day[slot] if several else ""
    return Chart(
        title, *axes, traces, eid_caption(run, rows) if slot == several else "", size="normal" if several else "tall"
    )


def horizon_peaks_chart(run: Run) -> Chart:
    """One chart for the whole run: that of the time of day with the highest forecast."""
    slot = int(run.forecast["forecast"].to_numpy().argmax()) % len(run.times_of_day)
    return peaks_chart(run, slot, max(run.first_day - _LEAD_IN, run.history["day"].iloc[0]), run.days[-1]["day"])


def weekly_profile(run: Run) -> Chart:
    t = run.t
    recent = run.history[run.history["day"] > run.history["day"].iloc[-1] - _RECENT].merge(run.outcome.calendar)
    ordinary = recent[(recent["holiday"] == "") & ~recent["leave"] & ~recent["eid"]]
    traces = []
    for slot, (name, pen) in enumerate(zip(run.times_of_day, (FORECAST, CONTRAST), strict=False)):
        rows = _at(run, ordinary, slot)
        means = rows["load"].groupby(rows["day"].dt.day_of_week).mean()
        traces.append(points("line", name if len(run.times_of_day) > 1 else "", pen, means.index, means))
    axes = category_axis(range(7), t("names.wkd").split(), ""), run.load.axis(heights(traces))
    return Chart(t("peaks.profile"), *axes, traces, t("peaks.profile_is", days=t.count("day", recent["day"].nunique())))


def _at(run: Run, table: pd.DataFrame, slot: int) -> pd.DataFrame:
    if len(run.times_of_day) == 1:
        return table
    later = minute_of_day(table["timestamp"]) > minute_of_day(run.forecast["timestamp"]).iloc[0]
    return table.iloc[np.flatnonzero(later == bool(slot))]


def _bands_over_days(run: Run, rows: pd.DataFrame) -> list[Trace]:
    """Each day's band is as wide as the day, so that a horizon of one day has one too."""
    x = run.x(rows)
    return bands(run.t, np.column_stack([x - 0.5, x + 0.5]).ravel(), rows.iloc[np.repeat(np.arange(len(rows)), 2)])


def _extreme_tile(run: Run, name: str) -> Tile:
    t, load = run.t, run.forecast["forecast"].to_numpy()
    row = run.forecast.iloc[load.argmax() if name == "highest" else load.argmin()]
    lines = [t.date(row["day"], "weekday"), t("first.band", limits=run.load.span(row["lower_95"], row["upper_95"]))]
    label = t(f"peaks.{name}", days=t.count("day", len(run.days)))
    return Tile(label, run.load(row["forecast"]), run.load.unit or "", lines)


def _day_table(run: Run) -> Table:
    t, load = run.t, run.load
    form = "weekday" if len(run.days) <= MOST_CURVES else "weekday_year"
    rows: list[Cells] = []
    for day, (_, own) in zip(run.days, run.forecast.groupby("day"), strict=True):
        cells: list[Cell | str] = [Cell(t.date(day["day"], form), run.occasion(day["day"]))]
        for row in own.to_dict("records"):
            cells.append(Cell(load(row["forecast"]), strong=True))
            cells += [load.span(row[f"lower_{level}"], row[f"upper_{level}"]) for level in (80, 95)]
        rows.append(cells)
    head = [t("common.day")]
    for name in run.times_of_day if len(run.times_of_day) > 1 else [t("common.forecast")]:
        head += [f"{name} ({load.unit})" if load.unit else name, *(t("common.band", level=n) for n in (80, 95))]
    return Table(head, rows, style="cards")
