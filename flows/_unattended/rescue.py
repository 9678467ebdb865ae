"""A scheduled run with no Prefect, in place of one that was lost. The watch starts it as a process of its own.

Run as `python -m beban.flows._unattended.rescue '[CONFIG, FLAGS, SCHEDULED]'`, with that list in JSON.
"""

import datetime as dt
import json
import sys
from typing import Any

from beban.flows._runs.alerts import alerting
from beban.flows._runs.executor import Executor
from beban.flows._runs.results import Alert
from beban.flows._runs.settings import settings_or_demo
from beban.models.errors import BebanError

from .scheduled_run import run_scheduled


def rescue(config: str | None, flags: dict[str, Any], scheduled: str) -> None:
    text = "The scheduled run did not start or did not finish, so `beban serve` ran it again without Prefect."
    executor = Executor([Alert(None, None, "rescued", text)])
    with alerting(config, flags, "daily forecast", executor):
        settings = settings_or_demo(config, **flags)
        day = run_scheduled(settings, dt.datetime.fromisoformat(scheduled), executor, rescue=True)
    day.raise_for_failures()


if __name__ == "__main__":
    try:
        rescue(*json.loads(sys.argv[1]))
    except BebanError as error:
        sys.exit(f"beban: {error}")
