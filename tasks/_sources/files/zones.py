"""From times on a wall clock to true instants, through the changes of that clock."""

import datetime as dt
import re
import zoneinfo
from typing import Literal

import numpy as np
import pandas as pd

from beban.models._base.sample import Floats
from beban.models.errors import InputError

from .clocks import Clock
from .findings import Findings
from .labelling import oldest_first
from .layout import Layout
from .stamps import DAY
from .table import Mask
from .words import words

# Hours ahead of UTC. IST, CST and BST each have several meanings, so the grid's own zone is asked first.
_NAMES = {
    -8: "PST",
    -7: "PDT MST",
    -6: "MDT",
    -5: "EST CDT",
    -4: "EDT",
    -3: "BRT",
    0: "Z UT UTC GMT WET",
    1: "CET MEZ WEST WAT",
    2: "CEST MESZ EET SAST",
    3: "EEST TRT MSK EAT",
    5: "PKT",
    7: "WIB ICT",
    8: "WITA SGT MYT PHT HKT AWST",
    9: "WIT JST KST",
    9.5: "ACST",
    10: "AEST",
    10.5: "ACDT",
    11: "AEDT",
    12: "NZST",
    13: "NZDT",
}
# A heading that names winter time often means the local clock, summer time included.
_LOCAL_CLOCKS = {
    **dict.fromkeys(("CET", "CEST", "MEZ", "MESZ"), "Europe/Brussels"),
    **dict.fromkeys(("EET", "EEST"), "Europe/Athens"),
    **dict.fromkeys(("EDT", "EPT"), "America/New_York"),
    **dict.fromkeys(("CDT", "CPT"), "America/Chicago"),
    **dict.fromkeys(("PDT", "PPT"), "America/Los_Angeles"),
}
_OFFSET = re.compile(r"(?:UTC|GMT)\s?([-+])\s?(\d\d?)(?::?(\d\d))?", re.IGNORECASE)


def written_offsets(clock: Clock, timezone: str, year: int) -> Floats:
    """Seconds ahead of UTC for each time that gives an offset or a zone's abbreviation, and NaN for the others."""
    offsets = clock.offset.copy() if clock.zones else clock.offset
    for name, rows in clock.zones:
        known = _abbreviations(timezone, year)
        if name not in known and len(rows) > len(offsets) / 100:
            raise InputError(
                f"the times end in {name!r}, which is not a zone of {timezone}. Give the --timezone that uses it."
            )
        offsets[rows] = known.get(name, np.nan)
    return offsets


def _abbreviations(timezone: str, year: int) -> dict[str, float]:
    seasons = [dt.datetime(year, month, 15, tzinfo=zoneinfo.ZoneInfo(timezone)) for month in (1, 7)]
    own = {str(moment.tzname()): (moment.utcoffset() or dt.timedelta()).total_seconds() for moment in seasons}
    return {name: hours * 3600.0 for hours, names in _NAMES.items() for name in names.split()} | own


