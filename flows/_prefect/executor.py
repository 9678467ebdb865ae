"""How work is carried out inside a Prefect flow, with all that the UI shows of it."""

import datetime as dt
import logging
import time
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast
from uuid import UUID

import httpx
from prefect import Flow, State, get_client
from prefect.artifacts import create_progress_artifact, update_progress_artifact
from prefect.blocks.core import Block
from prefect.client.schemas import FlowRun
from prefect.client.schemas.filters import FlowRunFilter
from prefect.context import FlowRunContext
from prefect.events import emit_event
from prefect.logging.loggers import flow_run_logger
from prefect.settings import get_current_settings, temporary_settings
from prefect.states import Crashed

from beban.flows._chain import Stage
from beban.flows._runs.alerts import alert_lines, send_failure
from beban.flows._runs.cores import Batch
from beban.flows._runs.executor import Executor
from beban.flows._runs.results import Alert, DayResult, Failure, abridged
from beban.flows._runs.webhook import Refusal
from beban.flows._unattended import clock
from beban.models.errors import BebanError, InputError
from beban.tasks._backtest import Backtest
from beban.tasks._settings.keys import SECRET_KEYS, Settings
from beban.tasks._sources.feed import Feed
from beban.tasks._stages.report.tables import Outcome

from . import artifacts, tasks
from .command_call import command_call
from .environment import protect_temporary_server
from .local_only import refuse_code
from .records import OPEN, alive, close_abandoned, remove_runs
from .tasks import Done, Tasks, batch_name

_R = TypeVar("_R")
_log = logging.getLogger("beban")

DAILY = "beban-daily"
NO_UI = "none"
"""The UI's address under a temporary server."""
_LEAVE_ALONE_SECONDS = 60
_MOST_IN_FULL = 4
"""With more series, a task is a batch of them and not a stage, and no series has artifacts of its own."""
_MOST_FAILED_TASKS = 100


class ServerExecutor(Executor):
    """What a server allows outside any flow run: notification blocks, events and its own records."""

    def __init__(self) -> None:
        super().__init__()
        self._lost_at: float | None = None

    def notify(self, block: str, subject: str, text: str) -> Refusal | None:
        try:
            notifier: Any = Block.load(block)
            notifier.notify(text, subject=subject)
        except Exception as error:
            # The error's own text may hold the block's secret address.
            return Refusal(f"{block} is missing or failed ({type(error).__name__})", answered=False)
        return None

    def show_alerts(self, alerts: Sequence[Alert]) -> None:
        lines = abridged(alert_lines(alerts))
        for line in lines:
            _log.warning("Alert: %s", line)
        self._best_effort("The alerts", _emit, "beban.serve", lines)

    def tidy(self, keep_days: int | None) -> None:
        def close() -> None:
            for run, state in close_abandoned():
                alert_crash(None, run, state)

        self._best_effort("The runs that were left open", close)
        if keep_days:
            self._best_effort("The removal of old runs", remove_runs, clock.now() - dt.timedelta(days=keep_days))

    def _best_effort(self, what: str, function: Callable[..., object], *arguments: object) -> None:
        """No forecast fails for what the UI lacks, or waits again and again for a server that has gone."""
        if self._lost_at and time.monotonic() < self._lost_at + _LEAVE_ALONE_SECONDS:
            return
        try:
            with temporary_settings({"client.max_retries": 2}):
                function(*arguments)
        except httpx.TransportError as error:
            if self._lost_at is None:
                cause = type(error).__name__
                self.report_trouble("prefect", f"The Prefect server stopped answering ({cause}). The work goes on.")
            self._lost_at = time.monotonic()
        except Exception as error:
            _log.warning("%s could not be shown in the Prefect UI: %s: %s", what, type(error).__name__, error)


