"""The page for many series, which puts those that need attention first."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote

from beban.models.errors import BebanError
from beban.tasks._store import Store

from .index_facts import IndexFacts, read_index_facts
from .page import Block, Cell, Entry, Fleet, Message, Messages, Page, Tile, Tiles
from .spreadsheets import CSV, XLSX
from .wording import NO_VALUE, Wording

PAGE = "report.html"
_CONCERNS = ("failed", "stale", "capacity", "stepped", "alert", "inaccurate", "warning", "fine")
"""The most urgent first."""


def fleet_page(store: Store, runs: Mapping[str, dt.date], failures: Mapping[str, str], t: Wording) -> bytes:
    date = max(runs.values(), default=None)
    ranked = [(0.0, _failed(store, series, reason, t)) for series, reason in failures.items()]
    ranked += [_finished(store, series, day, day != date, t) for series, day in runs.items() if series not in failures]
    ranked.sort(key=lambda each: (_CONCERNS.index(each[1].concerns[0]), -each[0], each[1].name))
    entries = [entry for _, entry in ranked]
    if len(entries) == 1 and failures:
        only = entries[0]
        texts = t("daily.kind"), t("index.no_forecast"), f"{only.name} · {t('index.run_failed')}"
        return Page(*texts, [Messages(only.messages)], links=only.links).html(t)
    common = _common_messages(entries)
    entries = [replace(entry, messages=[each for each in entry.messages if each not in common]) for entry in entries]
    counts = {concern: sum(concern in entry.concerns for entry in entries) for concern in _CONCERNS}
    blocks: list[Block] = [
        Messages(common),
        Tiles([Tile(t(f"index.{concern}"), t.number(count)) for concern, count in counts.items()]),
        Fleet([t("index.peak"), t("index.loading"), t("index.error")], entries),
    ]
    subtitle = t.date(date, "long") if date else t("index.no_forecast")
    return Page(
        t("daily.kind"), t("index.title", count=t.number(len(entries))), subtitle, blocks, t("index.order")
    ).html(t)


def _common_messages(entries: Sequence[Entry]) -> list[Message]:
    """What every series with a forecast says is said once, at the top."""
    said = [entry.messages for entry in entries if entry.figures]
    return [each for each in said[0] if all(each in own for own in said)] if len(said) > 1 else []


def _finished(store: Store, series: str, date: dt.date, behind: bool, t: Wording) -> tuple[float, Entry]:
    """With a number that orders the series that share their most urgent concern."""
    folder = store.folder("reports", series, date)
    facts, links = read_index_facts(folder, t.language), _links(store, folder, t("index.report"))
    if facts is None or len(facts.facts) != 2:
        return 0.0, Entry(series, ["alert"], [Message("alert", t("index.no_summary"))], links)
    # A summary from the first release has only its messages.
    found = set(facts.concerns if "concerns" in facts.model_fields_set else (each.level for each in facts.messages))
    found |= {name for name, holds in (("stale", behind), ("inaccurate", facts.excess > 1)) if holds}
    concerns = [concern for concern in _CONCERNS if concern in found] or ["fine"]
    messages = facts.messages + [Message("warning", t("daily.from", day=t.date(date)))] * behind
    weight = facts.loading if concerns[0] == "capacity" and facts.loading else facts.excess
    return weight, Entry(series, concerns, messages, links, _figures(facts, t))


def _figures(facts: IndexFacts, t: Wording) -> list[tuple[Cell, float | None]]:
    peak, error = facts.facts
    loading = Cell(NO_VALUE)
    if facts.loading is not None:
        loading = Cell(t.percent(100 * facts.loading, 0), facts.loading_day, strong="capacity" in facts.concerns)
    kind = t("index.replayed") if t("first.replayed") in error.lines else error.unit
    return [
        (Cell(f"{peak.value} {peak.unit}".strip(), peak.lines[0] if peak.lines else ""), facts.peak),
        (loading, facts.loading),
        (Cell(error.value, kind, strong=facts.excess > 1), facts.mape),
    ]


def _failed(store: Store, series: str, reason: str, t: Wording) -> Entry:
    messages = [Message("failed", reason)]
    try:
        dates = [date for date in store.dates(series) if (store.folder("reports", series, date) / PAGE).exists()]
    except (BebanError, OSError):  # The name or the store may be what failed.
        dates = []
    if not dates:
        return Entry(series, ["failed"], [*messages, Message("note", t("index.no_report"))], [])
    links = _links(store, store.folder("reports", series, dates[-1]), t("index.last_good", day=t.date(dates[-1])))
    return Entry(series, ["failed"], messages, links)


def address(store: Store, folder: Path) -> str:
    # The folder's name is percent-encoded already, and an address must encode its percent signs again.
    return quote(folder.relative_to(store.root / "reports").as_posix(), safe="/=")


def _links(store: Store, folder: Path, page_text: str) -> list[tuple[str, str]]:
    base = address(store, folder)
    named = ((page_text, PAGE), ("Excel", XLSX), ("CSV", CSV))
    return [(text, f"{base}/{name}") for text, name in named if (folder / name).exists()]
