"""`beban run`: the daily forecast."""

from dataclasses import asdict
from pathlib import Path

from ._flags import ForecastFlags, Store


def run(*files: Path, date: str | None = None, store: Store = None, flags: ForecastFlags | None = None) -> None:
    """Forecast from one day. With no file and no settings file, run the simulated demo.

    Parameters
    ----------
    files
        Load files, globs or folders. Default: those of the settings file.
    date
        The first day to forecast, as YYYY-MM-DD. Default: the day after the last whole day of readings.
    """
    from ..flows._day import run_day
    from ..tasks._config import settings_or_demo
    from ..tasks._feed import check_history, default_date
    from ..tasks._ingest import preview
    from ._progress import showing_progress
    from ._run_text import print_day

    given = asdict(flags or ForecastFlags()) | {"files": [str(file) for file in files], "store": store}
    config = given.pop("config")
    settings = settings_or_demo(config, date=date, **given)
    with showing_progress():
        feeds = preview(settings, settings.date)
        settings = settings.model_copy(update={"date": settings.date or default_date(feeds)})
        check_history(feeds, settings.date)
        if settings.direct:
            day = run_day(settings)
        else:
            from ..flows.daily import daily

            day = daily(settings.date, config, given)
    print_day(day, settings)
    day.raise_for_failures()
