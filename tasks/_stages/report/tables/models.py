"""What each model was, how it did lately, and what it weighs in the published forecast."""

import math

import numpy as np
import pandas as pd

from beban.models._base.sample import Floats, Ints
from beban.models._statistics.scores import mae, mape
from beban.models._uncertainty.past_errors import Kind
from beban.tasks._calendar.grid import day_date
from beban.tasks._history.model_forecast import COMBINATION, FALLBACK, RECONCILED, SWITCHED_OFF, Combination
from beban.tasks._stages.combine import RECENT_DAYS

_DESCRIPTIONS = {
    COMBINATION: "weighted mean of the models",
    RECONCILED: "the forecast, moved so that totals add up",
    FALLBACK: "median of the last 3 days",
    SWITCHED_OFF: "zero, since the feeder is off",
}


def models_table(combination: Combination, actuals: Floats) -> pd.DataFrame:
    """`mape` and `mae` are those of the first day of the latest replayed forecasts, of which there are `days`."""
    actuals = actuals[-RECENT_DAYS:, 0]
    descriptions = {name: model.summary.description for name, model in combination.models.items() if model.summary}
    weights = dict.fromkeys((COMBINATION, RECONCILED), math.nan) | {
        name: float(by_lead[0]) for name, by_lead in combination.weights.items()
    }
    rows = []
    for name, replayed in combination.replayed.items():
        past = replayed[-RECENT_DAYS:, 0]
        rows.append(
            {
                "model": name,
                "status": "ok",
                "published": name == combination.published,
                "description": _DESCRIPTIONS.get(name) or descriptions.get(name, ""),
                "weight": weights.get(name, 0.0),
                "mape": mape(actuals, past),
                "mae": mae(actuals, past),
                "days": int(np.isfinite(actuals - past).any(axis=1).sum()),
            }
        )
    for gone in combination.missing:
        row = {"model": gone.name, "status": gone.status, "published": False, "description": gone.reason}
        rows.append(row | {"weight": 0.0, "mape": math.nan, "mae": math.nan, "days": 0})
    return pd.DataFrame(rows)


def weights_table(combination: Combination, days: Ints, kinds: Ints) -> pd.DataFrame:
    rows = [
        (name, day_date(days[lead]), lead + 1, Kind(kinds[lead]).name.lower().replace("_", "-"), weight)
        for name, weights in combination.weights.items()
        for lead, weight in enumerate(weights)
    ]
    return pd.DataFrame(rows, columns=["model", "day", "lead", "kind", "weight"])


def coefficients_table(combination: Combination) -> pd.DataFrame:
    rows = [
        (name, term.name, term.estimate, term.std_error, term.t, term.p)
        for name, model in combination.models.items()
        if model.summary
        for term in model.summary.coefficients
    ]
    types = {"model": "str", "name": "str", "estimate": "float", "std_error": "float", "t": "float", "p": "float"}
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def diagnostics_table(combination: Combination) -> pd.DataFrame:
    rows: list[tuple[object, ...]] = []
    for name, model in combination.models.items():
        if model.summary:
            rows += [
                (name, key, None, getattr(model.summary, key), math.nan) for key in ("n", "variance", "aic", "sbc")
            ]
        rows += [(name, *test) for test in model.tests]
    types = {"model": "str", "test": "str", "lag": "Int64", "statistic": "float", "p": "float"}
    return pd.DataFrame(rows, columns=list(types)).astype(types)
