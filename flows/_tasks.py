"""Stages as Prefect tasks."""

import datetime as dt
from collections.abc import Callable, Sequence
from typing import ParamSpec, TypeVar, cast

from prefect import Task
from prefect.cache_policies import NO_CACHE

from ..tasks._feed import Feed
from ..tasks._outcome import Outcome
from ..tasks._settings import Settings
from ._day import Failure, attempt

_P = ParamSpec("_P")
_R = TypeVar("_R")


def as_task(name: str, function: Callable[_P, _R], /) -> Callable[_P, _R]:
    task = Task(function, name=name.split()[0], task_run_name=name, cache_policy=NO_CACHE, persist_result=False)
    return cast("Callable[_P, _R]", task)


def as_tasks(feeds: Sequence[Feed], date: dt.date, settings: Settings) -> list[Outcome | Failure]:
    return [attempt(feed, date, as_task) for feed in feeds]
