"""A run's files for people, and `latest.html`."""

import datetime as dt
import html
from collections.abc import Mapping
from pathlib import Path

from .._backtest import Backtest
from .._outcome import Outcome
from .._store import Store, write_atomically


def daily_documents(outcome: Outcome) -> dict[str, bytes]:
    """The files of the run's folder under `reports`, by name."""
    notices = "".join(f"<li>{html.escape(str(notice))}</li>" for notice in outcome.notices)
    page = f"<h1>{html.escape(outcome.series)}, {outcome.date}</h1><ul>{notices}</ul>{outcome.daily.to_html()}"
    return {"report.html": page.encode()}


def write_latest(store: Store, runs: Mapping[str, dt.date], failures: Mapping[str, str], language: str) -> Path:
    """Point `latest.html` at these stored runs. `failures` has the reason for each series that got no forecast."""
    latest = store.root / "reports" / "latest.html"
    for series, date in runs.items():
        write_atomically(latest, (store.folder("reports", series, date) / "report.html").read_bytes())
    return latest


def backtest_page(result: Backtest) -> bytes:
    return result.scores[result.scores["by"] == "all"].to_html().encode()
