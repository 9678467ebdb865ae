"""`beban serve`: the server, the process that starts the deployments' runs, and the watch beside them.

The watch needs neither of the others, so forecasts and alerts go on while they fail and start again.
"""

import contextvars
import datetime as dt
import logging
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import partial
from logging.handlers import RotatingFileHandler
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

from beban.flows._runs.alerts import describe, send
from beban.flows._runs.results import Alert
from beban.flows._runs.schedule import cron, update_crons
from beban.flows._unattended import clock
from beban.flows._unattended.watch import Watch
from beban.flows.backfill import backfill
from beban.flows.backtest import backtest
from beban.flows.daily import daily
from beban.models.errors import BebanError
from beban.tasks._settings.keys import Settings

from .cron import starts
from .executor import ServerExecutor, alert_crash
from .records import CUT_SHORT, is_alive
from .server import check_server, chosen_password, home, own_server, password_file, shown

_log = logging.getLogger("beban")
_RUNS_AT_ONCE = 4
_RETRY_SECONDS = 10
_QUIET = dt.timedelta(hours=6)
"""Prefect's failures raise one alert in this time, and the others are only logged."""


def serve_flows(
    settings: Settings, config: str | None, flags: Mapping[str, Any], when_ready: Callable[[dict[str, str]], None]
) -> None:
    """Serve until a signal comes. `when_ready` is told where the UI and its password are."""
    for name in ("FlowRunCancellingObserver", "FlowRunSuspendingObserver"):
        logging.getLogger(f"prefect.{name}").addFilter(_in_one_line)
    executor, up = ServerExecutor(), threading.Event()
    watch = Watch(settings, config, flags, partial(starts, cron(settings), settings.timezone), executor)
    outage, own = _Outage(watch, executor), get_current_settings().api.url is None
    with ExitStack() as stack:
        stack.enter_context(_log_file())
        if own:
            stack.enter_context(own_server(settings.schedule.port, up, outage.report))
        places = {"UI": shown(get_current_settings().ui_url), "Logs": f"in {home()}"}
        places |= {"Password": f"in {password_file()}"} if own and not chosen_password() else {}
        stack.enter_context(_watching(watch, outage))
        deployments, ready = _deployments(settings, {"config": config, "settings": dict(flags) or None}), False
        while True:
            while own and not up.wait(1):
                pass
            try:
                check_server()
                ids = [cast("UUID", deployment.apply()) for deployment in deployments]
                _close_abandoned_runs(ids)
                if not ready:
                    _start_overdue_run(watch.overdue(), ids[0])
                    when_ready(places)
                    ready = True
                serve(*deployments, pause_on_shutdown=False, print_starting_message=False, limit=_RUNS_AT_ONCE)
                return
            except Exception as error:
                # Only the type, since the text of a client's error may hold the server's password.
                cause = (
                    describe(error) if isinstance(error, BebanError) else f"Prefect failed ({type(error).__name__})."
                )
                outage.report(cause)
                time.sleep(_RETRY_SECONDS)


class _Outage:
    """Any thread reports, and the watch's thread tells, so that a slow webhook delays no restart."""

    def __init__(self, watch: Watch, executor: ServerExecutor) -> None:
        self._watch, self._executor = watch, executor
        self._untold: str | None = None
        self._reported: dt.datetime | None = None

    def report(self, cause: str) -> None:
        text = f"{cause} `beban serve` tries again, and forecasts without Prefect if it must."
        _log.warning("%s", text)
        if self._reported is None or clock.now() > self._reported + _QUIET:
            self._untold, self._reported = text, clock.now()

    def tell(self) -> None:
        if text := self._untold:
            self._untold = None
            send(self._watch.settings, "serve", [Alert(None, None, "prefect", text)], self._executor)


@contextmanager
def _watching(watch: Watch, outage: _Outage) -> Iterator[None]:
    stop = threading.Event()

    def look() -> None:
        for step in (watch.look, outage.tell):
            try:
                step()
            except Exception:  # The watch is the last thing that may stop.
                _log.exception("The watch on the schedule met an error, and goes on.")

    def keep_looking() -> None:
        while not stop.wait(clock.TICK_SECONDS):
            look()

    # A deadline that passed while nothing was serving is judged before a late run can hide it.
    look()
    thread = threading.Thread(target=contextvars.copy_context().run, args=[keep_looking], daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(timeout=30)
        watch.stop()


def _in_one_line(record: logging.LogRecord) -> bool:
    """These parts of Prefect print a traceback whenever the server goes, and the outage is reported anyway."""
    record.exc_info = None
    return True


@contextmanager
def _log_file() -> Iterator[None]:
    """A terminal's lines are lost when it closes, and Windows has no journal."""
    handler = RotatingFileHandler(home() / "beban-serve.log", maxBytes=5_000_000, backupCount=1, encoding="utf-8")
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    _log.addHandler(handler)
    try:
        yield
    finally:
        _log.removeHandler(handler)
        handler.close()


def _deployments(settings: Settings, parameters: dict[str, Any]) -> list[RunnerDeployment]:
    schedules = [Cron(cron(settings), timezone=settings.timezone, slug="daily")] + [
        Cron(line, timezone=settings.timezone, slug=f"update-{at.replace(':', '')}", parameters={"at": at})
        for at, line in update_crons(settings).items()
    ]
    return [
        cast(
            "RunnerDeployment",
            flow.to_deployment(
                "-".join(filter(None, (settings.schedule.name, flow.fn.__name__))),
                schedules=schedules if flow is daily else None,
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
    """Only this process starts these deployments' runs, so one that is open with no process of its own is lost."""
    for run in _runs(deployments, StateType.PENDING, StateType.RUNNING):
        if not is_alive(run.id):
            state: State[Any] = Crashed(message=CUT_SHORT)
            with get_client(sync_client=True) as client:
                client.set_flow_run_state(run.id, state, force=True)
            alert_crash(daily, run, state)


def _start_overdue_run(due: dt.datetime | None, deployment: UUID) -> None:
    """Prefect plans only a few runs ahead, so after a long stop, or at the first start, none is waiting."""
    waiting = _runs([deployment], StateType.SCHEDULED, StateType.RUNNING)
    if due and all(run.expected_start_time != due or run.parameters.get("at") for run in waiting):
        with get_client(sync_client=True) as client:
            client.create_flow_run_from_deployment(deployment, state=Scheduled(scheduled_time=due))
