"""A backtest's main scores as a table."""

import pandas as pd

from beban.tasks._backtest import PUBLISHED, Backtest
from beban.tasks._backtest.scoring import adjustment_errors

_COLUMNS = {
    "mape": "MAPE %",
    "eid": "Eid MAPE %",
    "mae": "MAE",
    "rmse": "RMSE",
    "mase": "MASE",
    "peak_mape": "Peak MAPE %",
    "peak_minutes": "Peak min",
    "coverage_80": "In 80% band",
    "coverage_95": "In 95% band",
}


def print_backtest(result: Backtest) -> None:
    settings = result.settings
    for series, unit in result.units.items():
        scores = result.scores[result.scores["series"] == series]
        runs = result.forecasts.loc[result.forecasts["series"] == series, "date"].nunique()
        print(
            f"{series}{f' ({unit})' if unit else ''}: {runs} runs from {settings.first} to {settings.last}, "
            f"horizon {settings.horizon}d, cut-off {settings.cutoff}"
            + (f", updated at {settings.at}\n" if settings.at else "\n")
        )
        if (scores["by"] == "all").any():
            print(_table(scores, ""), end="\n\n")
        if adjusted := adjustment_errors(scores):
            print("On the {:,} adjusted intervals, the MAE was {:,.2f} before and {:,.2f} after.\n".format(*adjusted))
        compared = scores[(scores["by"] == "compare-all") & (scores["model"] == PUBLISHED)]
        for row in compared.to_dict("records"):
            print(
                f"Beside {result.compared}, on the {row['n']:,} slots that both have\n\n{_table(scores, 'compare-')}\n"
            )
            print(f"Diebold-Mariano {row['dm_statistic']:.2f}, p = {row['dm_p']:.2g}. Below zero favours Beban.\n")
    for series, notice, count in result.notices:
        if notice.level != "note":
            print(f"{notice.level.capitalize()} ({series}, {count} run{'s' * (count > 1)}): {notice}")
    print(f"Report, forecasts and scores: {settings.out}")


def _table(scores: pd.DataFrame, prefix: str) -> str:
    table = scores[scores["by"] == f"{prefix}all"].set_index("model").rename_axis(None)
    in_eid = scores[(scores["by"] == f"{prefix}eid") & (scores["group"] == "inside")]
    table = table.assign(eid=in_eid.set_index("model")["mape"])[list(_COLUMNS)].dropna(axis=1, how="all")
    return table.rename(columns=_COLUMNS).to_string(float_format="{:,.2f}".format, na_rep="-")
