"""The backtest's page: for each series the scores of every model, and where the errors lie."""

from importlib.metadata import version

import pandas as pd

from beban.tasks._stages.report.pages.adjustments import adjustment_table
from beban.tasks._stages.report.pages.page import Block, Cell, Cells, Group, Message, Messages, Page, Table, Tile, Tiles
from beban.tasks._stages.report.pages.run import CAVEATS, Row
from beban.tasks._stages.report.pages.wording import Wording

from .charts import ScoredRuns, breakdown_charts, coverage_charts, daily_errors, eid_charts
from .result import Backtest
from .scoring import PUBLISHED, adjustment_errors

_MOST_DETAILED = 8
"""Of more series, only those with the largest errors get their charts, which bounds the page's size."""
_SIGNIFICANCE = 0.05
_SHOWN_LEADS = ("1", "2", "3", "7", "15", "30")
_HEADLINE = {"mape": 2, "peak_mape": 2, "coverage_80": 1, "coverage_95": 1}
"""The percentages in the table of many series, with their decimals."""


def backtest_page(result: Backtest) -> bytes:
    settings, t = result.settings, Wording(result.settings.language)
    assert settings.first is not None
    assert settings.last is not None
    names = list(dict.fromkeys([*result.units, *(series for series, _, _ in result.notices)]))
    if len(names) == 1:
        title, blocks = names[0], _in_detail(ScoredRuns(result, names[0], t))
    else:
        title, blocks = t("index.title", count=len(names)), _of_many(result, names, t)
    if settings.at:
        blocks.insert(0, t("update.backtest", time=t.clock(settings.at_minutes)))
    subtitle = t(
        "backtest.subtitle",
        first=t.date(settings.first),
        last=t.date(settings.last),
        days=t.count("day", settings.horizon),
    )
    cutoff = t.clock(settings.cutoff_minutes)
    every = t.count("day", settings.every) if settings.every > 1 else t("common.day").lower()
    footer = t("backtest.footer", version=version("beban"), every=every, cutoff=cutoff)
    return Page(t("backtest.kind"), title, subtitle, blocks, footer).html(t)


def _of_many(result: Backtest, names: list[str], t: Wording) -> list[Block]:
    scores = result.scores
    overall = scores[(scores["model"] == PUBLISHED) & (scores["by"] == "all")].set_index("series").reindex(names)
    ranked = overall.sort_values("mape", ascending=False, na_position="first", kind="stable").reset_index()
    rows: list[Cells] = []
    sections, detailed = [], 0
    for number, row in enumerate(ranked.to_dict("records")):
        own = ScoredRuns(result, row["series"], t)
        urgent = _messages(own, "alert", "warning")
        name = Cell(row["series"], t.count("notice", len(urgent)) if urgent else "", link=f"#series-{number}")
        error = own.load.with_unit(row["mae"]) if pd.notna(row["mae"]) else t("backtest.unscored_short")
        shares = (t.percent(row[score], digits) for score, digits in _HEADLINE.items())
        rows.append([name, error, *shares])
        detailed += not own.scores.empty
        blocks = _in_detail(own) if detailed <= _MOST_DETAILED else _in_brief(own)
        sections.append(Group("section", row["series"], blocks, f"series-{number}"))
    head = [
        t("backtest.series"),
        "MAE",
        "MAPE",
        t("backtest.peak_mape"),
        *(t("backtest.held", level=n) for n in (80, 95)),
    ]
    caption = t("backtest.overview") + f" {t('backtest.charts_for', count=_MOST_DETAILED)}" * (
        detailed > _MOST_DETAILED
    )
    caveats = {notice for _, notice, _ in result.notices if notice.code in CAVEATS}
    on_top = sorted(Message(notice.level, t.notice(notice)) for notice in caveats)
    return [Messages(on_top), Table(head, rows, caption=caption, style="cards"), *sections]


