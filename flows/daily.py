"""The daily forecast as a Prefect flow."""

import datetime as dt
from typing import Any

from prefect import flow

from ..tasks._config import settings_or_demo
from ._day import Day, run_day
from ._tasks import as_task, as_tasks

__all__ = ["daily"]


@flow(name="beban-daily", persist_result=False)
def daily(date: dt.date | None = None, config: str | None = None, settings: dict[str, Any] | None = None) -> Day:
    """Forecast every series from one day."""
    day = run_day(settings_or_demo(config, **(settings or {}) | {"date": date}), True, as_task, as_tasks)
    day.raise_for_failures()
    return day
