"""Reads the user's events file, checks each row, and gives each series its own rows."""

import datetime as dt
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path

from beban.models.errors import InputError
from beban.tasks._calendar.events import Event, Kind
from beban.tasks._calendar.grid import MINUTES_PER_DAY
from beban.tasks._notices import Notice, notice
from beban.tasks._settings.read_options import DateOrder, DecimalMark

from .events_cells import read_change, read_date, read_minutes, unit_factor
from .events_table import Row, Sheet, read_sheets
from .files import ReadOptions
from .files.words import fold, unit_in


@dataclass(frozen=True)
class _Rules:
    indonesian: tuple[str, ...]
    needs: tuple[str, ...] = ()
    refuses: tuple[str, ...] = ()
    longest_days: int | None = 366


_KINDS: dict[Kind, _Rules] = {
    "event": _Rules(("acara", "kegiatan"), needs=("name",), refuses=("change",)),
    "holiday": _Rules(("libur", "hari libur", "libur nasional"), needs=("name",), refuses=("change",)),
    "leave": _Rules(("cuti", "cuti bersama"), needs=("name",), refuses=("change",)),
    "workday": _Rules(("hari kerja", "kerja"), refuses=("change", "start_time", "end_time")),
    "exclude": _Rules(("kecualikan", "abaikan"), refuses=("change",), longest_days=None),
    "step": _Rules(("perubahan tetap",), longest_days=None),
    "adjust": _Rules(("koreksi", "penyesuaian"), needs=("name", "change")),
}
_ORDERS: dict[DateOrder, str] = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass(frozen=True)
class _Entry:
    event: Event
    place: str
    series: str
    unit: str
    """The unit that was written with an amount, if any."""

    def applies_to(self, series: str) -> bool:
        name, pattern = fold(series), fold(self.series)
        return not pattern or name == pattern or fnmatchcase(name, pattern)


@dataclass(frozen=True)
class EventsFile:
    entries: tuple[_Entry, ...] = ()
    notices: tuple[Notice, ...] = ()

    def for_series(self, series: str, unit: str | None = None) -> tuple[Event, ...]:
        """The rows that apply to a series, each once, with amounts in its unit."""
        events = []
        for entry in (entry for entry in self.entries if entry.applies_to(series)):
            with _naming(entry.place):
                change, factor = entry.event.change, unit_factor(entry.unit, unit)
            events.append(replace(entry.event, change=change and replace(change, value=change.value * factor)))
        return tuple(dict.fromkeys(events))

    def unmatched(self, known: Collection[str]) -> tuple[Notice, ...]:
        """A notice for each name or glob in the `series` column that fits none of the known series."""
        entries = {entry.series: entry for entry in reversed(self.entries)}.values()
        return tuple(
            notice("events-series-unknown", place=entry.place, series=entry.series)
            for entry in entries
            if not any(map(entry.applies_to, known))
        )


def read_events(path: Path, options: ReadOptions) -> EventsFile:
    """The options describe the load files. Apart from the zone, they count only where this file leaves a doubt."""
    with _naming(f"{path} (calendar.events)"):
        try:
            sheets, notices = read_sheets(path, ReadOptions(timezone=options.timezone, encoding=options.encoding))
        except InputError:
            if not options.encoding:
                raise
            sheets, notices = read_sheets(path, ReadOptions(timezone=options.timezone))
    entries = []
    for sheet in sheets:
        order, guesses = _date_order(path, sheet, options.date_order)
        notices += sheet.notices + guesses
        for row in sheet.rows:
            with _naming(row.place):
                entries.append(_entry(row, sheet, order, options))
    return EventsFile(tuple(entries), tuple(notices))


