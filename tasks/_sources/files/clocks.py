"""Times of day, however they are written: 00:30, 12:30 AM, 0.30, 0030, a fraction of a day, or a period's number."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from beban.models._base.sample import Floats, Ints

from .findings import AmbiguousError
from .numbers import to_numbers
from .stamps import DAY, Stamps, parse_stamps
from .table import Cells
from .words import ACTUAL, END, FILLER, HOUR, LOAD, PERIOD, START, words

_NUMBERED = re.compile(r"(?P<before>\D*?)(?P<number>\d+(?:[.,]\d+)?)(?P<after>\D*)")
_DAY_ZERO = re.compile(r"^(1899-12-3[01]|1900-01-0[01]|1970-01-01)[ T]")
# A database's column cannot be named 00:15, so it is 00_15 or t00_15.
_AS_IDENTIFIER = re.compile(r"(?:^[a-zA-Z]?_?|(?<=[^\W\d]{2})|(?<= ))(\d\d?)[_ ](\d\d)(?:[_ ]00)?$")
_COMPACT_RANGE = re.compile(r"^(\d\d)([0-5]\d)\s?[-_]\s?(\d\d)([0-5]\d)$")
_HYPHENATED = re.compile(r"(\d\d?)-(\d\d)")
_ENOUGH = 100_000
_REPEAT_MARKS = {"a", "b", "x", "r", "dst"}
_PERIODS_PER_DAY = (24, 48, 96, 144, 288)


@dataclass(frozen=True)
class Clock:
    """Seconds since midnight, or NaN. Numbered periods are `period` seconds long, and number n is put at n of them."""

    seconds: Floats
    offset: Floats
    zones: list[tuple[str, Ints]] = field(default_factory=list)
    ranged: bool = False
    period: int | None = None
    plain: bool = False
    whole_days: bool = False

    def take(self, rows: Ints) -> "Clock":
        zones = [(zone, np.flatnonzero(np.isin(rows, found))) for zone, found in self.zones]
        return replace(self, seconds=self.seconds[rows], offset=self.offset[rows], zones=zones)

    def regularity(self) -> float:
        """The share of its moves that are of the commonest size."""
        early = self.seconds[:_ENOUGH]
        moves = np.diff(early[~np.isnan(early)])
        _, counts = np.unique(moves[moves != 0], return_counts=True)
        return float(counts.max() / counts.sum()) if len(counts) else 0.0

    @classmethod
    def of(cls, stamps: Stamps) -> "Clock":
        """A date with no time is midnight, as spreadsheets write it, unless the file spells its midnights out."""
        bare = stamps.valid & np.isnan(stamps.seconds)
        spelled = ((stamps.seconds == 0) | (stamps.seconds == DAY)).sum() >= bare.sum() * 0.8
        seconds = np.where(stamps.valid, stamps.seconds, np.nan)
        if not spelled:
            seconds[bare] = 0
        elif bare.any() and not (stamps.seconds == DAY).any():
            # A sheet that adds an hour to the cell above has one exact midnight, and then only near ones.
            dates = np.array([10_000, 100, 1]) @ stamps.numbers
            seconds[bare & ~np.isin(dates, dates[stamps.seconds == 0]) & np.isin(dates, dates[stamps.seconds > 0])] = 0
        return cls(seconds, stamps.offset, stamps.zones, stamps.ranged)

    @classmethod
    def of_days(cls, size: int) -> "Clock":
        return cls(np.zeros(size), np.full(size, np.nan), whole_days=True)

    @classmethod
    def once_a_day(cls, stamps: Stamps) -> "Clock":
        """For dates that all have the same time of day, or none."""
        timed = np.nan_to_num(stamps.seconds).any() or stamps.zones or not np.isnan(stamps.offset).all()
        return cls.of(stamps) if timed else cls.of_days(len(stamps.seconds))


def read_clock(cells: Cells) -> Clock:
    """`plain` on the result says that the cells were bare numbers, which could be something other than times."""
    texts, codes = cells.distinct()
    texts = _with_colons(texts)
    counts = np.bincount(codes, minlength=len(texts))
    numbers = to_numbers(Cells.of([_number_in(text) for text in texts]))
    stamps = parse_stamps(Cells.of([_less_words(text) for text in texts]), dated=False)
    if counts[~np.isnan(numbers)].sum() <= counts[stamps.valid & np.isnan(numbers)].sum():
        # Among times that a sheet has formatted, 24:00 can come through as the number 1.
        seconds = np.where(numbers == 1, DAY, Clock.of(stamps).seconds)
        return replace(Clock.of(stamps), seconds=seconds).take(codes)
    seconds, period = _from_numbers(numbers, counts)
    seconds = np.where(np.isnan(numbers), Clock.of(stamps).seconds, seconds)
    return Clock(seconds[codes], np.full(len(cells), np.nan), period=period, plain=True)


def _with_colons(texts: list[str]) -> list[str]:
    """`04-05` is an hour's range, unless all such texts end in round minutes."""
    minutes = [int(match[2]) for text in texts if (match := _HYPHENATED.fullmatch(text))]
    if len(minutes) > 3 and all(minute % 5 == 0 for minute in minutes):
        texts = [text.replace("-", ":") if _HYPHENATED.fullmatch(text) else text for text in texts]
    texts = [_COMPACT_RANGE.sub(r"\1:\2 - \3:\4", _DAY_ZERO.sub("", text)) for text in texts]
    return [_AS_IDENTIFIER.sub(r"\1:\2", text) for text in texts]


