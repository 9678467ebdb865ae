"""The section that shows an update beside the day-ahead forecast and the day's readings."""

import re

import pandas as pd

from beban.tasks._history.draft import Draft

from .axes import position, time_axis
from .chart import EARLIER, FORECAST, MEASURED, Chart, heights, points
from .load import LoadStyle, bands
from .page import Block, Cells, Group, Message, Messages, Page, Table, Tile, Tiles
from .wording import Wording

_START, _END = b"<!--update-->", b"<!--/update-->"


def update_section(draft: Draft, update: pd.DataFrame, day_ahead: pd.DataFrame) -> bytes:
    """Both tables hold published rows."""
    t, grid, day = Wording(draft.settings.language), draft.grid, pd.Timestamp(draft.date)
    update, day_ahead = (rows[rows["timestamp"].dt.date == draft.date] for rows in (update, day_ahead))
    load = LoadStyle.of(t, draft.unit, day_ahead["forecast"])
    instants, steps = grid.instants_and_rows(draft.start, draft.start + grid.per_day)
    x = position(update["timestamp"])
    traces = [
        *bands(t, x, update),
        points("line", t("update.day_ahead"), EARLIER, position(day_ahead["timestamp"]), day_ahead["forecast"]),
        points("line", t("common.readings"), MEASURED._replace(width=2), position(instants), draft.measured[-1, steps]),
        points("line", t("update.updated"), FORECAST, x, update["forecast"]),
    ]
    both = update.merge(day_ahead[["timestamp", "forecast"]], on="timestamp", how="left", suffixes=("", "_before"))
    blocks: list[Block] = [
        Messages([Message(each.level, t.notice(each)) for each in draft.notices]),
        _tiles(load, both, grid.minutes),
        Chart("", time_axis(t, day, day, grid.timezone), load.axis(heights(traces)), traces, t("update.about")),
        Group("fold", t("update.table"), [_table(load, both, grid.minutes)]),
    ]
    title = t("update.title", day=t.date(day, "weekday"), time=t.clock(draft.settings.at_minutes))
    page = Page("", "", "", [Group("section", title, blocks, "update")]).html(t)
    return page.partition(b"<main>")[2].rpartition(b"</main>")[0]


def with_section(page: bytes, section: bytes) -> bytes:
    """The page with this section at its top, in place of an earlier one. Text on a page cannot imitate the marks."""
    page = re.sub(_START + b".*" + _END, b"", page, flags=re.DOTALL)
    return page.replace(b"<main>", b"<main>" + _START + section + _END, 1)


def _tiles(load: LoadStyle, rows: pd.DataFrame, minutes: int) -> Tiles:
    t, unit = load.t, load.unit or ""
    peak, before = (
        rows.iloc[rows[column].fillna(rows["forecast"]).argmax()] for column in ("forecast", "forecast_before")
    )
    limits = t("first.band", limits=load.span(peak["lower_95"], peak["upper_95"]))
    change = (rows["forecast"] - rows["forecast_before"]).mean()
    return Tiles(
        [
            Tile(t("update.peak"), load(peak["forecast"]), unit, [t.interval(peak["timestamp"], minutes), limits]),
            Tile(
                t("update.peak_before"),
                load(before["forecast_before"]),
                unit,
                [t.interval(before["timestamp"], minutes)],
            ),
            Tile(t("update.change"), load(change, signed=True), unit, [t("update.change_is")]),
        ]
    )


def _table(load: LoadStyle, rows: pd.DataFrame, minutes: int) -> Table:
    t = load.t
    cells: list[Cells] = [
        [
            t.interval(row["timestamp"], minutes),
            load(row["forecast"]),
            load(row["forecast_before"]),
            load.span(row["lower_95"], row["upper_95"]),
        ]
        for row in rows.to_dict("records")
    ]
    head = [
        t("common.time_of_day"),
        *map(load.heading, ("update.updated", "update.day_ahead")),
        t("common.band", level=95),
    ]
    return Table(head, cells, style="dense")
