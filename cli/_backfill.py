"""`beban backfill`: the daily forecast for each of a span of days."""

from functools import partial
from pathlib import Path

from ._flags import FirstDay, ForecastFlags, LastDay, Store, Switch
from ._given import given_flags


def backfill(
    *files: Path,
    first: FirstDay = None,
    last: LastDay = None,
    overwrite: Switch = False,
    store: Store = None,
    flags: ForecastFlags | None = None,
) -> None:
    """Store for each day the forecast that its own run would have given. Run it again to resume.

    Parameters
    ----------
    files
        Load files, globs or folders. Default: those of the settings file.
    overwrite
        Forecast stored days again. The forecasts that this replaces are kept.
    """
    from beban.flows._prefect.launch import launch
    from beban.flows._runs.alerts import alerting
    from beban.flows._runs.executor import Executor
    from beban.flows._runs.many_days import run_backfill, until_last_day
    from beban.flows._runs.one_day import prepare
    from beban.flows._runs.settings import settings_or_demo

    from ._progress import showing_progress
    from ._run_text import print_backfill

    config, given = given_flags(flags, files, store=store)
    settings = until_last_day(settings_or_demo(config, first=first, last=last, **given))
    with showing_progress():
        with alerting(config, given, "backfill", Executor()):
            intake = prepare(settings)
            work = partial(run_backfill, settings, overwrite, ready=intake)
            result = work(Executor()) if settings.direct else None
        span = {"first": settings.first, "last": settings.last, "overwrite": overwrite}
        result = result or launch("backfill", intake, work, config, given, **span)
    print_backfill(result, settings)
    result.raise_for_failures()
