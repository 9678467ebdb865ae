"""The daily forecast for a span of past days, as a Prefect flow."""

import datetime as dt
from typing import Any

from prefect import flow

from ._prefect.command_call import command_call
from ._prefect.executor import PrefectExecutor, alert_crash, flow_flags
from ._runs.alerts import alerting
from ._runs.many_days import run_backfill
from ._runs.settings import settings_or_demo

__all__ = ["backfill"]


@flow(name="beban-backfill", flow_run_name="backfill {first} to {last}", persist_result=False, on_crashed=[alert_crash])
def backfill(
    first: dt.date,
    last: dt.date,
    *,
    overwrite: bool = False,
    config: str | None = None,
    settings: dict[str, Any] | None = None,
) -> dict[str, list[str]]:
    """Store for each day the forecast that its own run would have given. Each day is a run of its own.

    Args:
        first: The first day to forecast from.
        last: The last day, which is included.
        overwrite: Forecast stored days again. The forecasts that this replaces are kept.
        config: The settings file. Default: beban.toml, or the simulated demo if there is none.
        settings: Keys of the settings file to change for this run, such as {"horizon": "15d"}.

    Returns:
        The days that were `forecast`, and the stored days that were `kept`.
    """
    executor, caller = PrefectExecutor(), command_call()
    with executor.alive():
        with alerting(config, settings, f"backfill {first} to {last}", executor):
            loaded = settings_or_demo(config, **flow_flags(settings, first=first, last=last))
            caller.result = result = run_backfill(loaded, overwrite, executor, caller.ready)
        result.raise_for_failures()
    return {"forecast": [str(day) for day in result.made], "kept": [str(day) for day in result.kept]}
