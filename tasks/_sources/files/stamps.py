"""Takes written dates and times apart. What the parts mean is settled later, from the whole column."""

import re
from dataclasses import dataclass, field
from enum import IntEnum
from functools import lru_cache

import numpy as np

from beban.models._base.sample import Floats, Ints

from .table import Cells, Mask
from .words import WEEKDAY, month_number

DAY = 86_400


class Form(IntEnum):
    """How a date is written, and so what its three numbers are."""

    NONE = 0
    YEAR_FIRST = 1  # year, month, day
    NAMED = 2  # year or -1, month, day: written with the month's name
    YEAR_LAST = 3  # day and month in either order, then the year or -1
    SHORT_YEAR = 4  # three numbers of two digits


# These patterns are matched with shapes, in which every digit is 9.
_NAME = r"(?P<name>[^\W\d_]{3,})\.?"
_GAP = r"(?:[-/.,\s]*|\sde\s)"
_NAMED_YEAR = rf"(?:{_GAP}(?P<a>9999|99(?![9:.]))|)"
_DATES = [
    (Form.YEAR_FIRST, r"(?P<a>9999)\s?[-/._年년\s]\s?(?P<b>99?)\s?[-/._月월\s]\s?(?P<c>99?)[日일.]?"),
    (Form.YEAR_LAST, r"(?P<a>99?)\s?[-/.\s]\s?(?P<b>99?)\s?[-/.\s]\s?(?P<c>9999)\.?"),
    (Form.SHORT_YEAR, r"(?P<a>99?)(?P<mark>[-/.])(?P<b>99?)(?P=mark)(?P<c>99)"),
    (Form.NAMED, rf"(?P<a>9999){_GAP}{_NAME}{_GAP}(?P<c>99?)"),
    (Form.NAMED, rf"(?P<c>99?)(?:st|nd|rd|th)?{_GAP}{_NAME}{_NAMED_YEAR}"),
    (Form.NAMED, rf"{_NAME}{_GAP}(?P<c>99?)(?!9)(?:st|nd|rd|th)?{_NAMED_YEAR}"),
    (Form.YEAR_FIRST, r"(?P<a>9999)(?P<b>99)(?P<c>99)(?=[T\s_-]9)"),
    (Form.YEAR_LAST, r"(?P<a>99?)(?:[-/]|\.(?=99?\.))(?P<b>99?)\.?"),
]
_HALF = r"(?:\s*(?P<half>[ap])\.?\s?m\.?)?"
_CLOCK = (
    rf"(?P<hour>99?)(?:[ab]?[:.h時时시]\s?(?P<minute>99?)[分분]?(?:[:.](?P<second>99?)(?:[.,]9+)?)?|[h時时시])?{_HALF}"
)
_COMPACT_CLOCK = r"(?P<hour>99)(?P<minute>99)(?P<second>99)?"
_OFFSET = r"(?P<sign>[-+−])(?P<zone_hour>99?)(?::?(?P<zone_minute>99))?"
_ZONE_IN_FULL = r"(?:\s?\[?\w+/[\w/]+\]?|\s\([a-z ]+ time\))?"
_ZONE = rf"\s*\(?(?:(?:UTC|GMT)?\s?{_OFFSET})?\s*\(?(?P<zone>[a-z]{{1,5}})?\)?\*?{_ZONE_IN_FULL}"
_UNTIL = (
    r"\s*(?:\(?(?P<zone>[a-z]{3,4})\)?\s)?(?:[-–—~〜/]|to|s/?d|s\.d\.?|bis)\s*(?:9+[-/.]\w+[-/.]9+[T,\s]+)?"
    r"(?P<until_hour>99?)(?:[:.h時时시](?P<until_minute>99)?(?:[:.]99)?)?(?:\s*(?P<until_half>[ap])m)?"
    r"(?:Z|[-+]99:99|\s*\(?(?P<until_zone>[a-z]{3,4})\)?)?"
)
_LEAD = r"(?:[\s,_@:-]*|T)(?:(?:at|pukul|pkl\.?|jam|hour|HE|H)\s*)?"
_TIMES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"(?:_|[\sT](?=99-99-99))(?P<hour>99)-(?P<minute>99)(?:-(?P<second>99))?",
        rf"{_LEAD}{_CLOCK}{_ZONE}",
        rf"{_LEAD}{_CLOCK}(?:Z|(?=[-+]99:99\s?[-/]\s?9){_OFFSET})?{_UNTIL}",
        rf"{_LEAD}{_COMPACT_CLOCK}{_ZONE}",
    )
]
_DATE_PATTERNS = [(form, re.compile(rf"[\s,.']*{pattern}(?!9)", re.IGNORECASE)) for form, pattern in _DATES]
_CLOCK_FIRST = re.compile(r"(99?:99(?::99)?(?:\s?[ap]m)?)[\s,]+(?=9+[-/.\s]\w)", re.IGNORECASE)
_YEAR_AFTER_CLOCK = re.compile(rf"\s*{_NAME}\s+(?P<c>99?)\s{_CLOCK}\s(?:(?P<zone>[A-Z]{{3,4}})\s)?(?P<a>9999)")
_NOT_ZONES = {"", "H", "HRS", "UHR", "A", "B", "X", "DST"}
_LONGEST = 80
_WIDEST_OFFSET = 14 * 3600


@dataclass(frozen=True)
class _Plan:
    """Where in a shape each number lies, in bytes, and the words that go with them."""

    form: Form
    spans: dict[str, tuple[int, int]]
    words: dict[str, str]


