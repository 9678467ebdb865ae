"""Each model's recent scores, weight, residual tests and coefficients."""

import math

import pandas as pd

from beban.tasks._history.adjustments import ADJUSTED

from .page import Block, Cell, Cells, Group, Table
from .run import Row, Run
from .wording import NO_VALUE

_MOST_COEFFICIENTS = 600
"""For one model. The dummy regression has thousands at a step of 5 minutes."""


def models_section(run: Run) -> Group:
    t, models = run.t, run.outcome.models
    models = models.sort_values(["published", "mae"], ascending=[False, True], kind="stable")
    blocks: list[Block] = [t("models.about"), _scores(run, models)]
    if len(run.days) > 1 and run.outcome.weights["model"].nunique() > 1:
        blocks.append(_weights(run))
    tested = [name for name in models["model"] if (run.outcome.diagnostics["model"] == name).any()]
    if tested:
        blocks.append(_tests_in_brief(run, tested))
        blocks += [Group("fold", t("models.details", model=name), _details(run, name)) for name in tested]
    return Group("section", t("models.title"), blocks)


def _scores(run: Run, models: pd.DataFrame) -> Table:
    t = run.t

    def cells(row: Row) -> Cells:
        if row["status"] != "ok":
            return [Cell(row["model"], t(f"models.{row['status']}")), "", "", "", t.sentence(row["description"])]
        name = Cell(row["model"], t("common.published") if row["published"] else "", strong=row["published"])
        if row["model"] == ADJUSTED:
            return [name, "", "", "", t.sentence(row["description"])]
        scores = Cell(t.percent(row["mape"], 2), t.count("day", row["days"])), run.load(row["mae"])
        weight = "" if math.isnan(row["weight"]) else t.percent(100 * row["weight"], 0)
        return [name, weight, *scores, t.sentence(row["description"])]

    head = [t("common.model"), t("models.weight"), "MAPE", run.load.heading("common.mae"), t("models.form")]
    return Table(head, [cells(row) for row in models.to_dict("records")], prose=1, style="cards")


def _weights(run: Run) -> Group:
    t, weights = run.t, run.outcome.weights
    kinds = weights.groupby("day")["kind"].first()
    table = weights.pivot(index="day", columns="model", values="weight")
    # Far ahead the weights stay the same from day to day, and only the changes are worth a row.
    shares = table.round(2)
    table = table[(shares != shares.shift()).any(axis=1)]
    rows: list[Cells] = [
        [Cell(t.date(day, "weekday"), t.term("kind", kinds[day])), *(t.percent(100 * share, 0) for share in own)]
        for day, own in zip(table.index, table.to_numpy(), strict=True)
    ]
    caption = t("models.weights_are") if len(table) < len(shares) else ""
    return Group("fold", t("models.weights"), [Table([t("common.day"), *table], rows, caption=caption, style="cards")])


def _tests_in_brief(run: Run, names: list[str]) -> Table:
    t, diagnostics, lag = run.t, run.outcome.diagnostics, 24 * 60 // run.outcome.minutes
    rows = []
    for name in names:
        own = diagnostics[(diagnostics["model"] == name) & (diagnostics["lag"].fillna(lag) == lag)].set_index("test")
        statistic, p = own["statistic"].to_dict(), own["p"].to_dict()
        rows.append(
            [
                name,
                t.number(statistic.get("n", math.nan)),
                *(t.p_value(p.get(test, math.nan)) for test in ("ljung_box", "normality")),
                t.number(statistic.get("ifma", math.nan), 3),
            ]
        )
    head = [t("common.model"), t("test.n"), t("models.ljung_box_p"), t("models.normality_p"), "IFMA"]
    return Table(head, rows, t("models.tests"), t("models.tests_are", lag=lag), style="dense")


def _details(run: Run, name: str) -> list[Block]:
    t, outcome = run.t, run.outcome
    tests = [
        [
            t.term("test", row["test"]),
            NO_VALUE if pd.isna(row["lag"]) else t.number(row["lag"]),
            t.significant(row["statistic"]) if row["test"] != "n" else t.number(row["statistic"]),
            t.p_value(row["p"]),
        ]
        for row in outcome.diagnostics[outcome.diagnostics["model"] == name].to_dict("records")
    ]
    statistics = Table([t("models.statistic"), "Lag", t("models.value"), "p"], tests, style="dense")
    terms = outcome.coefficients[outcome.coefficients["model"] == name]
    if terms.empty:
        return [statistics, t("models.no_coefficients")]
    rows = [
        [
            t.sentence(row["name"]),
            t.significant(row["estimate"]),
            t.significant(row["std_error"]),
            t.number(row["t"], 1),
            t.p_value(row["p"]),
        ]
        for row in terms.head(_MOST_COEFFICIENTS).to_dict("records")
    ]
    remarks = [t("models.no_errors")] * bool(terms["std_error"].isna().any())
    if len(terms) > len(rows):
        remarks.append(t("models.first_terms", shown=t.number(len(rows)), count=t.number(len(terms))))
    head = [t("models.term"), t("models.estimate"), t("models.std_error"), "t", "p"]
    return [Group("pair", "", [Table(head, rows, caption=" ".join(remarks), style="dense"), statistics])]
