"""A backtest as a Prefect flow."""

import datetime as dt
from typing import Any

from prefect import flow

from ..tasks._backtest import PUBLISHED
from ._alerts import alerting
from ._handover import handover
from ._replaying import backtest_settings, run_backtest
from ._watched import Watched, alert_crash, flags_of

__all__ = ["backtest"]


@flow(name="beban-backtest", flow_run_name="backtest {first} to {last}", persist_result=False, on_crashed=[alert_crash])
def backtest(
    first: dt.date,
    last: dt.date,
    out: str,
    *,
    horizon: str | None = None,
    models: str | None = None,
    config: str | None = None,
    settings: dict[str, Any] | None = None,
) -> dict[str, Any]:
    """Replay the daily run over past days and score every model. No store is touched.

    Args:
        first: The first day to forecast from.
        last: The last day, which is included.
        out: The folder for forecasts.parquet, scores.parquet and report.html.
        horizon: Days to forecast, such as 7d. Default: that of the settings, or else 1d.
        models: Names or specifications, with commas between. Default: those of the settings.
        config: The settings file. Default: beban.toml, or the simulated demo if there is none.
        settings: Keys of the settings file to change for this run, such as {"every": 7}.

    Returns:
        The `mape` of each series' published forecast, and the path of the `report`.
    """
    engine, caller = Watched(), handover()
    with alerting(config, settings, f"backtest {first} to {last}", engine):
        flags = flags_of(settings, first=first, last=last, out=out, horizon=horizon, models=models)
        loaded = backtest_settings(config, **flags)
        caller.result = result = run_backtest(loaded, engine, caller.ready)
    engine.show_scores(result)
    published = result.scores[(result.scores["by"] == "all") & (result.scores["model"] == PUBLISHED)]
    return {
        "mape": dict(zip(published["series"], published["mape"].tolist(), strict=True)),
        "report": f"{loaded.out}/report.html",
    }
