"""`beban run`: the daily forecast."""

from contextlib import ExitStack
from functools import partial
from pathlib import Path

from beban.models.errors import InputError

from ._flags import ForecastFlags, Store, Switch
from ._given import given_flags


def run(
    *files: Path,
    date: str | None = None,
    at: str | None = None,
    scheduled: Switch = False,
    store: Store = None,
    flags: ForecastFlags | None = None,
) -> None:
    """Forecast from one day. With no file and no settings file, run the simulated demo.

    Parameters
    ----------
    files
        Load files, globs or folders. Default: those of the settings file.
    date
        The first day to forecast, as YYYY-MM-DD. Default: the day after the last whole day of readings.
    at
        Update the rest of the day, and the horizon, from the readings up to this time on it, as HH:MM.
    scheduled
        For cron or the Windows Task Scheduler: forecast the day whose cut-off has just passed, fill missed days,
        watch the deadline and call the heartbeat. It uses no Prefect.
    """
    from beban.flows._prefect.launch import launch
    from beban.flows._runs.alerts import alerting
    from beban.flows._runs.cores import workers_started
    from beban.flows._runs.executor import Executor
    from beban.flows._runs.one_day import prepare, run_day
    from beban.flows._runs.results import DayResult
    from beban.flows._runs.settings import settings_or_demo
    from beban.flows._runs.update import run_update
    from beban.flows._unattended import clock
    from beban.flows._unattended.scheduled_run import run_scheduled

    from ._progress import showing_progress
    from ._run_text import print_day

    config, given = given_flags(flags, files, store=store, at=at)
    if scheduled and date:
        raise InputError("--scheduled takes its day from the clock. Remove it or --date.")
    with showing_progress(), ExitStack() as stack:
        with alerting(config, given, "daily forecast", Executor()):
            settings = settings_or_demo(config, date=date, **given)
            if scheduled and at:
                day: DayResult | None = run_update(settings, Executor(), scheduled=clock.now())
            elif scheduled:
                day = run_scheduled(settings, clock.now(), Executor())
            else:
                intake = prepare(settings)
                settings = intake.settings
                if not at and not settings.dask_scheduler:
                    stack.enter_context(workers_started(len(intake.feeds), settings.threads))
                work = partial(run_update if at else run_day, settings, ready=intake)
                day = work(Executor()) if settings.direct else None
        day = day or launch("daily", intake, work, config, given, date=settings.date)
    print_day(day, settings)
    day.raise_for_failures()
