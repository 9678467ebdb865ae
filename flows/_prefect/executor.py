"""How work is carried out inside a Prefect flow, with all that the UI shows of it."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar, cast
from uuid import UUID

from prefect import Flow, State, get_client
from prefect.artifacts import create_progress_artifact, update_progress_artifact
from prefect.blocks.core import Block
from prefect.client.schemas import FlowRun
from prefect.client.schemas.filters import FlowRunFilter
from prefect.context import FlowRunContext
from prefect.events import emit_event
from prefect.logging.loggers import flow_run_logger
from prefect.settings import get_current_settings
from prefect.states import Crashed

from beban.flows._chain import Stage
from beban.flows._runs.alerts import alert_lines, send_failure
from beban.flows._runs.executor import Executor
from beban.flows._runs.results import Alert, DayResult, Failure, abridged
from beban.models.errors import InputError
from beban.tasks._backtest import Backtest
from beban.tasks._settings.keys import Settings
from beban.tasks._sources.feed import Feed
from beban.tasks._stages.report.tables import Outcome

from . import artifacts
from .command_call import command_call
from .local_only import refuse_code
from .tasks import Done, Tasks

_R = TypeVar("_R")
_log = logging.getLogger("beban")

DAILY = "beban-daily"
NO_UI = "none"
"""The UI's address under a temporary server."""


class PrefectExecutor(Executor):
    def __init__(self, run: FlowRun | None = None) -> None:
        """For that flow run, or else the one that is under way."""
        context = FlowRunContext.get()
        run = run or (context.flow_run if context else None)
        assert run is not None
        self._run = run
        self._ingested: list[Done] = []
        self._progress: UUID | None = None

    def stages(self, label: str) -> Stage:
        return Tasks(label, self._ingested, self._ingested)

    def _spread(self, work: Callable[[Feed], _R], feeds: Sequence[Feed], settings: Settings) -> Iterator[_R | Failure]:
        if not settings.dask_scheduler:
            return super()._spread(work, feeds, settings)
        from .dask import on_cluster

        return on_cluster(work, feeds, settings.dask_scheduler, self._ingested)

    def own_run(self, name: str, work: Callable[[Executor], DayResult]) -> DayResult:
        days = []

        def day() -> None:
            days.append(work(PrefectExecutor()))
            days[0].raise_for_failures()

        state = Flow(day, name=DAILY, flow_run_name=lambda: name, persist_result=False)(return_state=True)
        if not days:
            state.result()
        return days[0]

    def notify(self, block: str, subject: str, text: str) -> None:
        try:
            notifier: Any = Block.load(block)
            notifier.notify(text, subject=subject)
        except Exception as error:
            # The error's own text may hold the block's secret address.
            _log.warning(
                "The alert was not delivered: the block %s is missing or failed (%s).", block, type(error).__name__
            )

    def link(self) -> str | None:
        address = get_current_settings().ui_url
        return f"{address.rstrip('/')}/runs/flow-run/{self._run.id}" if address and address != NO_UI else None

    def name_run(self, name: str) -> None:
        with _best_effort("The run's name"), get_client(sync_client=True) as client:
            client.set_flow_run_name(self._run.id, name)

    def show_outcome(self, outcome: Outcome, alone: bool) -> None:
        with _best_effort(f"The artifacts of {outcome.series}"):
            artifacts.publish_outcome(outcome, alone)

    def show_day(self, day: DayResult) -> None:
        self.show_alerts(day.alerts())
        if len(day.results) + len(day.failures) > 1:
            with _best_effort("The overview"):
                artifacts.publish_overview(day)

    def show_alerts(self, alerts: Sequence[Alert]) -> None:
        if not alerts:
            return
        lines = alert_lines(alerts)
        with _best_effort("The alerts"), get_client(sync_client=True) as client:
            client.update_flow_run(self._run.id, tags={*self._run.tags, "alert"})
            artifacts.publish_alerts(lines, self._run.id)
            resource = {"prefect.resource.id": f"prefect.flow-run.{self._run.id}"}
            emit_event("beban.alert", resource, payload={"alerts": abridged(lines)})
        for line in abridged(lines):
            flow_run_logger(self._run).warning("Alert: %s", line)

    def show_progress(self, done: int, total: int) -> None:
        with _best_effort("The progress"):
            if self._progress is None:
                made = create_progress_artifact(100 * done / total, description=f"{total} days to forecast")
                self._progress = cast("UUID", made)
            else:
                update_progress_artifact(self._progress, 100 * done / total)

    def show_scores(self, result: Backtest) -> None:
        with _best_effort("The scores"):
            artifacts.publish_scores(result)


def alert_crash(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    """A hook. After a kill, it is called by the process that had started the run."""
    config, flags = flow_run.parameters.get("config"), flow_run.parameters.get("settings")
    send_failure(
        config, flags, flow_run.name, "crashed", state.message or "The run crashed.", PrefectExecutor(flow_run)
    )
    # The day that a backfill was on would otherwise show as running for ever.
    open_days = {"parent_flow_run_id": {"any_": [flow_run.id]}, "state": {"type": {"any_": ["PENDING", "RUNNING"]}}}
    with _best_effort("The crash"), get_client(sync_client=True) as client:
        for day in client.read_flow_runs(flow_run_filter=FlowRunFilter.model_validate(open_days)):
            client.set_flow_run_state(day.id, Crashed(message=state.message), force=True)


def flow_flags(settings: Mapping[str, Any] | None, **named: Any) -> dict[str, Any]:
    """A flow's `settings` parameter, under those of its own parameters that are given."""
    flags = dict(settings or {})
    if "config" in flags or _holds_webhook(flags):
        raise InputError(
            "settings: neither config nor a webhook belongs here. Prefect stores and shows parameters, so keep the "
            "webhook in the settings file, and name that file in the parameter config."
        )
    flags |= {name: value for name, value in named.items() if value not in (None, "")}
    if command_call().ready is None:
        refuse_code(flags)
    return flags


def _holds_webhook(table: Mapping[str, Any]) -> bool:
    return "webhook" in table or any(isinstance(value, dict) and _holds_webhook(value) for value in table.values())


@contextmanager
def _best_effort(what: str) -> Iterator[None]:
    """A forecast that is stored does not fail for what the UI lacks."""
    try:
        yield
    except Exception as error:
        _log.warning("%s could not be shown in the Prefect UI: %s: %s", what, type(error).__name__, error)
