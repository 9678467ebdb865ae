"""`beban run`: the daily forecast."""

from pathlib import Path

from ._flags import ForecastFlags, Store
from ._given import given_flags


def run(*files: Path, date: str | None = None, store: Store = None, flags: ForecastFlags | None = None) -> None:
    """Forecast from one day. With no file and no settings file, run the simulated demo.

    Parameters
    ----------
    files
        Load files, globs or folders. Default: those of the settings file.
    date
        The first day to forecast, as YYYY-MM-DD. Default: the day after the last whole day of readings.
    """
    from beban.flows._prefect.launch import launch
    from beban.flows._runs.alerts import alerting
    from beban.flows._runs.executor import Executor
    from beban.flows._runs.one_day import prepare, run_day
    from beban.flows._runs.settings import settings_or_demo

    from ._progress import showing_progress
    from ._run_text import print_day

    config, given = given_flags(flags, files, store=store)
    with showing_progress():
        with alerting(config, given, "daily forecast", Executor()):
            intake = prepare(settings_or_demo(config, date=date, **given))
            settings = intake.settings
            day = run_day(settings, Executor(), intake) if settings.direct else None
        day = day or launch("daily", intake, config, given, date=settings.date)
    print_day(day, settings)
    day.raise_for_failures()
