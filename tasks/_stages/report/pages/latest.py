"""`latest.html`: the only series' page, or an index that puts the series which need attention first."""

import datetime as dt
from collections.abc import Mapping
from pathlib import Path
from urllib.parse import quote

from beban.models.errors import BebanError
from beban.tasks._store import Store, write_atomically

from .index_facts import read_index_facts
from .page import Block, Entry, Group, Message, Page, Tile, Tiles
from .spreadsheets import CSV, XLSX
from .wording import Wording

PAGE = "report.html"
_COPIES = {XLSX: "latest.xlsx", CSV: "latest.csv"}
_GROUPS = ("failed", "alert", "warning", "fine")


def write_latest(store: Store, runs: Mapping[str, dt.date], failures: Mapping[str, str], language: str) -> list[Path]:
    """Point `latest.html` at these stored runs, and give the files that stay old because they are open.

    `failures` has the reason for each series that got no forecast.
    """
    folder = store.root / "reports"
    files = _documents(store, runs) if len(runs) == 1 and not failures else {}
    page = files.get(PAGE) or _index(store, runs, failures, Wording(language))
    locked = []
    for name, copy in _COPIES.items():
        # An earlier day's spreadsheet must not pass for today's, so it is removed, or the page leads past it.
        if not _replace(folder / copy, files.get(name)):
            locked.append(folder / copy)
            copy = f"{_address(store, store.folder('reports', *next(iter(runs.items()))))}/{name}" if files else copy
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


def _index(store: Store, runs: Mapping[str, dt.date], failures: Mapping[str, str], t: Wording) -> bytes:
    date = max(runs.values(), default=None)
    ranked = [(0.0, _failed(store, series, reason, t)) for series, reason in failures.items()]
    ranked += [_finished(store, series, day, day != date, t) for series, day in runs.items() if series not in failures]
    entries = [entry for _, entry in sorted(ranked, key=lambda each: (-each[0], each[1].name))]
    if len(entries) == 1 and failures:
        return Page(t("daily.kind"), t("index.no_forecast"), t("index.run_failed"), entries).html(t)
    groups = {level: [entry for entry in entries if entry.level == level] for level in _GROUPS}
    blocks: list[Block] = [Tiles([Tile(t(f"index.{level}"), t.number(len(own))) for level, own in groups.items()])]
    blocks += [Group("section", t(f"index.{level}"), own) for level, own in groups.items() if own]
    subtitle = t.date(date, "long") if date else t("index.no_forecast")
    return Page(t("daily.kind"), t("index.title", count=len(entries)), subtitle, blocks, t("index.order")).html(t)


def _finished(store: Store, series: str, date: dt.date, behind: bool, t: Wording) -> tuple[float, Entry]:
    folder = store.folder("reports", series, date)
    facts, links = read_index_facts(folder, t.language), _links(store, folder, t("index.report"))
    if facts is None:
        return 0.0, Entry(series, "alert", [], [Message("alert", t("index.no_summary"))], links)
    messages = facts.messages + [Message("warning", t("daily.from", day=t.date(date)))] * behind
    levels = {message.level for message in messages} | ({"warning"} if facts.excess > 1 else set())
    level = next((level for level in _GROUPS if level in levels), "fine")
    return facts.excess, Entry(series, level, facts.facts, messages, links)


def _failed(store: Store, series: str, reason: str, t: Wording) -> Entry:
    messages = [Message("failed", reason)]
    try:
        dates = [date for date in store.dates(series) if (store.folder("reports", series, date) / PAGE).exists()]
    except (BebanError, OSError):  # The name or the store may be what failed.
        dates = []
    if not dates:
        return Entry(series, "failed", [], [*messages, Message("note", t("index.no_report"))], [])
    links = _links(store, store.folder("reports", series, dates[-1]), t("index.last_good", day=t.date(dates[-1])))
    return Entry(series, "failed", [], messages, links)


def _address(store: Store, folder: Path) -> str:
    # The folder's name is percent-encoded already, and an address must encode its percent signs again.
    return quote(folder.relative_to(store.root / "reports").as_posix(), safe="/=")


def _links(store: Store, folder: Path, page_text: str) -> list[tuple[str, str]]:
    base = _address(store, folder)
    named = ((page_text, PAGE), ("Excel", XLSX), ("CSV", CSV))
    return [(text, f"{base}/{name}") for text, name in named if (folder / name).exists()]
