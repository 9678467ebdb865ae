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
    from ..flows._alerts import alerting
    from ..flows._day import prepare, run_day
    from ..flows._engine import Engine
    from ..flows._launch import launch
    from ..tasks._config import settings_or_demo
    from ._progress import showing_progress
    from ._run_text import print_day

    config, given = given_flags(flags, files, store=store)
    with showing_progress():
        with alerting(config, given, "daily forecast", Engine()):
            intake = prepare(settings_or_demo(config, date=date, **given))
            settings = intake.settings
            day = run_day(settings, Engine(), intake) if settings.direct else None
        day = day or launch("daily", intake, config, given, date=settings.date)
    print_day(day, settings)
    day.raise_for_failures()
