"""`beban serve`: the three deployments, and the process that starts their runs."""

import datetime as dt
import os
import signal
import subprocess
import threading
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from typing import Any, cast
from uuid import UUID

from prefect import State, get_client, serve
from prefect.client.schemas import FlowRun, StateType
from prefect.client.schemas.filters import FlowRunFilter
from prefect.deployments.runner import RunnerDeployment
from prefect.schedules import Cron
from prefect.settings import get_current_settings
from prefect.states import Crashed, Scheduled
from prefect.types.entrypoint import EntrypointType

from beban.flows._runs.schedule import cron, day_due, last_start
from beban.flows.backfill import backfill
from beban.flows.backtest import backtest
from beban.flows.daily import daily
from beban.models.errors import BebanError
from beban.tasks._settings.keys import Settings
from beban.tasks._store import Store

from .executor import alert_crash
from .server import check_server, own_server, password_file, shown

_RUNS_AT_ONCE = 4


def serve_flows(
    settings: Settings, config: str | None, flags: Mapping[str, Any], when_ready: Callable[[dict[str, str]], None]
) -> None:
    """Serve until a signal comes. `when_ready` is told where the UI and its password are."""
    with ExitStack() as stack:
        server = None
        if get_current_settings().api.url is None:
            server = stack.enter_context(own_server(settings.schedule.port))
        check_server()
        deployments = _deployments(settings, {"config": config, "settings": dict(flags) or None})
        ids = [cast("UUID", deployment.apply()) for deployment in deployments]
        if server:
            _close_abandoned_runs(ids)
            threading.Thread(target=_stop_with, args=[server], daemon=True).start()
        _start_overdue_run(settings, ids[0])
        prefect = get_current_settings()
        own_password = server and not prefect.server.api.auth_string
        when_ready({"UI": shown(prefect.ui_url)} | ({"Password": f"in {password_file()}"} if own_password else {}))
        serve(*deployments, pause_on_shutdown=False, print_starting_message=False, limit=_RUNS_AT_ONCE)
        if server and server.poll() is not None:
            raise BebanError(f"The Prefect server has stopped. Its messages are in {password_file().parent}.")


def _deployments(settings: Settings, parameters: dict[str, Any]) -> list[RunnerDeployment]:
    schedule = Cron(cron(settings), timezone=settings.timezone, slug="daily")
    return [
        cast(
            "RunnerDeployment",
            flow.to_deployment(
                "-".join(filter(None, (settings.schedule.name, flow.fn.__name__))),
                schedule=schedule if flow is daily else None,
                parameters=parameters | ({"out": "beban-backtest"} if flow is backtest else {}),
                description=(flow.description or "").partition("\n")[0],
                entrypoint_type=EntrypointType.MODULE_PATH,
            ),
        )
        for flow in (daily, backfill, backtest)
    ]


def _runs(deployments: list[UUID], *states: StateType) -> list[FlowRun]:
    wanted = FlowRunFilter.model_validate({"deployment_id": {"any_": deployments}, "state": {"type": {"any_": states}}})
    with get_client(sync_client=True) as client:
        return client.read_flow_runs(flow_run_filter=wanted)


def _close_abandoned_runs(deployments: list[UUID]) -> None:
    """Only this process starts runs on its own server, so any that are still open ended with the last one."""
    for run in _runs(deployments, StateType.PENDING, StateType.RUNNING):
        state: State[Any] = Crashed(message="The run was cut short when `beban serve` or its machine stopped.")
        with get_client(sync_client=True) as client:
            client.set_flow_run_state(run.id, state, force=True)
        alert_crash(daily, run, state)


def _start_overdue_run(settings: Settings, deployment: UUID) -> None:
    """Prefect plans only a few runs ahead, so after a long stop, or at the first start, none is waiting."""
    store, due = Store(settings.store), last_start(settings, dt.datetime.now(dt.UTC))
    if due is None or any(store.has_run(series, day_due(settings, due)) for series in store.series()):
        return
    if all(run.expected_start_time != due for run in _runs([deployment], StateType.SCHEDULED)):
        with get_client(sync_client=True) as client:
            client.create_flow_run_from_deployment(deployment, state=Scheduled(scheduled_time=due.astimezone(dt.UTC)))


def _stop_with(server: subprocess.Popen[bytes]) -> None:
    """Runs cannot go on without their server. Ending lets a service manager start both again."""
    if server.wait():
        os.kill(os.getpid(), signal.SIGINT)
