"""Every score, for every model, overall and by lead time, month, hour and the Eid window."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from beban.models._statistics import scores as score
from beban.models._statistics.diagnostics import ifma
from beban.tasks._history.adjustments import ADJUSTED, adjusted_rows

PUBLISHED = "published"
"""Stands for whichever model was published on each day."""


def score_series(forecasts: pd.DataFrame, naive_error: float, levels: Sequence[int]) -> pd.DataFrame:
    """`naive_error` is the mean absolute change from week to week before the first day, which scales MASE."""
    rows = with_leads(forecasts[forecasts["scored"]])
    models = [(PUBLISHED, rows[rows["published"]]), *rows.groupby("model", sort=False)]
    groups = [(name, *group) for name, own in models for group in _groups(own)]
    return pd.DataFrame(
        {"model": name, "by": by, "group": group, **_point_scores(part, naive_error, by), **_band_scores(part, levels)}
        for name, by, group, part in [*groups, *_adjusted_groups(forecasts)]
    )


def score_compared(forecasts: pd.DataFrame, compared: pd.DataFrame, name: str, naive_error: float) -> pd.DataFrame:
    """The published forecast and another, on the slots that both have, overall, by lead and in the Eid window.

    The Diebold-Mariano test is on each run's mean absolute error. A negative statistic favours the published forecast.
    """
    ours = with_leads(forecasts[forecasts["scored"] & forecasts["published"]])
    ours = ours.merge(compared[["timestamp", "value"]].dropna(), on="timestamp")
    rows = []
    for by, group, part in _groups(ours):
        if by in ("all", "lead", "eid"):
            losses = part[["forecast", "value"]].sub(part["actual"], axis=0).abs().groupby(part["date"]).mean()
            every = max(int(np.diff(losses.index.to_numpy(dtype="datetime64[D]")).astype(int).min(initial=10**6)), 1)
            overlap = -(-int(part["lead"].max()) // every)
            statistic, p = score.diebold_mariano(losses["forecast"].to_numpy(), losses["value"].to_numpy(), overlap)
            keys = {"by": f"compare-{by}", "group": group, "dm_statistic": statistic, "dm_p": p}
            rows.append({"model": PUBLISHED, **keys, **_point_scores(part, naive_error, by)})
            rows.append({"model": name, **keys, **_point_scores(part.assign(forecast=part["value"]), naive_error, by)})
    return pd.DataFrame(rows)


def with_leads(forecasts: pd.DataFrame) -> pd.DataFrame:
    """Add the local `day` of each row, and its `lead`, which is 1 on a run's first day."""
    day = forecasts["timestamp"].dt.tz_localize(None).dt.normalize()
    return forecasts.assign(day=day, lead=(day - forecasts["date"].astype(day.dtype)).dt.days + 1)


def _adjusted_groups(forecasts: pd.DataFrame) -> Iterator[tuple[str, str, str, pd.DataFrame]]:
    """The intervals that an adjustment moved. Cleaning may see a spike in them, so every reading counts."""
    runs = forecasts[forecasts["date"].isin(forecasts.loc[forecasts["model"] == ADJUSTED, "date"])].groupby("date")
    found = [adjusted_rows(run) for _, run in runs]
    for side, group in enumerate(("before", "after") if found else ()):
        rows = pd.concat([pair[side][moved] for *pair, moved in found]).dropna(subset="actual")
        if len(rows):
            yield PUBLISHED, "adjusted", group, rows


def _groups(rows: pd.DataFrame) -> Iterator[tuple[str, str, pd.DataFrame]]:
    if rows.empty:
        return
    yield "all", "all", rows
    times = rows["timestamp"].dt
    keys = {
        "eid": rows["eid"].map({True: "inside", False: "outside"}),
        "lead": rows["lead"],
        "month": times.month,
        "hour": times.hour,
    }
    for by, key in keys.items():
        for group, part in rows.groupby(key):
            yield by, str(group), part


def _point_scores(rows: pd.DataFrame, naive_error: float, by: str) -> dict[str, float]:
    actual, forecast = rows["actual"].to_numpy(), rows["forecast"].to_numpy()
    scores = {name: getattr(score, name)(actual, forecast) for name in ("mape", "smape", "mse", "rmse", "mae")}
    scores |= {"mase": score.mase(actual, forecast, naive_error), "ifma": ifma(actual, forecast)}
    return {
        "n": len(rows),
        **scores,
        "bias": (forecast - actual).mean(),
        **({} if by in ("hour", "adjusted") else _peaks(rows)),
    }


def _peaks(rows: pd.DataFrame) -> dict[str, float]:
    """Errors in the size and time of each day's peak, on days that have nearly all of their readings."""
    rows = rows.reset_index(drop=True)
    days = rows.groupby(["date", "day"])
    whole = days.size() >= 0.9 * days.size().max()
    actual, forecast = (rows.loc[days[column].idxmax()[whole]] for column in ("actual", "forecast"))
    minutes = (pd.DatetimeIndex(actual["timestamp"]) - pd.DatetimeIndex(forecast["timestamp"])).total_seconds() / 60
    peaks = actual["actual"].to_numpy(), forecast["forecast"].to_numpy()
    return {
        "peak_mape": score.mape(*peaks),
        "peak_mae": score.mae(*peaks),
        "peak_minutes": float(np.abs(minutes).to_numpy().mean()),
    }


def _band_scores(rows: pd.DataFrame, levels: Sequence[int]) -> dict[str, float]:
    actual, scores = rows["actual"].to_numpy(), {}
    for level in levels:
        lower, upper, tail = rows[f"lower_{level}"].to_numpy(), rows[f"upper_{level}"].to_numpy(), (100 - level) / 200
        scores[f"coverage_{level}"] = score.coverage(actual, lower, upper)
        scores[f"width_{level}"] = score.mean_width(lower, upper)
        scores[f"pinball_{level}"] = (score.pinball(actual, lower, tail) + score.pinball(actual, upper, 1 - tail)) / 2
    return scores


def adjustment_errors(scores: pd.DataFrame) -> tuple[int, float, float] | None:
    """From one series' scores: the number of adjusted intervals, and their MAE before and after."""
    rows = scores[scores["by"] == "adjusted"].set_index("group")
    return (int(rows["n"]["after"]), rows["mae"]["before"], rows["mae"]["after"]) if len(rows) else None
