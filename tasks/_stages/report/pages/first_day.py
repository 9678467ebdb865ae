"""The first screen: what the dispatcher needs to know of the first day."""

import pandas as pd

from beban.models._base.sample import Floats

from .adjustments import unadjusted_line
from .axes import minute_of_day, time_axis
from .chart import CAPACITY, EARLIER, FORECAST, Axis, Callout, Chart, heights, level, points
from .load import bands
from .page import Block, Messages, Tile, Tiles
from .run import WEEK, Run

_CALLOUT_ROOM = 0.12
_CAPACITY_SHOWN = 0.75
"""A capacity that lies further above the load would flatten its curve."""


def first_screen(run: Run) -> list[Block]:
    tiles = [extreme_tile(run, "peak"), extreme_tile(run, "minimum"), _energy_tile(run), error_tile(run)]
    return [Messages(run.messages("alert", "warning")), Tiles(tiles), _curve(run)]


def extreme_tile(run: Run, name: str) -> Tile:
    t, day, load = run.t, run.days[0], run.load
    limits = t("first.band", limits=load.span(day[f"{name}_lower_95"], day[f"{name}_upper_95"]))
    return Tile(t(f"common.{name}"), load(day[name]), load.unit or "", [run.time_of(day, name), limits])


def peak_tiles(run: Run) -> list[Tile]:
    """For a series with one or two readings a day: the first day's forecast of each."""
    t, load, tiles = run.t, run.load, []
    rows = run.forecast[run.forecast["day"] == run.first_day]
    earlier_day, earlier = _day_to_compare(run, rows)
    for name, row, before in zip(run.times_of_day, rows.to_dict("records"), earlier, strict=True):
        lines = [t("first.band", limits=load.span(row["lower_95"], row["upper_95"]))]
        if earlier_day == run.first_day - WEEK and before > 0 and row["forecast"] > 0:
            change = t.percent(100 * (row["forecast"] / before - 1), signed=True)
            lines.insert(0, t("first.on_last_week", change=change))
        tiles.append(
            Tile(name if len(rows) > 1 else t("common.forecast"), load(row["forecast"]), load.unit or "", lines)
        )
    return tiles


def _energy_tile(run: Run) -> Tile:
    t, day, energy, change = run.t, run.days[0], run.energy, run.outcome.change
    mean = run.forecast.loc[run.forecast["day"] == run.first_day, "forecast"].mean()
    lines = [t("first.mean", load=run.load.with_unit(mean))]
    if change and min(change["last_week"], mean) > 0:
        lines = [t("first.on_last_week", change=t.percent(100 * (mean / change["last_week"] - 1), signed=True))]
    lines.append(t("first.band", limits=energy.span(day["energy_lower_95"], day["energy_upper_95"])))
    return Tile(t("common.energy"), energy(day["energy"]), energy.unit or t("first.load_hours"), lines)


def error_tile(run: Run) -> Tile:
    t, last, limit = run.t, run.last_scored, run.outcome.settings.alerts.mape_limit
    if last is None:
        return Tile(t("first.last_error"), t("first.unscored"), lines=[t("first.unscored_why")])
    within = last["mape"] <= limit
    verdict = t("first.within" if within else "first.above", limit=t.exact(limit))
    return Tile(
        t("first.error_on", day=t.date(last["day"], "weekday")),
        t.percent(last["mape"], 2),
        "MAPE",
        [verdict, t("first.issued" if last["source"] == "issued" else "first.replayed")],
        "good" if within else "bad",
    )


def _curve(run: Run) -> Chart:
    t, day = run.t, run.first_day
    rows = run.forecast[run.forecast["day"] == day]
    x = run.x(rows)
    earlier_day, earlier = _day_to_compare(run, rows)
    traces = [
        *bands(t, x, rows),
        points("line", _earlier_label(run, earlier_day), EARLIER, x, earlier),
        *unadjusted_line(run, rows),
        points("line", t("common.forecast"), FORECAST, x, rows["forecast"]),
    ]
    axis, capacity = time_axis(t, day, day, run.zone), run.outcome.settings.capacity
    if capacity and rows["upper_95"].max() > _CAPACITY_SHOWN * capacity:
        traces.append(level(t("index.capacity_line"), CAPACITY, axis, capacity))
    hours = len(rows) * run.outcome.minutes / 60
    remarks = [t("first.bands")]
    if hours != 24:
        remarks.append(t("first.clock_change", hours=t.exact(hours)))
    if earlier_day != day - WEEK:
        remarks.append(t("first.no_last_week"))
    elif occasion := run.occasion(earlier_day):
        remarks.append(t("first.last_week_special", occasion=occasion))
    y = run.load.axis(heights(traces), margin=_CALLOUT_ROOM)
    return Chart("", axis, y, traces, " ".join(remarks), _callouts(run, rows, y), "tall")


def _callouts(run: Run, rows: pd.DataFrame, y: Axis) -> list[Callout]:
    """The peak and the minimum, named clear of the bands. A flat day has neither."""
    x, load = run.x(rows), rows["forecast"].to_numpy()
    if run.load(load.min()) == run.load(load.max()):
        return []
    floor = max(rows["lower_95"].min(), y.low + 0.8 * _CALLOUT_ROOM * (y.high - y.low))
    return [
        Callout(x[at], load[at], f"{run.t(f'common.{name}')} {run.load(load[at])}", edge, above=name == "peak")
        for name, at, edge in (("peak", load.argmax(), rows["upper_95"].max()), ("minimum", load.argmin(), floor))
    ]


def _day_to_compare(run: Run, rows: pd.DataFrame) -> tuple[pd.Timestamp, Floats]:
    """The same day of last week, or else the latest day, at the wall-clock times of `rows`."""
    history, day = run.history, run.first_day - WEEK
    if not (history["day"] == day).any():
        day = history["day"].iloc[-1]
    earlier = history[history["day"] == day]
    by_minute = earlier["load"].groupby(minute_of_day(earlier["timestamp"])).mean()
    return day, by_minute.reindex(minute_of_day(rows["timestamp"])).to_numpy()


def _earlier_label(run: Run, day: pd.Timestamp) -> str:
    key = "first.last_week" if day == run.first_day - WEEK else "first.latest_day"
    return run.t(key, day=run.t.date(day, "weekday"))