def _is_time_word(word: str) -> bool:
    return word in ("t", "v", "x") or any(kind.has(word) for kind in (HOUR, PERIOD, START, END, LOAD, ACTUAL, FILLER))


def _less_words(text: str) -> str:
    """`00:30` from a heading such as `Load 00:30 (MW)`."""
    return re.sub(r"[_(\[]*([^\W\d_]{2,})[_)\]]*", lambda m: " " if _is_spare(m[1]) else m[0], text).strip()


def _is_spare(word: str) -> bool:
    return word.lower() not in ("to", "bis") and all(map(_is_time_word, words(word)))


def _number_in(text: str) -> str:
    """`7` from `7`, `H7`, `Jam ke-7` or `7*`, but not from `Feeder 7` or `-7`."""
    match = _NUMBERED.fullmatch(text)
    if not match or match["before"] == "-":
        return ""
    around = [*words(match["before"]), *(word for word in words(match["after"]) if word not in _REPEAT_MARKS)]
    return match["number"].replace(",", ".") if all(map(_is_time_word, around)) else ""


def _from_numbers(numbers: Floats, counts: Ints) -> tuple[Floats, int | None]:
    known = ~np.isnan(numbers)

    def mostly(test: np.ndarray) -> bool:
        return bool(counts[known & test].sum() >= 0.97 * counts[known].sum())

    seconds = np.full(len(numbers), np.nan)
    fraction = np.round(numbers % 1, 6)
    if not mostly(fraction == 0):
        if mostly(numbers <= 1.000001):
            seconds = np.round(numbers * 1440) * 60
        elif mostly(fraction % 0.25 == 0):
            seconds = numbers * 3600
        elif mostly(fraction < 0.6):
            seconds = np.floor(numbers) * 3600 + np.round(fraction * 100) * 60
    elif mostly(numbers % 5 == 0) and not mostly(numbers < 30):
        seconds = (numbers // 100 * 60 + numbers % 100 if mostly(numbers % 100 < 60) else numbers) * 60
    else:
        for per_day in _PERIODS_PER_DAY:
            # The day on which the clocks go back has an hour more.
            if mostly(numbers <= per_day) or mostly((numbers <= per_day * 25 / 24) & (per_day in numbers)):
                return np.where(numbers <= per_day * 25 / 24, numbers * (DAY // per_day), np.nan), DAY // per_day
    return np.where(seconds <= DAY, seconds, np.nan), None


def check_period(clock: Clock, heading: str) -> None:
    """The length of a numbered period is known only from a whole day of them, or from a heading that says hours."""
    if clock.period is None or (clock.period == 3600 and HOUR.found_in(heading) and "half" not in words(heading)):
        return
    if np.nanmax(clock.seconds) < DAY - 3600:
        raise AmbiguousError(
            f"the periods under {heading!r} do not fill a day, so their length cannot be told. Include one whole day."
        )


def with_minutes(hours: Clock, cells: Cells, *, numbered: bool) -> Clock:
    """Add a column of minutes, or of the numbers of intervals within the hour, to a column of hours."""
    values = to_numbers(cells)
    from_one = not (hours.seconds == 0).any() and bool((hours.seconds == DAY).any())
    if numbered:
        step = 3600 / np.nanmax(values)
        return Clock(hours.seconds - 3600 * from_one + (values - 1) * step, hours.offset, ranged=True)
    # Hours 1 to 24 that all have their minutes are hour numbers. A lone 24:00 is the end of the day.
    from_one = from_one and bool((values[hours.seconds == DAY] > 0).any())
    return Clock(hours.seconds - 3600 * from_one + values * 60, hours.offset)
