"""`beban backtest`: forecast past days and score the forecasts."""

from functools import partial
from pathlib import Path

from ._flags import FirstDay, ForecastFlags, LastDay
from ._given import given_flags


def backtest(
    *files: Path,
    first: FirstDay = None,
    last: LastDay = None,
    out: str | None = None,
    at: str | None = None,
    every: int | None = None,
    compare: str | None = None,
    flags: ForecastFlags | None = None,
) -> None:
    """Forecast each of many past days as its daily run would, and score every model. No run is stored.

    Parameters
    ----------
    files
        Load files, globs or folders. Default: those of the settings file.
    out
        The folder for forecasts.parquet, scores.parquet and report.html.
    at
        Score the update at this time of each first day, as HH:MM, beside the day-ahead forecast.
    every
        Forecast from every Nth day only. Default: 1.
    compare
        A file with another forecast, such as the operator's own, to score on the same slots.
    """
    from beban.flows._prefect.launch import launch
    from beban.flows._runs.backtest import backtest_feeds, backtest_settings, run_backtest
    from beban.flows._runs.executor import Executor

    from ._backtest_text import print_backtest
    from ._progress import showing_progress

    config, given = given_flags(flags, files, at=at, every=every, compare=compare)
    settings = backtest_settings(config, first=first, last=last, out=out, **given)
    with showing_progress():
        feeds = backtest_feeds(settings)
        if settings.direct:
            result = run_backtest(settings, Executor(), feeds)
        else:
            span = {"first": settings.first, "last": settings.last, "out": str(settings.out)}
            result = launch("backtest", feeds, partial(run_backtest, settings, ready=feeds), config, given, **span)
    print_backtest(result)
