"""What adjustments changed, and whether they helped."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from .chart import UNADJUSTED, Trace, points
from .load import LoadStyle
from .page import Cells, Table
from .run import Run


def unadjusted_line(run: Run, rows: pd.DataFrame) -> list[Trace]:
    if "unadjusted" not in rows:
        return []
    return [points("line", run.t("adjust.before"), UNADJUSTED, run.x(rows), rows["unadjusted"])]


def adjustment_table(load: LoadStyle, errors: Iterable[tuple[str, int, float, float]]) -> Table:
    """Each of `errors` has a name, the number of intervals, and the MAE before and after."""
    t = load.t
    rows: list[Cells] = [
        [name, t.number(count), load(before), load(after), t("adjust.better" if after < before else "adjust.worse")]
        for name, count, before, after in errors
    ]
    head = ["", t("adjust.intervals"), load.heading("adjust.before"), load.heading("adjust.after"), t("adjust.result")]
    return Table(head, rows, t("adjust.title"), t("adjust.errors_are"), style="cards")


def recent_adjustments(load: LoadStyle, record: pd.DataFrame) -> list[Table]:
    errors: list[Any] = [(load.t.date(day, "weekday"), *rest) for day, *rest in record.itertuples(index=False)]
    if len(errors) > 1:
        means = np.average(record[["before", "after"]], axis=0, weights=record["readings"])
        errors.append((load.t("adjust.all"), record["readings"].sum(), *means))
    return [adjustment_table(load, errors)] if errors else []
