"""Whether a file's times start or end their intervals, and how long those intervals are."""

import re

import numpy as np
import pandas as pd

from beban.models._base.sample import Floats, Ints
from beban.tasks._settings.read_options import Labels, ReadOptions

from .findings import Findings
from .layout import Layout
from .stamps import DAY
from .strays import WHOLE_DAYS
from .words import END, HOUR, START

_TITLE = re.compile(r"(?:hour|period|interval|time)[\s_-]*(?:(?P<end>end)|begin|start)", re.IGNORECASE)
_DATE_FOLLOWS = re.compile(r"\w*\W+(?:\w+\W+){0,2}\d")
_STEADY_SECONDS = 6 * 3600
_FAR_APART = 3 * 3600

WRITTEN_OUT = "each interval is written out"
ASSUMED_START = "Times were taken to start their intervals, although"


def oldest_first(times: Floats) -> slice:
    return slice(None, None, -1 if np.sign(np.diff(times)).sum() < 0 else 1)


def usual_step(times: Floats | Ints) -> float:
    """The commonest gap between different times, or 0 if there is just one time."""
    gaps = np.diff(np.sort(times))
    sizes, counts = np.unique(gaps[gaps > 0], return_counts=True)
    return float(sizes[counts.argmax()]) if len(sizes) else 0.0


def _to_minute(seconds: Floats) -> Floats:
    """Loggers stamp a few seconds early or late."""
    return np.round(seconds / 60) * 60


def interval_lengths(times: Floats, otherwise: float) -> Floats:
    """The step in force at each time. It changes only where another step holds for hours, not at a gap or stray."""
    distinct, places = np.unique(_to_minute(times), return_inverse=True)
    gaps = np.diff(distinct, prepend=np.nan)
    runs = np.cumsum(gaps != np.roll(gaps, 1))
    usual = usual_step(distinct) or otherwise
    steady = (np.bincount(runs)[runs] * gaps >= _STEADY_SECONDS) & (gaps <= max(3600, usual))
    steps = pd.Series(np.where(steady, gaps, np.nan)).bfill().ffill().fillna(usual)
    return np.asarray(steps, dtype=np.float64)[places]


def mend_midnight(days: Floats, seconds: Floats, findings: Findings) -> Floats:
    """One series' seconds since the written date's midnight, past 24:00 where a day's rows run into the next day."""
    last_minute = seconds.astype(np.int32) % 300 >= 240
    if last_minute.mean() > 0.9 or (last_minute == (seconds >= DAY - 60) & (seconds < DAY)).all():
        seconds = np.where(last_minute, np.ceil(seconds / 300) * 300, seconds)
    order = oldest_first(days * DAY + seconds)
    seconds, new_day = seconds[order], np.diff(days[order], prepend=np.nan) != 0
    most_days = max((new_day.sum() - 1) * 0.8, 1)
    opens_at_24 = new_day & ~np.roll(new_day, -1) & (seconds == DAY)
    if opens_at_24.sum() >= most_days and np.mean(np.diff(seconds) > 0) > 0.9:
        seconds = np.where(opens_at_24, 0, seconds)
    wrapped = seconds < seconds[new_day][np.cumsum(new_day) - 1]
    unwrapped = seconds + DAY * wrapped
    moves = np.diff(unwrapped, prepend=0)
    runs_on = wrapped & ~np.roll(wrapped, 1) & (moves <= 3600)
    if runs_on.sum() < most_days or np.mean((moves >= 0) | new_day) <= 0.97:
        return seconds[order]
    if unwrapped.max() > DAY:
        findings.notes.append("Each date's rows run on past midnight, so the later ones were put on the next day.")
    return np.asarray(unwrapped[order])


def find_labels(
    layout: Layout, days: Floats, seconds: Floats, offset: Floats, options: ReadOptions, findings: Findings
) -> Labels:
    if layout.clock.ranged:
        findings.facts["Labels"] = WRITTEN_OUT
        return "start"
    if layout.clock.whole_days:
        findings.facts["Labels"] = WHOLE_DAYS
        return "start"
    if _are_peaks(days, seconds):
        findings.facts["Labels"] = "there are one or two readings a day, and each keeps its time"
        return "start"
    found, reason = _declared(layout) or _from_times(layout, days, seconds, offset, options.timezone)
    if options.labels:
        if found and found != options.labels:
            findings.notes.append(f"Times were taken to {options.labels} their intervals, as asked, although {reason}.")
        found, reason = options.labels, "as asked"
    elif found:
        findings.proved["labels"] = found
    else:
        findings.assumed.add("labels")
        if reason:
            findings.notes.append(f"{ASSUMED_START} {reason}. If they end them, give --labels end.")
        found, reason = "start", "nothing says otherwise"
    findings.facts["Labels"] = f"times {found} their intervals ({reason})"
    return found


def _are_peaks(days: Floats, seconds: Floats) -> bool:
    """Readings that are taken at one or two times of day have no intervals. One at midnight may close its day."""
    few = len(days) <= 2.2 * np.ptp(days) + 2.2 and usual_step(days * DAY + seconds) >= _FAR_APART
    return bool(few and (seconds % DAY != 0).any())


def _declared(layout: Layout) -> tuple[Labels, str] | None:
    heading = layout.time_heading
    ends, starts = END.found_in(heading), START.found_in(heading)
    if ends != starts:
        return "end" if ends else "start", f"the heading says {heading!r}"
    corner = [text for text in layout.headed.headings[:3] if layout.across is not None]
    for line in layout.headed.title + corner:
        # `Period ending 31 March` says what the file covers.
        if (match := _TITLE.search(line)) and not _DATE_FOLLOWS.match(line, match.end()):
            return "end" if match["end"] else "start", f"the title says {line[:60]!r}"
    return None


def _from_times(
    layout: Layout, days: Floats, seconds: Floats, offset: Floats, timezone: str
) -> tuple[Labels | None, str]:
    zeros, closes = int((seconds == 0).sum()), int((seconds == DAY).sum())
    if seconds.max() == DAY and zeros < closes / 2:
        return "end", "the periods are numbered from 1" if layout.clock.period else "days close with 24:00"
    if closes and zeros:
        return "start", "days open with 00:00"
    numbered = layout.clock.period and not zeros
    if numbered and (seconds.min() == layout.clock.period or not HOUR.found_in(layout.time_heading)):
        return "end", "the periods are numbered from 1"
    wall = _to_minute(days * DAY + seconds)
    ends = np.array([wall.argmin(), wall.argmax()])
    clocks = [wall[ends]]
    if not np.isnan(offset[ends]).any():
        local = pd.to_datetime(wall[ends] - offset[ends], unit="s", utc=True).tz_convert(timezone).tz_localize(None)
        clocks.insert(0, local.to_numpy().astype("datetime64[s]").astype(float))
    first_step = usual_step(wall[wall <= wall.min() + DAY])
    for first, last in (clock % DAY for clock in clocks):
        if first == 0:
            return ("start", "the first day opens at midnight") if last else (None, "")
        if first == first_step and last == 0:
            return "end", "days run from one step after midnight to midnight"
    first, last = wall[ends] % DAY
    if not np.isnan(offset).all() or last + first_step == DAY:
        return None, ""
    if first == first_step:
        return None, "the first is one step after midnight"
    return None, "" if last else "the last is midnight"
