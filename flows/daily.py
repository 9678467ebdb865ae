"""The daily forecast as a Prefect flow."""

import datetime as dt
from typing import Any

from prefect import flow
from prefect.runtime import deployment, flow_run

from beban.tasks._stages.report.stage import latest_page

from ._prefect.command_call import command_call
from ._prefect.executor import DAILY, PrefectExecutor, alert_crash, flow_flags
from ._runs.alerts import alerting
from ._runs.one_day import run_day
from ._runs.settings import settings_or_demo
from ._runs.update import run_update
from ._unattended.scheduled_run import run_scheduled

__all__ = ["daily"]


@flow(name=DAILY, flow_run_name="daily forecast", persist_result=False, on_crashed=[alert_crash])
def daily(
    date: dt.date | None = None,
    *,
    at: str | None = None,
    config: str | None = None,
    settings: dict[str, Any] | None = None,
) -> dict[str, Any]:
    """Take in new readings, and forecast every series from one day.

    Args:
        date: The first day to forecast. Left empty, a deployment's run takes the day whose cut-off has just passed,
            and fills the days that were missed. Any other run takes the day after the last whole day of readings.
        at: A time as HH:MM, to update the rest of that day from the readings up to then.
        config: The settings file. Default: beban.toml, or the simulated demo if there is none.
        settings: Keys of the settings file to change for this run, such as {"horizon": "15d"}.

    Returns:
        The `date`, each series' `published` model, the `alerts` as text, and the path of the `report`.
    """
    executor, caller = PrefectExecutor(), command_call()
    with executor.alive():
        with alerting(config, settings, "daily forecast", executor):
            flags = flow_flags(settings, date=date, at=at)
            loaded = settings_or_demo(config, **flags)
            scheduled = flow_run.scheduled_start_time if deployment.id and not flags.get("date") else None
            if loaded.at:
                caller.result = day = run_update(loaded, executor, caller.ready, scheduled)
            elif scheduled:
                caller.result = day = run_scheduled(loaded, scheduled, executor)
            else:
                caller.result = day = run_day(loaded, executor, caller.ready, newest=bool(deployment.id))
        day.raise_for_failures()
    return {
        "date": day.date.isoformat(),
        "published": {result.series: result.published for result in day.results},
        "alerts": [f"{alert.series}: {alert.text}" for alert in day.alerts()],
        "report": str(latest_page(loaded)),
    }
