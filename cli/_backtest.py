"""`beban backtest`: replay the daily run over past days and score it."""

from dataclasses import asdict
from pathlib import Path

from ._flags import FirstDay, ForecastFlags, LastDay


def backtest(
    *files: Path,
    first: FirstDay = None,
    last: LastDay = None,
    out: str | None = None,
    every: int | None = None,
    compare: str | None = None,
    flags: ForecastFlags | None = None,
) -> None:
    """Replay the daily run over past days and score every model. No store is touched.

    Parameters
    ----------
    files
        Load files, globs or folders. Default: those of the settings file.
    out
        The folder for forecasts.parquet, scores.parquet and report.html.
    every
        Forecast from every Nth day only. Default: 1.
    compare
        A file with another forecast, such as the operator's own, to score on the same slots.
    """
    from ..flows._replaying import backtest_settings, run_backtest
    from ._backtest_text import print_backtest
    from ._progress import showing_progress

    given = asdict(flags or ForecastFlags()) | {"files": [str(file) for file in files], "every": every}
    config = given.pop("config")
    settings = backtest_settings(config, first=first, last=last, out=out, compare=compare, **given)
    with showing_progress():
        result = run_backtest(settings)
    print_backtest(result)