class PrefectExecutor(ServerExecutor):
    def __init__(self, run: FlowRun | None = None) -> None:
        """For that flow run, or else the one that is under way."""
        super().__init__()
        context = FlowRunContext.get()
        run = run or (context.flow_run if context else None)
        assert run is not None
        self._run = run
        self._ingested: list[Done] = []
        self._progress: UUID | None = None

    def alive(self) -> AbstractContextManager[None]:
        """For the whole of the run. A secret among its parameters, which will be refused, does not stay stored."""
        if _holds_secret(self._run.parameters):
            self._best_effort("The parameters", self._update, {"parameters": self._run.parameters | {"settings": None}})
        return alive(self._run.id)

    def stages(self, label: str) -> Stage:
        return Tasks(label, self._ingested, self._ingested)

    def for_series(self, count: int) -> Executor | None:
        return self if count <= _MOST_IN_FULL else None

    def retry_pauses(self, count: int) -> Sequence[float]:
        # A stage that is a task of its own is retried by Prefect.
        return () if self.for_series(count) else tasks.RETRY_SECONDS

    def _spread(
        self, work: Callable[[Feed], _R], feeds: Sequence[Feed], settings: Settings, apart: bool
    ) -> Generator[_R, None, None]:
        if not settings.dask_scheduler:
            return self._on_this_machine(work, feeds, settings, apart)
        from .dask import on_cluster

        def instead(rest: Sequence[Feed], reason: str) -> Iterator[_R]:
            self.report_trouble("dask", f"{reason}, so {len(rest)} series ran on this machine instead.")
            return self._on_this_machine(work, rest, settings, apart)

        return on_cluster(work, feeds, settings.dask_scheduler, self._ingested, instead)

    def _as_batch(self, batch: Batch, run: Callable[[], list[_R]]) -> list[_R]:
        return self.stages(batch_name(batch))("series", run)()

    def own_run(self, name: str, work: Callable[[Executor], DayResult]) -> DayResult:
        days = []

        def day() -> None:
            executor = PrefectExecutor()
            with executor.alive():
                days.append(work(executor))
                days[0].raise_for_failures()

        flow = Flow(day, name=DAILY, flow_run_name=lambda: name, persist_result=False)
        self._best_effort(f"The run {name}", lambda: flow(return_state=True))
        return days[0] if days else work(Executor())

    def link(self) -> str | None:
        address = (get_current_settings().ui_url or NO_UI).rstrip("/")
        # A server of one's own has its current UI under /v2. Prefect Cloud has one for each workspace.
        base = address if "/workspace/" in address else f"{address.removesuffix('/v2')}/v2"
        return None if address == NO_UI else f"{base}/runs/flow-run/{self._run.id}"

    def name_run(self, name: str) -> None:
        self._best_effort("The run's name", self._update, {"name": name})

    def show_outcome(self, outcome: Outcome, alone: bool) -> None:
        self._best_effort(f"The artifacts of {outcome.series}", artifacts.publish_outcome, outcome, alone)

    def show_report(self, page: Path) -> None:
        _log.info("The report is in %s", page.absolute())
        self._best_effort("The report's place", artifacts.publish_report, page)

    def show_day(self, day: DayResult) -> None:
        self.show_alerts(day.alerts())
        if len(day.results) + len(day.failures) > 1:
            self._best_effort("The overview", artifacts.publish_overview, day)
        if len(day.results) + len(day.failures) > _MOST_IN_FULL:
            for failure in day.failures[:_MOST_FAILED_TASKS]:
                self._best_effort(f"The failure of {failure.series}", self._show_failure, failure)

    def _show_failure(self, failure: Failure) -> None:
        """A batch does not fail for one of its series, so that series gets a failed task with its name."""

        def fail() -> None:
            raise BebanError(failure.reason)

        with suppress(BebanError):
            self.stages(failure.series)("failed", fail)()

    def show_alerts(self, alerts: Sequence[Alert]) -> None:
        if not alerts:
            return
        lines = alert_lines(alerts)
        self._best_effort("The alerts", self._update, {"tags": {*self._run.tags, "alert"}})
        self._best_effort("The alerts", artifacts.publish_alerts, lines, self._run.id)
        self._best_effort("The alerts", _emit, f"prefect.flow-run.{self._run.id}", abridged(lines))
        for line in abridged(lines):
            flow_run_logger(self._run).warning("Alert: %s", line)

    def show_progress(self, done: int, total: int) -> None:
        self._best_effort("The progress", self._set_progress, 100 * done / total, f"{total} days to forecast")

    def show_scores(self, result: Backtest) -> None:
        self._best_effort("The scores", artifacts.publish_scores, result)

    def show_crash(self, message: str | None) -> None:
        """The day that a backfill was on would otherwise show as running for ever."""

        def close_days() -> None:
            days = FlowRunFilter.model_validate({"parent_flow_run_id": {"any_": [self._run.id]}} | OPEN)
            with get_client(sync_client=True) as client:
                for day in client.read_flow_runs(flow_run_filter=days):
                    client.set_flow_run_state(day.id, Crashed(message=message), force=True)

        self._best_effort("The crash", close_days)

    def _update(self, fields: Mapping[str, Any]) -> None:
        with get_client(sync_client=True) as client:
            client.update_flow_run(self._run.id, **fields)

    def _set_progress(self, percent: float, description: str) -> None:
        if self._progress is None:
            self._progress = cast("UUID", create_progress_artifact(percent, description=description))
        else:
            update_progress_artifact(self._progress, percent)


def _emit(resource: str, lines: list[str]) -> None:
    emit_event("beban.alert", {"prefect.resource.id": resource}, payload={"alerts": lines})


def alert_crash(flow: Flow[..., Any] | None, flow_run: FlowRun, state: State[Any]) -> None:
    """A hook. After a kill, it is called by the process that had started the run."""
    config, flags = flow_run.parameters.get("config"), flow_run.parameters.get("settings")
    executor = PrefectExecutor(flow_run)
    # One day of many has no parameters. The run that it belongs to sends the alert.
    if flow_run.parameters or not flow_run.parent_task_run_id:
        send_failure(config, flags, flow_run.name, "crashed", state.message or "The run crashed.", executor)
    executor.show_crash(state.message)


def flow_flags(settings: Mapping[str, Any] | None, **named: Any) -> dict[str, Any]:
    """A flow's `settings` parameter, under those of its own parameters that are given."""
    flags = dict(settings or {})
    if "config" in flags or _holds_secret(flags):
        raise InputError(
            "settings: config, a webhook and a heartbeat do not belong here. Prefect stores and shows parameters, so "
            "keep such an address in the settings file, and name that file in the parameter config."
        )
    flags |= {name: value for name, value in named.items() if value not in (None, "")}
    if command_call().ready is None:
        refuse_code(flags)
    return flags


def _holds_secret(table: Mapping[str, Any]) -> bool:
    return any(key in SECRET_KEYS or (isinstance(value, dict) and _holds_secret(value)) for key, value in table.items())


protect_temporary_server()
