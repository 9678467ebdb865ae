"""What each model was, how it did lately, and what it weighs in the published forecast."""

import math

import numpy as np
import pandas as pd

from ...models._replayed import Kind
from ...models._scores import mae, mape
from .._combine import COMBINATION, RECENT_DAYS, Choice
from .._grid import day_date


def models_table(choice: Choice) -> pd.DataFrame:
    """`mape` and `mae` are those of the first day of the latest replayed forecasts, of which there are `days`."""
    actuals = choice.parts.replay.actuals()[-RECENT_DAYS:, 0]
    rows = []
    for name, run in choice.runs.items():
        past, summary = run.past[-RECENT_DAYS:, 0], run.summary
        rows.append(
            {
                "model": name,
                "status": "ok",
                "published": name == choice.published,
                "description": summary.description if summary else "weighted mean of the models",
                "weight": float(choice.weights[name][0])
                if name in choice.weights
                else math.nan
                if name == COMBINATION
                else 0.0,
                "mape": mape(actuals, past),
                "mae": mae(actuals, past),
                "days": int(np.isfinite(actuals - past).any(axis=1).sum()),
            }
        )
    for gone in choice.missing:
        row = {"model": gone.name, "status": gone.status, "published": False, "description": gone.reason}
        rows.append(row | {"weight": 0.0, "mape": math.nan, "mae": math.nan, "days": 0})
    return pd.DataFrame(rows)


def weights_table(choice: Choice) -> pd.DataFrame:
    days, kinds = choice.parts.history.days, choice.parts.replay.origins.kinds[-1]
    rows = [
        (name, day_date(days[lead]), lead + 1, Kind(kinds[lead]).name.lower().replace("_", "-"), weight)
        for name, weights in choice.weights.items()
        for lead, weight in enumerate(weights)
    ]
    return pd.DataFrame(rows, columns=["model", "day", "lead", "kind", "weight"])


def coefficients_table(choice: Choice) -> pd.DataFrame:
    rows = [
        (name, term.name, term.estimate, term.std_error, term.t, term.p)
        for name, run in choice.runs.items()
        if run.summary
        for term in run.summary.coefficients
    ]
    types = {"model": "str", "name": "str", "estimate": "float", "std_error": "float", "t": "float", "p": "float"}
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def diagnostics_table(choice: Choice) -> pd.DataFrame:
    rows: list[tuple[object, ...]] = []
    for name, run in choice.runs.items():
        if run.summary:
            rows += [(name, key, None, getattr(run.summary, key), math.nan) for key in ("n", "variance", "aic", "sbc")]
        rows += [(name, *test) for test in run.tests]
    types = {"model": "str", "test": "str", "lag": "Int64", "statistic": "float", "p": "float"}
    return pd.DataFrame(rows, columns=list(types)).astype(types)