def choose_zone(
    layout: Layout, wall: Floats, offset: Floats, values: Floats, timezone: str, findings: Findings
) -> str | float:
    """The zone, or the fixed offset, of the times that do not give their own. The arrays are one series'."""
    if not np.isnan(offset).any():
        findings.facts["Zone"] = f"each time gives its own; shown in {timezone}"
        some = slice(None, None, len(wall) // 100 + 1)
        if offset[some].all() and not np.isin(offset[some], zone_offsets(wall[some], timezone)[0]).any():
            findings.notes.append(
                f"The times are at UTC{offset[0] / 3600:+g}, but days and holidays will follow the clock of "
                f"{timezone}. If that is not the grid's clock, give --timezone."
            )
        return timezone
    year = 1970 + int(wall[len(wall) // 2] / DAY / 365.25)
    declared = _declared_zone(layout.time_heading, layout.headed.title, timezone, year)
    if not declared:
        findings.facts["Zone"] = f"times are on the clock of {timezone}"
        return timezone
    name, zone = declared
    findings.facts["Zone"] = f"times are in {name}, as the file says; shown in {timezone}"
    if name.lower() not in layout.time_heading.lower() and zone != zone_offsets(wall[:1], timezone)[0][0]:
        findings.notes.append(f"The times were taken to be in {name}, as the title says.")
    return zone if name.upper().startswith("UTC") else _fixed_or_local(zone, timezone, wall, values)


def _fixed_or_local(zone: str | float, timezone: str, wall: Floats, values: Floats) -> str | float:
    """`CET` or `EST` may mean winter time all year, or the local clock. Skipped and repeated hours tell which."""
    local = zone if isinstance(zone, str) else timezone
    first, second = zone_offsets(wall, local)
    winter = float(np.nanmin(second, initial=np.inf))
    ignores_spring = (np.isnan(first) & ~np.isnan(values)).any()
    if isinstance(zone, str):
        return winter if ignores_spring else zone
    repeats = pd.Index(wall[second < first]).has_duplicates
    skips = (np.diff(first[np.argsort(wall)]) > 0).any()
    return local if winter == zone and not ignores_spring and (repeats or skips) else zone


def _declared_zone(heading: str, title: list[str], timezone: str, year: int) -> tuple[str, str | float] | None:
    """The zone that the time's heading or a title names, as written and as a zone's name or a fixed offset."""
    # A line with a time in it says when the file was made.
    lines = [heading, *(line for line in title if not re.search(r"(?<![-+\d])\d\d?:\d\d", line))]
    known = _abbreviations(timezone, year)
    for line in lines:
        names = [word.upper() for word in words(line) if len(word) > 2 and (line is heading or word.upper() in line)]
        names = [name for name in names if name in known.keys() | _LOCAL_CLOCKS.keys() and name not in ("WEST", "WET")]
        if local := [name for name in names if name in _LOCAL_CLOCKS]:
            return local[0], _LOCAL_CLOCKS[local[0]]
        if match := _OFFSET.search(line):
            return match[0], (-1 if match[1] == "-" else 1) * (int(match[2]) * 3600.0 + int(match[3] or 0) * 60)
        if len(set(names)) == 1 and "local" not in line.lower():
            return names[0], known[names[0]]
    return None


def zone_offsets(wall: Floats, zone: str) -> tuple[Floats, Floats]:
    """The offset on the first and on the second pass of the clock. Both are NaN where it never shows this time."""
    times = pd.DatetimeIndex(wall.astype(np.int64).astype("datetime64[s]"))

    def offsets(times: pd.DatetimeIndex, summer: Mask | Literal["NaT"]) -> Floats:
        instants = times.tz_localize(zone, ambiguous=summer, nonexistent="NaT").tz_convert(None)
        return np.array((times - instants).total_seconds())

    first = offsets(times, "NaT")
    second, odd = first.copy(), np.isnan(first)
    passes = [offsets(times[odd], np.full(odd.sum(), summer)) for summer in (True, False)]
    first[odd], second[odd] = np.max(passes, axis=0), np.min(passes, axis=0)
    return first, second


def localize(wall: Floats, values: Floats, zone: str) -> tuple[Floats, Mask]:
    """One series' offsets, and which times of a repeated hour come only once and are taken as its first pass."""
    offset, later = zone_offsets(wall, zone)
    rows = np.flatnonzero(later < offset)[oldest_first(wall)]
    lone = np.zeros(len(wall), dtype=bool)
    weeks = wall[rows] // (7 * DAY)
    for week in np.unique(weeks):
        hour = rows[weeks == week]
        second = _second_pass(wall[hour], values[hour])
        offset[hour[second]] = later[hour[second]]
        lone[hour] = not second.any()
    return offset, lone


def _second_pass(wall: Floats, values: Floats) -> Mask:
    """A row is of the second pass once the clock has gone back. A row that is merely written twice is not."""
    rows = pd.DataFrame({"wall": wall, "value": values})
    again = rows.duplicated("wall").to_numpy() | (wall < np.maximum.accumulate(wall))
    if len(rows) > 2 * rows["wall"].nunique():
        rows["again"] = again
        return rows.groupby(["wall", "value"], dropna=False)["again"].transform("first").to_numpy(dtype=bool)
    return np.asarray(again)


def elapsed_offsets(days: Floats, seconds: Floats, filled: Mask, period: int, zone: str) -> Floats:
    """Midnight's offset on days whose periods count the time since midnight (to 46 or 50), and NaN on other days.

    `seconds` is each period's start. Other files number their hours by the clock, and skip or repeat a number.
    """
    distinct, codes = np.unique(days, return_inverse=True)
    opening, closing = (_offset_on_arrival((distinct + after) * DAY, zone) for after in (0, 1))
    offsets = np.full(len(days), np.nan)
    for code in np.flatnonzero(opening != closing):
        rows = codes == code
        starts = seconds[rows & filled]
        length = DAY + opening[code] - closing[code]
        if not len(starts):
            continue
        if length > DAY:
            counted = starts.max() >= DAY or (period < 3600 and starts.max() < DAY - period)
        else:
            counted = starts.max() < length and len(np.unique(starts)) > starts.max() / period - 3600 / period + 1
        if counted:
            offsets[rows] = opening[code]
    return offsets


def _offset_on_arrival(wall: Floats, zone: str) -> Floats:
    """Where the clock skips midnight, the day begins at what would have been midnight."""
    offset = zone_offsets(wall, zone)[0]
    return np.where(np.isnan(offset), zone_offsets(wall - 7200, zone)[0], offset)