def _in_brief(own: ScoredRuns) -> list[Block]:
    blocks: list[Block] = [Messages(_messages(own, "alert", "warning", "note"))]
    if own.scores.empty:
        return [*blocks, own.t("backtest.unscored")]
    return [*blocks, Group("fold", own.t("backtest.models"), [_model_table(own), *_comparison(own)])]


def _in_detail(own: ScoredRuns) -> list[Block]:
    if own.scores.empty:
        return _in_brief(own)
    t, notes = own.t, _messages(own, "note")
    sections: dict[str, list[Block]] = {
        "backtest.against": _comparison(own),
        "backtest.models": [_model_table(own), Group("fold", t("backtest.more_scores"), [_other_scores(own)])],
        "backtest.breakdown": [Group("pair", "", charts)] if (charts := breakdown_charts(own)) else [],
        "common.eid_window": eid_charts(own),
        "backtest.bands": [_band_table(own), Group("pair", "", coverage_charts(own))],
        "common.notes": [Messages(notes)] if notes else [],
    }
    if adjusted := adjustment_errors(own.scores):
        sections["backtest.models"].append(adjustment_table(own.load, [(t("adjust.all"), *adjusted)]))
    groups = [Group("section", t(key), blocks) for key, blocks in sections.items() if blocks]
    return [Messages(_messages(own, "alert", "warning")), _tiles(own), daily_errors(own), *groups]


def _messages(own: ScoredRuns, *levels: str) -> list[Message]:
    t = own.t
    return [
        Message(level, f"{t.notice(notice)} ({t.count('run', count)})")
        for level in levels
        for series, notice, count in own.result.notices
        if series == own.series and notice.level == level
    ]


def _tiles(own: ScoredRuns) -> Tiles:
    t, row, limit = own.t, own.overall(PUBLISHED), own.result.settings.alerts.mape_limit
    verdict = t("first.within" if row["mape"] <= limit else "first.above", limit=t.exact(limit))
    lines = [verdict, t("backtest.over", runs=t.count("run", own.forecasts["date"].nunique()))]
    in_eid = own.by("eid", PUBLISHED)["mape"].to_dict()
    second = Tile(t("backtest.mae"), own.load(row["mae"]), own.load.unit or "", [f"RMSE {own.load(row['rmse'])}"])
    if "inside" in in_eid:
        outside = [t("backtest.outside", mape=t.percent(in_eid["outside"], 2))] if "outside" in in_eid else []
        second = Tile(t("backtest.in_eid"), t.percent(in_eid["inside"], 2), "MAPE", outside)
    timing = t("backtest.peak_timing", minutes=t.number(row["peak_minutes"]))
    inner = t("backtest.inner_held", share=t.percent(row["coverage_80"]))
    return Tiles(
        [
            Tile(
                t("backtest.error"), t.percent(row["mape"], 2), "MAPE", lines, "good" if row["mape"] <= limit else "bad"
            ),
            second,
            Tile(t("backtest.peak_error"), t.percent(row["peak_mape"], 2), "MAPE", [timing]),
            Tile(t("backtest.held", level=95), t.percent(row["coverage_95"]), lines=[inner]),
        ]
    )


def _ranked(own: ScoredRuns) -> list[Row]:
    """The published forecast, then the models from the best to the worst."""
    rows = own.scores[own.scores["by"] == "all"].sort_values("mae", kind="stable").to_dict("records")
    return sorted(rows, key=lambda row: row["model"] != PUBLISHED)


def _name(own: ScoredRuns, row: Row) -> Cell:
    """A model that missed some runs was scored on other days than the rest, so its row says so."""
    if row["model"] == PUBLISHED:
        return Cell(own.t("common.published"), strong=True)
    partial = row["n"] < own.overall(PUBLISHED)["n"]
    return Cell(row["model"], own.t("backtest.partial", count=own.t.number(row["n"])) if partial else "")