@dataclass
class Stamps:
    """The parts of each cell. `seconds` since midnight and the UTC `offset` in seconds are NaN where not written."""

    form: Ints
    numbers: Ints
    seconds: Floats
    offset: Floats
    valid: Mask
    zones: list[tuple[str, Ints]] = field(default_factory=list)
    ranged: bool = False

    @property
    def dated(self) -> Mask:
        return np.asarray(self.form != Form.NONE)


def parse_stamps(cells: Cells, *, dated: bool = True) -> Stamps:
    """Dates with or without a time of day or, if not `dated`, times of day alone."""
    size = len(cells)
    stamps = Stamps(
        np.zeros(size, np.int8),
        np.full((3, size), -1, np.int16),
        np.full(size, np.nan),
        np.full(size, np.nan),
        np.zeros(size, bool),
    )
    until = np.full(size, np.nan)
    for shape, rows in cells.shapes():
        if plan := _plan(shape, dated):
            _fill(stamps, until, plan, cells, rows)
    _settle_ranges(stamps, until)
    return stamps


@lru_cache(maxsize=8192)
def _plan(shape: str, dated: bool) -> _Plan | None:
    if "9" not in shape or len(shape) > _LONGEST:
        return None
    text = re.sub(r"\(?([^\W\d_]{2,})\)?", _blank_weekday, shape)
    if not dated:
        time = _match_time(text, 0, len(text))
        return _plan_from(shape, Form.NONE, [time]) if time else None
    if (unix := _YEAR_AFTER_CLOCK.fullmatch(text)) and month_number(unix["name"]):
        return _plan_from(shape, Form.NAMED, [unix])
    first = _CLOCK_FIRST.match(text)
    for form, pattern in _DATE_PATTERNS:
        date = pattern.match(text, first.end() if first else 0)
        if not date or ("name" in pattern.groupindex and not month_number(date["name"])):
            continue
        if not first and not text[date.end() :].strip(" ,"):
            return _plan_from(shape, form, [date])
        if time := _match_time(text, *(first.span(1) if first else (date.end(), len(text)))):
            return _plan_from(shape, form, [date, time])
    return None


def _blank_weekday(word: re.Match[str]) -> str:
    return " " * len(word[0]) if WEEKDAY.spells(word[1]) and not month_number(word[1]) else word[0]


def _match_time(text: str, start: int, end: int) -> re.Match[str] | None:
    end = len(text[:end].rstrip())
    return next((match for pattern in _TIMES if (match := pattern.fullmatch(text, start, end))), None)


def _plan_from(shape: str, form: Form, matches: list[re.Match[str]]) -> _Plan:
    spans, words = {}, {}
    for match in matches:
        for name, text in match.groupdict().items():
            if text and text[0] == "9":
                start = len(shape[: match.start(name)].encode())
                spans[name] = start, start + len(text)
            elif text:
                words[name] = text.upper()
    return _Plan(form, spans, words)


def _fill(stamps: Stamps, until: Floats, plan: _Plan, cells: Cells, rows: Ints) -> None:
    part = {name: cells.digits(rows, *span) for name, span in plan.spans.items()}
    stamps.form[rows], stamps.valid[rows] = plan.form, True
    for place, name in enumerate("abc"):
        stamps.numbers[place, rows] = part.get(name, -1)
    if plan.form == Form.NAMED:
        stamps.numbers[1, rows] = month_number(plan.words["name"]) or 0
        if "a" in part and plan.spans["a"][1] - plan.spans["a"][0] == 2:
            stamps.numbers[0, rows] = full_year(part["a"])
    if "hour" not in part:
        return
    seconds = _seconds(part["hour"], part.get("minute", 0), plan.words.get("half")) + part.get("second", 0)
    if "until_hour" in part:
        until[rows] = _seconds(part["until_hour"], part.get("until_minute", 0), plan.words.get("until_half"))
        if "until_half" in plan.words and "half" not in plan.words:
            seconds = (until[rows] - (until[rows] - seconds) % (DAY // 2)) % DAY
    stamps.seconds[rows] = seconds
    stamps.valid[rows] = (seconds <= DAY) & (part.get("minute", 0) < 60)
    if "zone_hour" in part:
        offset = part["zone_hour"] * 3600 + part.get("zone_minute", 0) * 60
        stamps.offset[rows] = offset if plan.words["sign"] == "+" else -offset
    elif (zone := plan.words.get("zone", plan.words.get("until_zone", ""))) not in _NOT_ZONES:
        stamps.zones.append((zone, rows))


def _seconds(hour: Ints, minute: Ints | int, half: str | None) -> Ints:
    if half:
        hour = np.where(hour > 12, hour, hour % 12 + (12 if half == "P" else 0))
    return hour * 3600 + minute * 60


def _settle_ranges(stamps: Stamps, until: Floats) -> None:
    """In `04:00-05:00` the second time is an offset from UTC, unless it keeps just ahead of the first all day."""
    behind = np.flatnonzero(stamps.offset <= 0)
    length = (-stamps.offset[behind] - stamps.seconds[behind]) % DAY
    if len(behind) and np.isnan(until[behind]).all() and np.mean((length > 0) & (length <= 3600)) > 0.8:
        until[behind], stamps.offset[behind] = -stamps.offset[behind], np.nan
    stamps.valid &= ~((stamps.offset > _WIDEST_OFFSET) | (stamps.offset < -_WIDEST_OFFSET))
    ranged = ~np.isnan(until)
    stamps.ranged = bool(ranged.sum() > stamps.valid.sum() / 2)
    if stamps.ranged:
        # 00:01 - 01:00 is the hour from midnight.
        stamps.seconds[ranged & (stamps.seconds % 300 == 60) & (until % 300 == 0)] -= 60
        stamps.seconds[ranged & (stamps.seconds == DAY)] = 0


def full_year(short: Ints) -> Ints:
    return short + np.where(short < 70, 2000, 1900)