@contextmanager
def _naming(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _entry(row: Row, sheet: Sheet, order: DateOrder, options: ReadOptions) -> _Entry:
    cells, kind = row.cells, _kind(row.cells.get("kind", "event"))
    rules = _KINDS[kind]
    for column in ("date", *rules.needs):
        if column not in cells:
            raise InputError(f"the {column} is empty, and a row of the kind {kind} needs one.")
    for column in cells.keys() & rules.refuses:
        users = ", ".join(name for name, other in _KINDS.items() if column not in other.refuses)
        raise InputError(f"the kind {kind} cannot use {column}. Empty that cell, or change the kind to: {users}.")
    first, until = _date(cells["date"], order), _date(cells["until"], order) if "until" in cells else None
    if until and until < first:
        raise InputError(f"until must lie on or after date, but {until} is before {first}.")
    if until and rules.longest_days and (until - first).days >= rules.longest_days:
        raise InputError("until must lie within a year of date. For a lasting change, use the kind step.")
    change, unit = None, ""
    if "change" in cells:
        heading = sheet.headings["change"]
        mark: DecimalMark | None = "point" if sheet.separator == "," else options.decimal
        change, unit = read_change(cells["change"], "%" if "%" in heading else unit_in(heading) or "", mark)
    hours, scope = _hours(row, kind, first, options.timezone), cells.get("series", "") if kind == "adjust" else ""
    event = Event(kind, cells.get("name", ""), first, until, hours, change, scope)
    return _Entry(event, row.place, cells.get("series", ""), unit)


def _kind(text: str) -> Kind:
    for kind, rules in _KINDS.items():
        if fold(text) in (kind, *rules.indonesian):
            return kind
    raise InputError(f"the kind {text.lower()!r} is unknown. Use one of {', '.join(_KINDS)}.")


def _date(text: str, order: DateOrder) -> dt.date:
    if date := read_date(text, order):
        return date
    other = f", read {_ORDERS[order]} like the others" if any(read_date(text, each) for each in _ORDERS) else ""
    raise InputError(f"{text!r} is not a date with a year{other}. Write it as YYYY-MM-DD, such as 2026-11-27.")


def _hours(row: Row, kind: Kind, day: dt.date, timezone: str) -> tuple[int, int] | None:
    times = {
        column: read_minutes(row.cells[column], row.numbers.get(column), day, timezone)
        for column in ("start_time", "end_time")
        if column in row.cells
    }
    if kind == "step" and len(times) == 1:
        raise InputError(
            "a step with hours changes those hours of every day, so it needs both start_time and end_time. "
            "For a change of the whole day's load, leave both empty."
        )
    start, end = times.get("start_time", 0), times.get("end_time") or MINUTES_PER_DAY
    if start == end:
        raise InputError("the hours start and end at the same time. For the whole day, leave both empty.")
    return None if (start, end) == (0, MINUTES_PER_DAY) else (start, end if end > start else end + MINUTES_PER_DAY)


def _date_order(path: Path, sheet: Sheet, given: DateOrder | None) -> tuple[DateOrder, list[Notice]]:
    """The order in which most dates are possible. If two orders differ and both fit, something else must tell."""
    dates: dict[DateOrder, list[dt.date | None]] = {order: [] for order in _ORDERS}
    written = [(row.place, row.cells[name]) for row in sheet.rows for name in ("date", "until") if name in row.cells]
    for place, text in written:
        with _naming(place):
            for order, found in dates.items():
                found.append(read_date(text, order))
    # Hardly anyone writes a two-digit year first, so that order must be asked for.
    orders = [order for order in _ORDERS if order != "ymd" or given == "ymd"]
    fewest = min(dates[order].count(None) for order in orders)
    best = [order for order in orders if dates[order].count(None) == fewest]
    doubtful = [index for index in range(len(written)) if len({dates[order][index] for order in best}) > 1]
    if fewest or not doubtful:
        return best[0], _swapped_dates(path, sheet)
    place, text = written[doubtful[0]]
    spelled = re.search(r"\b(d+\W+m|m+\W+d)", sheet.headings["date"].lower())
    if spelled:
        return "dmy" if spelled[1][0] == "d" else "mdy", []
    if given in best or sheet.indonesian or re.search(r"\d\.\d+\.\d", text):
        order = given if given and given in best else "dmy"
        return order, [notice("events-date-order", place=place, text=text, day=dates[order][doubtful[0]])]
    choices = " or ".join(f"{dates[order][doubtful[0]]} (--date-order {order})" for order in best)
    raise InputError(f"{place}: {text!r} may be {choices}. Write the dates as YYYY-MM-DD, or give that flag.")


def _swapped_dates(path: Path, sheet: Sheet) -> list[Notice]:
    """A spreadsheet that expects the other order swaps the dates up to the 12th, and leaves the rest as text."""
    texts = [row.cells.get("date", "") for row in sheet.rows]
    days = [int(match[1]) for text in texts if (match := re.match(r"\d{4}-\d\d-(\d\d)", text))]
    left = any(re.fullmatch(r"\d\d?[-/]\d\d?[-/]\d{2,4}", text) for text in texts)
    suspect = not sheet.separator and left and days and max(days) <= 12
    return [notice("events-dates-mixed", file=path.name)] if suspect else []
