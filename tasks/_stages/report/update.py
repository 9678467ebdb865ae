"""An update goes into the store, and to the top of its day's page."""

import logging
from contextlib import suppress
from pathlib import Path

import pandas as pd

from beban.tasks._calendar.grid import local_instant
from beban.tasks._history.draft import Draft
from beban.tasks._store import Store

from .pages.fleet import PAGE
from .pages.update import update_section, with_section
from .tables.capacity import capacity_notices

_log = logging.getLogger("beban")


def update_table(draft: Draft) -> pd.DataFrame:
    return draft.table().assign(issued=local_instant(draft.date, draft.settings.at_minutes, draft.grid.timezone))


def report_update(draft: Draft) -> tuple[Draft, pd.DataFrame]:
    """Gives the draft with all its notices, and its published rows. They are stored even if the page cannot be made."""
    store, rows = Store(draft.settings.store), update_table(draft)
    draft = draft.noting(*capacity_notices(rows[rows["published"]], draft.settings.capacity))
    try:
        pages = _pages(store, draft, rows)
    except Exception:
        _log.exception("%s: the update is stored, but the report does not show it", draft.series)
        pages = {}
    store.save_update(draft.series, draft.date, rows, pages)
    return draft, rows[rows["published"]]


def _pages(store: Store, draft: Draft, rows: pd.DataFrame) -> dict[Path, bytes]:
    """With an early cut-off the dispatcher already has tomorrow's page before them, so it shows the update too."""
    series, date, pages = draft.series, draft.date, {}
    stored = store.read("intraday", series, date) if store.part("intraday", series, date).exists() else rows
    if stored["issued"].max() > rows["issued"].max():
        return {}
    section = update_section(draft, rows[rows["published"]], store.read("forecasts", series, date).query("published"))
    for day in (each for each in store.dates(series) if 0 <= (each - date).days <= 1):
        with suppress(FileNotFoundError):
            path = store.folder("reports", series, day) / PAGE
            pages[path] = with_section(store.read_document(series, day, PAGE), section)
    return pages
