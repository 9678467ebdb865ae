"""`latest.html`: the only series' page, or the fleet's."""

import datetime as dt
from collections.abc import Mapping
from pathlib import Path

from beban.tasks._store import Store, write_atomically

from .fleet import PAGE, address, fleet_page
from .spreadsheets import CSV, XLSX
from .wording import Wording

_COPIES = {XLSX: "latest.xlsx", CSV: "latest.csv"}


def write_latest(store: Store, runs: Mapping[str, dt.date], failures: Mapping[str, str], language: str) -> list[Path]:
    """Point `latest.html` at these stored runs, and give the files that stay old because they are open.

    `failures` has the reason for each series that got no forecast.
    """
    folder = store.root / "reports"
    files = _documents(store, runs) if len(runs) == 1 and not failures else {}
    page = files.get(PAGE) or fleet_page(store, runs, failures, Wording(language))
    locked = []
    for name, copy in _COPIES.items():
        # An earlier day's spreadsheet must not pass for today's, so it is removed, or the page leads past it.
        if not _replace(folder / copy, files.get(name)):
            locked.append(folder / copy)
            copy = f"{address(store, store.folder('reports', *next(iter(runs.items()))))}/{name}" if files else copy
        page = page.replace(f'href="{name}"'.encode(), f'href="{copy}"'.encode())
    return locked + [folder / "latest.html"] * (not _replace(folder / "latest.html", page))


def _replace(path: Path, content: bytes | None) -> bool:
    try:
        if content is None:
            path.unlink(missing_ok=True)
        else:
            write_atomically(path, content)
    except PermissionError:
        if not path.exists():
            raise
        return False
    return True


def _documents(store: Store, runs: Mapping[str, dt.date]) -> dict[str, bytes]:
    """The only run's page and spreadsheets, or none if one is gone."""
    ((series, date),) = runs.items()
    try:
        return {name: store.read_document(series, date, name) for name in (PAGE, *_COPIES)}
    except OSError:
        return {}
