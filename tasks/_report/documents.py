"""A run's files for people, and `latest.html`."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from .._backtest import Backtest
from .._outcome import Outcome
from .._store import Store, write_atomically
from .first_day import first_screen
from .horizon import horizon_chart, horizon_section
from .page import Messages, Page
from .picture import png
from .run import Run


def daily_documents(outcome: Outcome) -> dict[str, bytes]:
    """The files of the run's folder under `reports`, by name."""
    run = Run(outcome)
    blocks = [*first_screen(run), horizon_section(run), Messages(run.messages("note"))]
    return {
        "report.html": Page(run.t("daily.kind"), outcome.series, run.t.date(outcome.date, "long"), blocks).html(run.t)
    }


def forecast_png(outcome: Outcome) -> bytes:
    """The chart of the whole horizon, small enough to embed in a Prefect artifact."""
    run = Run(outcome)
    caption = " · ".join([run.t("daily.from", day=run.t.date(outcome.date, "long")), *run.caveats])
    return png(replace(horizon_chart(run), title=outcome.series, caption=caption))


def write_latest(store: Store, runs: Mapping[str, dt.date], failures: Mapping[str, str], language: str) -> Path:
    """Point `latest.html` at these stored runs. `failures` has the reason for each series that got no forecast."""
    latest = store.root / "reports" / "latest.html"
    for series, date in runs.items():
        write_atomically(latest, (store.folder("reports", series, date) / "report.html").read_bytes())
    return latest


def backtest_page(result: Backtest) -> bytes:
    return result.scores[result.scores["by"] == "all"].to_html().encode()
