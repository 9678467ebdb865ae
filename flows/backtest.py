"""A backtest as a Prefect flow."""

import datetime as dt
from typing import Any

from prefect import flow

from beban.tasks._backtest import PUBLISHED

from ._prefect.command_call import command_call
from ._prefect.executor import PrefectExecutor, alert_crash, flow_flags
from ._runs.alerts import alerting
from ._runs.backtest import backtest_settings, run_backtest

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
    """Forecast each of many past days as its daily run would, and score every model. No run is stored.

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
    executor, caller = PrefectExecutor(), command_call()
    with executor.alive(), alerting(config, settings, f"backtest {first} to {last}", executor):
        flags = flow_flags(settings, first=first, last=last, out=out, horizon=horizon, models=models)
        loaded = backtest_settings(config, **flags)
        caller.result = result = run_backtest(loaded, executor, caller.ready)
    executor.show_scores(result)
    published = result.scores[(result.scores["by"] == "all") & (result.scores["model"] == PUBLISHED)]
    return {
        "mape": dict(zip(published["series"], published["mape"].tolist(), strict=True)),
        "report": f"{loaded.out}/report.html",
    }