def _model_table(own: ScoredRuns) -> Table:
    t, load, rows = own.t, own.load, _ranked(own)
    columns = {"MAPE": [t.percent(row["mape"], 2) for row in rows]}
    if "inside" in own.by("eid", PUBLISHED).index:
        in_eid = [own.by("eid", row["model"])["mape"].get("inside", float("nan")) for row in rows]
        columns[t("backtest.eid_mape")] = [t.percent(value, 2) for value in in_eid]
    columns |= {load.heading(f"common.{name}"): [load(row[name]) for row in rows] for name in ("mae", "rmse")}
    columns[t("backtest.peak_mape")] = [t.percent(row["peak_mape"], 2) for row in rows]
    columns[t("backtest.peak_minutes")] = [t.number(row["peak_minutes"]) for row in rows]
    columns |= {t("backtest.held", level=n): [t.percent(row[f"coverage_{n}"]) for row in rows] for n in (80, 95)}
    cells = [[_name(own, row), *values] for row, *values in zip(rows, *columns.values(), strict=True)]
    return Table([t("common.model"), *columns], cells, caption=t("backtest.models_are"), style="cards")


def _other_scores(own: ScoredRuns) -> Table:
    t, load = own.t, own.load
    rows: list[Cells] = [
        [
            _name(own, row),
            t.percent(row["smape"], 2),
            t.significant(row["mse"]),
            *(t.number(row[name], 3) for name in ("mase", "ifma")),
            load(row["bias"], signed=True),
            load(row["peak_mae"]),
        ]
        for row in _ranked(own)
    ]
    head = [
        t("common.model"),
        "sMAPE",
        "MSE",
        "MASE",
        "IFMA",
        *map(load.heading, ("backtest.bias", "backtest.peak_mae")),
    ]
    return Table(head, rows, caption=t("backtest.others_are"), style="cards")


def _band_table(own: ScoredRuns) -> Table:
    t, load, row = own.t, own.load, own.overall(PUBLISHED)
    covered = own.scores.filter(like="coverage_").dropna(axis=1, how="all")
    levels = sorted(int(name.removeprefix("coverage_")) for name in covered.columns)
    rows = [
        [t("common.band", level=n), t.percent(row[f"coverage_{n}"]), load(row[f"width_{n}"]), load(row[f"pinball_{n}"])]
        for n in levels
    ]
    head = ["", t("backtest.coverage"), load.heading("backtest.width"), load.heading("backtest.pinball")]
    return Table(head, rows, caption=t("backtest.bands_are"))


def _comparison(own: ScoredRuns) -> list[Block]:
    t, compared = own.t, own.result.compared
    if compared is None:
        return []
    if own.by("compare-all", compared).empty:
        return [t("backtest.no_overlap", compared=compared)]
    leads = list(own.by("compare-lead", compared).index)
    groups = [("all", "all", t("backtest.all_slots")), ("eid", "inside", t("common.eid_window"))]
    if len(leads) > 1:
        shown = [lead for lead in leads if lead in (*_SHOWN_LEADS, leads[-1])]
        groups += [("lead", lead, t("backtest.lead_day", lead=lead)) for lead in shown]
    rows = []
    for by, group, name in groups:
        ours, theirs = (own.by(f"compare-{by}", model).to_dict("index").get(group) for model in (PUBLISHED, compared))
        if ours and theirs:
            errors = (t.percent(row["mape"], 2) for row in (ours, theirs))
            rows.append([name, *errors, t.number(ours["dm_statistic"], 2), t.p_value(ours["dm_p"])])
    whole = own.by("compare-all", PUBLISHED).to_dict("records")[0]
    if pd.isna(whole["dm_p"]):
        verdict = "untested"
    else:
        verdict = "even" if whole["dm_p"] >= _SIGNIFICANCE else "better" if whole["dm_statistic"] < 0 else "worse"
    about = t("backtest.compared", compared=compared, count=t.number(whole["n"]))
    head = ["", "MAPE Beban", t("backtest.compared_mape"), "Diebold-Mariano", "p"]
    return [f"{about} {t(f'backtest.{verdict}')}", Table(head, rows, caption=t("backtest.test_is"), style="dense")]
