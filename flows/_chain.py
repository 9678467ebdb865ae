"""The stages, wired once. The daily run, a backfill, a backtest and `--direct` all come through here."""

from collections.abc import Callable
from typing import ParamSpec, Protocol, TypeVar

from threadpoolctl import threadpool_limits

from ..tasks._combine import combine, models_to_fit
from ..tasks._decompose import decompose
from ..tasks._eid import Forecast, substitute_eid
from ..tasks._fit import fit
from ..tasks._history import Job, clean_history
from ..tasks._intervals import intervals
from ..tasks._outcome import Outcome
from ..tasks._publish import report

_P = ParamSpec("_P")
_R = TypeVar("_R")


class Stage(Protocol):
    """Turns a function into a named stage: a Prefect task, or the function itself."""

    def __call__(self, name: str, function: Callable[_P, _R], /) -> Callable[_P, _R]: ...


def direct(name: str, function: Callable[_P, _R], /) -> Callable[_P, _R]:
    return function


def forecast(job: Job, stage: Stage) -> Forecast:
    # The matrices are small, and one thread gives the same last bit on a machine of any size.
    threadpool_limits(1, user_api="blas")
    history = stage("clean", clean_history)(job)
    parts = stage("decompose", decompose)(history)
    fits = [stage(f"fit {model}", fit)(parts, model) for model in models_to_fit(job.settings)]
    choice = stage("combine", combine)(parts, fits)
    bands = stage("intervals", intervals)(choice)
    return stage("eid", substitute_eid)(bands)


def forecast_and_report(job: Job, stage: Stage) -> Outcome:
    return stage("report", report)(forecast(job, stage))
