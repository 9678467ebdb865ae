"""The user's own calendar entries, from a CSV file."""

import csv
import datetime as dt
from dataclasses import dataclass
from pathlib import Path

from beban.models.errors import InputError

_KINDS = ("event", "holiday", "leave", "workday")
_LONGEST_DAYS = 366
_FORM = "It needs the header date,name and may add the columns until and kind, as in 2026-11-27,Regional election."


@dataclass(frozen=True)
class Event:
    date: dt.date
    name: str
    kind: str


def read_events(path: Path) -> list[Event]:
    """One entry for each day that a row covers."""
    try:
        raw = path.read_bytes()
        lines = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig").splitlines()
    except (OSError, UnicodeDecodeError) as error:
        raise InputError(f"{path}: the events file cannot be read ({error}). Check calendar.events.") from error
    header = lines[0].lower() if lines else ""
    rows = csv.DictReader([header, *lines[1:]], delimiter=max(",;\t", key=header.count), skipinitialspace=True)
    if not {"date", "name"} <= set(rows.fieldnames or ()):
        raise InputError(f"{path}: the events file has no date or no name column. {_FORM}")
    events = []
    for row in rows:
        cells = {key: (value or "").strip() for key, value in row.items() if key is not None}
        if any(cells.values()):
            events += _days_of(cells, f"{path}, line {rows.line_num}")
    return events


def _days_of(cells: dict[str, str], place: str) -> list[Event]:
    try:
        first, last = (dt.date.fromisoformat(text) for text in (cells["date"], cells.get("until") or cells["date"]))
    except ValueError as error:
        raise InputError(f"{place}: a date is not of the form YYYY-MM-DD ({error}).") from error
    kind = cells.get("kind", "").lower() or "event"
    if kind not in _KINDS:
        raise InputError(f"{place}: the kind {kind!r} is unknown. Use one of {', '.join(_KINDS)}.")
    if not cells["name"]:
        raise InputError(f"{place}: the name is empty. Days with the same name share one learned effect.")
    if not 0 <= (last - first).days < _LONGEST_DAYS:
        raise InputError(f"{place}: until must lie on or after date, and within a year of it.")
    return [Event(first + dt.timedelta(days=n), cells["name"], kind) for n in range((last - first).days + 1)]
