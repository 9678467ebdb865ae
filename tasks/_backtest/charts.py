"""The charts of one series' backtest."""

import datetime as dt

import pandas as pd

from beban.tasks._stages.report.pages.axes import (
    category_axis,
    local_days,
    local_position,
    position,
    time_axis,
    value_axis,
)
from beban.tasks._stages.report.pages.chart import (
    ACTUAL,
    CONTRAST,
    DARK_DOT,
    EARLIER,
    FORECAST,
    LIMIT,
    THIN,
    Axis,
    Chart,
    heights,
    level,
    points,
)
from beban.tasks._stages.report.pages.load import LoadStyle, bands, coverage_chart, eid_shade, eid_windows, near_zero
from beban.tasks._stages.report.pages.page import Block
from beban.tasks._stages.report.pages.run import Row
from beban.tasks._stages.report.pages.wording import Wording

from .result import Backtest
from .scoring import PUBLISHED

_MOST_EIDS = 3
_MOST_DOTS = 31
_NAIVE = "naive"
_BREAKDOWNS = ("lead", "month", "hour")


class ScoredRuns:
    """One series' share of a backtest."""

    def __init__(self, result: Backtest, series: str, t: Wording) -> None:
        self.result, self.series, self.t, self.zone = result, series, t, result.settings.timezone
        self.scores = result.scores[result.scores["series"] == series]
        rows = result.forecasts[result.forecasts["published"]]
        rows = rows[rows["series"] == series]
        self.forecasts = rows.assign(day=local_days(rows["timestamp"]), actual=rows["actual"].where(rows["scored"]))
        self.load = LoadStyle.of(t, result.units.get(series), rows["forecast"])

    def by(self, by: str, model: str) -> pd.DataFrame:
        """That model's scores, indexed by group."""
        return self.scores[(self.scores["by"] == by) & (self.scores["model"] == model)].set_index("group")

    def overall(self, model: str) -> Row:
        return self.by("all", model).to_dict("records")[0]

    def freshest(self) -> pd.DataFrame:
        """Each instant's forecast from the latest run that reached it, with the `compared` forecast or NaN."""
        rows = self.forecasts.sort_values(["timestamp", "date"]).drop_duplicates("timestamp", keep="last")
        if (compared := self.result.compared_forecast) is None:
            return rows.assign(compared=float("nan"))
        values = compared[compared["series"] == self.series].groupby("timestamp")["value"].last()
        return rows.assign(compared=values.reindex(rows["timestamp"]).to_numpy())


def daily_errors(own: ScoredRuns) -> Chart:
    t, rows, limit = own.t, own.freshest(), own.result.settings.alerts.mape_limit
    size = rows["actual"].abs().where(rows["actual"] != 0)
    errors = rows[["forecast", "compared"]].sub(rows["actual"], axis=0).abs().div(size / 100, axis=0)
    errors = errors.groupby(rows["day"]).mean()
    axis = time_axis(t, rows["day"].min(), rows["day"].max(), own.zone, dates_only=True)
    x = local_position(pd.DatetimeIndex(errors.index), own.zone) + 0.5
    traces = [
        eid_shade(t, rows.loc[rows["eid"], "day"].drop_duplicates(), own.zone),
        level(t("common.limit", limit=t.exact(limit)), LIMIT, axis, limit),
        points("line", own.result.compared or "", CONTRAST._replace(width=1.3), x, errors["compared"]),
        points("line", t("common.published"), THIN._replace(width=1.6), x, errors["forecast"]),
    ]
    if len(errors) <= _MOST_DOTS:
        traces.append(points("dots", "", DARK_DOT, x, errors["forecast"]))
    caption = t("backtest.daily_is") + f" {t('common.near_zero')}" * near_zero(rows["actual"])
    return Chart(t("record.errors"), axis, value_axis(t, [0, *heights(traces)], "MAPE (%)"), traces, caption)


def breakdown_charts(own: ScoredRuns) -> list[Block]:
    """A breakdown with one group alone would repeat the overall score, and is left out."""
    t = own.t
    charts: list[Block] = []
    for by in _BREAKDOWNS:
        ours = own.by(by, PUBLISHED)
        if len(ours) < 2:
            continue
        others = [(_NAIVE, EARLIER, own.by(by, _NAIVE))]
        if compared := own.result.compared:
            others.append((compared, CONTRAST, own.by(f"compare-{by}", compared)))
        axis, x = _group_axis(t, by, ours)
        traces = [
            points("line", name, pen, x, scores["mape"].reindex(ours.index))
            for name, pen, scores in (*others, (t("common.published"), FORECAST, ours))
        ]
        charts.append(Chart(t(f"backtest.by_{by}"), axis, value_axis(t, [0, *heights(traces)], "MAPE (%)"), traces))
    return charts


def coverage_charts(own: ScoredRuns) -> list[Chart]:
    """By lead time and by month, or by hour where the backtest is too short for either."""
    t, scores = own.t, {by: own.by(by, PUBLISHED) for by in _BREAKDOWNS}
    return [
        coverage_chart(t, t(f"backtest.coverage_by_{by}"), *_group_axis(t, by, rows), rows)
        for by, rows in scores.items()
        if len(rows) > 1
    ][:2]


def _group_axis(t: Wording, by: str, scores: pd.DataFrame) -> tuple[Axis, list[int]]:
    groups = [int(group) for group in scores.index]
    if by == "month":
        places = list(range(len(groups)))
        return category_axis(places, [t.date(dt.date(2000, month, 1), "month_name") for month in groups], ""), places
    if by == "hour":
        return category_axis(groups, [t.clock(60 * hour) for hour in groups], t("common.time_of_day")), groups
    return category_axis(groups, [t.number(lead) for lead in groups], t("backtest.lead")), groups


def eid_charts(own: ScoredRuns) -> list[Block]:
    t, forecasts = own.t, own.freshest()
    charts: list[Block] = []
    for first, last in eid_windows(forecasts):
        rows = forecasts[forecasts["day"].between(first, last)].set_index("timestamp")
        # Days that --every left out must break the lines.
        before_break = rows.index[rows["day"].shift(-1) - rows["day"] > pd.Timedelta(days=1)]
        whole_days = rows["day"].is_unique
        rows = rows.reindex(rows.index.union(before_break + pd.Timedelta(minutes=1)))
        x = position(pd.DatetimeIndex(rows.index)) + 0.5 * whole_days
        traces = [
            eid_shade(t, rows.loc[rows["eid"].eq(True), "day"].drop_duplicates(), own.zone),
            *bands(t, x, rows),
            points("line", own.result.compared or "", CONTRAST._replace(width=1.4), x, rows["compared"]),
            points("line", t("common.forecast"), FORECAST._replace(width=1.7), x, rows["forecast"]),
            points("line", t("common.readings"), ACTUAL, x, rows["actual"]),
        ]
        axes = time_axis(t, first, last, own.zone), own.load.axis(heights(traces))
        charts.append(Chart(t("horizon.eid", year=first.year), *axes, traces, t("backtest.eid_is"), size="tall"))
    if len(charts) > _MOST_EIDS:
        return [t("backtest.latest_eids", count=_MOST_EIDS), *charts[-_MOST_EIDS:]]
    return charts
