"""What drives the load: the change on last week, the Eid effect, the decomposition, the profile and temperature."""

import math

import numpy as np
import pandas as pd

from .axes import clock_axis, local_days, minute_of_day, time_axis, value_axis
from .chart import CONTRAST, DARK_DOT, EARLIER, FORECAST, MEASURED, PALE_DOT, THIN, Chart, heights, points
from .page import Block, Cell, Cells, Group, Table
from .peaks import weekly_profile
from .run import WEEK, Run

_RECENT = 4 * WEEK
_YEAR = pd.Timedelta(days=365)
_BLOCK_HOURS = 3
_PARTS = ("trend", "annual", "weekly", "daily", "holiday", "eid", "remainder")
_FEWEST_DAILY_MEANS = 21


def change_section(run: Run) -> Group:
    t, change, load = run.t, run.outcome.change, run.load
    now, then = (t.date(day, "weekday") for day in (run.first_day, run.first_day - WEEK))
    title = t("change.title", day=now)
    if change is None:
        return Group("section", title, [t("first.no_last_week")])
    causes = {name: change[name] for name in ("level", "calendar", "temperature") if math.isfinite(change[name])}
    largest = max(abs(value) for value in causes.values())
    rows: list[Cells] = [[Cell(t("change.before", day=then), strong=True), "", load(change["last_week"])]]
    for name, value in causes.items():
        # A change that rounds to nothing gets no bar.
        bar = Cell("", bar=round(value, load.decimals) and value / largest)
        rows.append([Cell(t(f"change.{name}"), t(f"change.{name}_is")), bar, load(value, signed=True)])
    mean = change["last_week"] + sum(causes.values())
    rows.append([Cell(t("change.after", day=now), strong=True), "", Cell(load(mean), strong=True)])
    caption = "" if "temperature" in causes else t("change.no_temperature")
    return Group("section", title, [Table(["", "", load.heading("change.mean")], rows, caption=caption)])


def eid_section(run: Run) -> Group | None:
    """Left out where no Eid effect is known and none is needed."""
    t, effect, eid = run.t, run.outcome.eid_effect, run.outcome.settings.eid
    if effect.empty or not (run.has_seen_eid or eid.prior):
        why = t("eid.unknown" if eid.mode == "adjust" else "eid.unused")
        return Group("section", t("eid.title"), [why]) if run.forecast["eid"].any() else None
    by_block = effect.groupby(["offset", effect["minute"] // (60 * _BLOCK_HOURS)])["percent"].mean().unstack()
    deepest = max(np.abs(by_block.to_numpy()).max(), 10.0)
    rows = []
    by_day = effect.groupby("offset", as_index=False).agg({"day": "first", "percent": "mean"})
    for own, blocks in zip(by_day.to_dict("records"), by_block.to_numpy(), strict=True):
        offset = own["offset"]
        name = t("eid.offset", offset=t.number(offset, signed=True)) if offset else t("eid.first_day")
        cells = [Cell(t.number(value, signed=True), shade=value / deepest) for value in blocks]
        mean = Cell(t.number(own["percent"], signed=True), strong=True)
        rows.append([Cell(name, t.date(own["day"], "short"), strong=not offset), *cells, *[mean] * (not run.has_peaks)])
    hours = [f"{hour:02}–\N{ZERO WIDTH SPACE}{hour + _BLOCK_HOURS:02}" for hour in range(0, 24, _BLOCK_HOURS)]
    first_day = effect["day"].iloc[0] - pd.Timedelta(days=effect["offset"].iloc[0])
    about = t("peaks.eid" if run.has_peaks else "eid.about", day=t.date(first_day))
    source = t("eid.learned" if run.has_seen_eid else "eid.prior")
    head = run.times_of_day if run.has_peaks else [*hours, t("eid.whole_day")]
    table = Table([t("common.day"), *head], rows, style="heat")
    return Group("section", t("eid.title"), [f"{about} {source}", table])


def shape_section(run: Run) -> Group:
    t, temperature = run.t, _temperature(run)
    profile = weekly_profile(run) if run.has_peaks else _profile(run)
    if temperature is None:
        return Group("section", t("shape.title"), [profile, t("shape.no_temperature")])
    return Group("section", t("shape.title"), [Group("pair", "", [profile, temperature])])


def _profile(run: Run) -> Chart:
    t, calendar = run.t, run.outcome.calendar
    recent = run.history[run.history["day"] > run.history["day"].iloc[-1] - _RECENT].merge(calendar, on="day")
    off = (recent["holiday"] != "") | recent["leave"] | recent["eid"]
    kinds = (
        ("days_off", CONTRAST, off),
        ("weekends", EARLIER, recent["weekend"] & ~off),
        ("workdays", FORECAST, ~recent["weekend"] & ~off),
    )
    traces = []
    for name, pen, chosen in kinds:
        rows = recent[chosen]
        means = rows["load"].groupby(minute_of_day(rows["timestamp"])).mean()
        traces.append(points("line", t(f"shape.{name}"), pen, (means.index.to_numpy() + run.label_minutes) / 60, means))
    caption = t("shape.profile_is", days=t.count("day", recent["day"].nunique()))
    return Chart(t("shape.profile"), clock_axis(t), run.load.axis(heights(traces)), traces, caption)


def _temperature(run: Run) -> Chart | None:
    t, last = run.t, run.history["day"].iloc[-1]
    rows = run.history[run.history["measured"] & (run.history["day"] > last - _YEAR)].dropna(subset="temperature")
    if rows.empty:
        return None
    days = rows.groupby("day").agg(load=("load", "mean"), temperature=("temperature", "mean"), n=("load", "size"))
    days = days[days["n"] >= 0.75 * days["n"].max()].reset_index()
    dots, caption = (days, "shape.day_dots") if len(days) >= _FEWEST_DAILY_MEANS else (rows, "shape.reading_dots")
    recent = dots["day"] > last - _RECENT
    traces = [
        points("dots", "" if recent.all() else t(label), pen, dots.loc[chosen, "temperature"], dots.loc[chosen, "load"])
        for label, pen, chosen in (("shape.earlier", PALE_DOT, ~recent), ("shape.recent", DARK_DOT, recent))
    ]
    x = value_axis(t, dots["temperature"], t("shape.degrees"))
    return Chart(t("shape.temperature"), x, run.load.axis(dots["load"]), traces, t(caption))


def components_section(run: Run) -> Group:
    t, rows = run.t, run.outcome.components
    days = local_days(rows["timestamp"])
    first = max(days.iloc[0], days.iloc[-1] - _RECENT + pd.Timedelta(days=1))
    rows, axis = rows[days >= first], time_axis(t, first, days.iloc[-1], run.zone)
    shown = [name for name in _PARTS if rows[name].round(run.load.decimals).any()]
    charts = []
    for name in ("load", *shown):
        values = rows[name].round(run.load.decimals + 2)
        y = value_axis(t, values, t.with_unit(f"parts.{name}", run.load.unit), ticks=3)
        trace = points("line", "", MEASURED if name == "load" else THIN, run.x(rows), values)
        charts.append(Chart("", axis, y, [trace], size="low"))
    about = [t("parts.about", days=t.count("day", (days.iloc[-1] - first).days + 1))]
    if absent := [t(f"parts.{name}") for name in _PARTS if name not in shown]:
        about.append(t("parts.absent", parts=", ".join(absent)))
    blocks: list[Block] = [" ".join(about), Group("pair", "", charts)]
    return Group("section", t("parts.title"), blocks)
