"""Stages as Prefect tasks, and Beban's log in Prefect's.

Prefect would walk and hash a task's arguments and keep its result. So a stage's data stays outside, and the task
passes on only a token, from which the UI draws the edges of the run's graph.
"""

import logging
from collections.abc import Callable, Sequence
from typing import Any, ParamSpec, TypeVar

from prefect import State, Task, task
from prefect.cache_policies import NO_CACHE
from prefect.context import FlowRunContext, TaskRunContext
from prefect.logging.handlers import APILogHandler

from beban.flows._runs.alerts import is_transient
from beban.flows._runs.cores import Batch
from beban.models.errors import BebanError
from beban.tasks._store.locks import BusyError

_P = ParamSpec("_P")
_R = TypeVar("_R")

RETRY_SECONDS: list[float] = [1, 5, 20]


class Done:
    """The token of a finished stage."""


class Tasks:
    """One chain. Each stage follows the one before it, and the tasks of one stage, as of fit, lie side by side."""

    def __init__(self, label: str, after: Sequence[Done], ingested: list[Done]) -> None:
        self._label, self._stage, self._ingested = label, "", ingested
        self._before: list[Done] = []
        self._latest = list(after)

    def __call__(self, name: str, function: Callable[_P, _R], /) -> Callable[_P, _R]:
        def call(*args: _P.args, **kwargs: _P.kwargs) -> _R:
            stage, results = name.split()[0], []
            if stage != self._stage:
                self._stage, self._before, self._latest = stage, self._latest, []
            run_name = f"{name}: {self._label}".removesuffix(": ")
            # A name that is given as text would be taken for a template, and a series' name may hold braces.
            named = _stage.with_options(name=stage, task_run_name=lambda: run_name, retry_delay_seconds=RETRY_SECONDS)
            self._latest.append(named(lambda: results.append(function(*args, **kwargs)), self._before))
            if stage == "ingest":
                self._ingested[:] = self._latest
            return results.pop()

        return call


def batch_name(batch: Batch) -> str:
    return batch[0].series if len(batch) == 1 else f"{batch[0].series} to {batch[-1].series}"


def _worth_retrying(task: Task[..., Any], task_run: object, state: State[Any]) -> bool:
    error = state.data if isinstance(state.data, BaseException) else state.result(raise_on_failure=False)
    # A stage that met a lock has waited long enough already.
    return is_transient(error) and not isinstance(error, BusyError)


@task(cache_policy=NO_CACHE, persist_result=False, retries=len(RETRY_SECONDS), retry_condition_fn=_worth_retrying)
def _stage(work: Callable[[], None], after: list[Done]) -> Done:
    work()
    return Done()


def _without_our_tracebacks(record: logging.LogRecord) -> bool:
    if record.exc_info and isinstance(error := record.exc_info[1], BebanError):
        record.msg, record.args, record.exc_info = "%s", (error,), None
    return True


def _log_to_prefect() -> None:
    handler, log = APILogHandler(), logging.getLogger("beban")
    handler.addFilter(lambda _: bool(TaskRunContext.get() or FlowRunContext.get()))
    log.addHandler(handler)
    log.setLevel(log.level or logging.INFO)
    for name in ("prefect.flow_runs", "prefect.task_runs"):
        logging.getLogger(name).addFilter(_without_our_tracebacks)


_log_to_prefect()
