"""From the written days and times to the true start of each reading's interval."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...models._sample import Floats, Ints
from ...models.errors import InputError
from .findings import Findings, NoReadingsError, count, name_rows
from .labelling import find_labels, interval_lengths, mend_midnight
from .layout import Layout
from .limits import MAX_YEARS
from .options import Labels, ReadOptions
from .stamps import DAY
from .table import Mask
from .words import SUMMARY
from .zones import declared_zone, elapsed_offsets, localize, written_offsets, zone_offsets

_FAR_DAYS = 300
_FEW_DAYS = 3


@dataclass(frozen=True)
class Placer:
    """`places` picks from the layout's places, and `series` and `values` go with them."""

    layout: Layout
    places: Ints
    series: Ints
    values: Floats
    options: ReadOptions
    findings: Findings

    def starts(self) -> tuple[Floats, Labels]:
        """Seconds since 1970 in UTC, or NaN for a place that has no true time; and how the file was labelled."""
        days, seconds = self.layout.days[self.places], self.layout.clock.seconds[self.places]
        timed = ~np.isnan(days + seconds)
        self._report_untimed(~timed)
        stray = _strays(np.where(timed, days, np.nan))
        self._report(stray, "Dropped {} dated far from all the others")
        kept = np.flatnonzero(timed & ~stray)
        if np.ptp(days[kept]) > MAX_YEARS * 366:
            raise InputError(f"the dates span over {MAX_YEARS} years, which is the limit. Look for mistyped years.")
        sound = Placer(
            self.layout, self.places[kept], self.series[kept], self.values[kept], self.options, self.findings
        )
        starts = np.full(len(days), np.nan)
        starts[kept], labels = sound._starts(days[kept], seconds[kept])
        return starts, labels

    def _starts(self, days: Floats, seconds: Floats) -> tuple[Floats, Labels]:
        period = self.layout.clock.period
        seconds = seconds if period else mend_midnight(days, seconds, self.series, self.findings)
        if period == 3600 and seconds.max() < DAY:
            seconds = mend_midnight(days, seconds, self.series, self.findings)
        year = 1970 + int(days[len(days) // 2] / 365.25)
        offset = written_offsets(self.layout.clock, self.options.timezone, year)[self.places]
        zone = self._zone(days * DAY + seconds, offset, year)
        if not isinstance(zone, str):
            offset, zone = np.where(np.isnan(offset), zone, offset), "UTC"
        labels = find_labels(self.layout, days, seconds, offset, self.options, self.findings)
        wall = days * DAY + seconds
        length = np.zeros(len(wall))
        if labels == "end":
            length += period or interval_lengths(wall - np.nan_to_num(offset), self.series)
        if period:
            counted = elapsed_offsets(days, seconds - length, ~np.isnan(self.values), period, zone)
            beyond = (seconds > DAY) & np.isnan(counted) & (self.layout.clock.seconds[self.places] > DAY)
            self._report(beyond, f"Dropped {{}} numbered past the end of a day in {zone}; check --timezone")
            offset, wall = np.where(np.isnan(offset), counted, offset), np.where(beyond, np.nan, wall)
        naive = np.flatnonzero(np.isnan(offset) & ~np.isnan(wall))
        if len(naive):
            offset[naive] = self._local_offsets(wall, length, naive, zone)
        return wall - length - offset, labels

    def _zone(self, wall: Floats, offset: Floats, year: int) -> str | float:
        """The zone, or the fixed offset, of the times that do not give their own."""
        timezone = self.options.timezone
        if not np.isnan(offset).any():
            self.findings.facts["Zone"] = f"each time gives its own; shown in {timezone}"
            self._check_zone(wall, offset)
            return timezone
        declared = declared_zone(self.layout.time_heading, self.layout.headed.title, timezone, year)
        if not declared:
            self.findings.facts["Zone"] = f"times are on the clock of {timezone}"
            return timezone
        name, zone = declared
        self.findings.facts["Zone"] = f"times are in {name}, as the file says; shown in {timezone}"
        return self._loosely(name, zone, wall)

    def _check_zone(self, wall: Floats, offset: Floats) -> None:
        """Offsets that the grid's clock never has suggest that --timezone was forgotten."""
        rows, timezone = slice(None, None, len(wall) // 100 + 1), self.options.timezone
        if offset[rows].all() and not np.isin(offset[rows], zone_offsets(wall[rows], timezone)[0]).any():
            self.findings.notes.append(
                f"The times are at UTC{offset[0] / 3600:+g}, but days and holidays will follow the clock of "
                f"{timezone}. If that is not the grid's clock, give --timezone."
            )

    def _loosely(self, name: str, zone: str | float, wall: Floats) -> str | float:
        """`CET` or `EST` may mean winter time all year, or the local clock. The hour that spring skips tells which."""
        local = zone if isinstance(zone, str) else self.options.timezone
        offsets = zone_offsets(wall, local)[0]
        winter = float(np.nanmin(offsets, initial=np.inf))
        skipped = np.isnan(offsets) & ~np.isnan(self.values)
        if isinstance(zone, str):
            return winter if skipped.any() and not _has_repeats(wall, self.series) else zone
        if name != "UTC" and winter == zone and len(np.unique(offsets)) > 1 and not skipped.any():
            return local if _has_repeats(wall, self.series) or _spans_spring(wall, offsets) else zone
        return zone

    def _local_offsets(self, wall: Floats, length: Floats, rows: Ints, zone: str) -> Floats:
        """The hour before the clocks go forward at 02:00 ends at 02:00 in some files and at 03:00 in others."""
        series, values, starts = self.series[rows], self.values[rows], (wall - length)[rows]

        def misfits(found: tuple[Floats, Mask]) -> int:
            twice = pd.DataFrame({"series": series, "start": starts - found[0]}).duplicated().to_numpy()
            return int(((np.isnan(found[0]) | found[1] | twice) & ~np.isnan(values)).sum())

        offset, lone = localize(starts, series, values, zone)
        if length.any() and (lone.any() or np.ptp(offset) != 0):
            offset, lone = min((offset, lone), localize(wall[rows], series, values, zone), key=misfits)
        flags = np.zeros((2, len(wall)), dtype=bool)
        flags[:, rows] = np.isnan(offset), lone
        self._report(
            flags[0],
            f"Dropped {{}} at a time that the clock of {zone} skips",
            " If the file keeps standard time all year, give a --timezone that does, such as Etc/GMT-1 for UTC+1.",
        )
        self._report(
            flags[1], "Put {} in the first pass of an hour that the clock repeats, since the file has just one"
        )
        return offset

    def _report_untimed(self, untimed: Mask) -> None:
        """Titles, footers and totals have no time, and go without a word. A reading that has none is reported."""
        filled = ~np.isnan(self.values)
        rows = np.flatnonzero(untimed & filled)
        texts, codes = self.layout.written.take(self.places[rows]).distinct()
        lost = np.zeros(len(untimed), dtype=bool)
        lost[rows] = np.array([not SUMMARY.found_in(text) for text in texts], dtype=bool)[codes]
        sound = int((filled & ~untimed).sum())
        if lost.sum() > max(sound / 4, 2) or (lost.any() and not sound):
            raise InputError(
                f"{count(int(lost.sum()), 'reading')} of {sound + lost.sum():,} cannot be given a time, "
                f"{self._example(lost)}. Write the times like 2015-08-18 00:30."
            )
        if not sound:
            raise NoReadingsError("no row has both a time and a reading.")
        self._report(lost, "Dropped {} with a missing or impossible date or time")

    def _report(self, which: Mask, sentence: str, remedy: str = "") -> None:
        if (which := which & ~np.isnan(self.values)).any():
            readings = count(int(which.sum()), "reading")
            self.findings.notes.append(f"{sentence.format(readings)}, {self._example(which)}.{remedy}")

    def _example(self, which: Mask) -> str:
        places = self.places[which]
        rows = self.layout.headed.body.rows[self.layout.rows[places]]
        return f"such as {self.layout.written[places[0]][:60]!r} ({name_rows(rows)})"


def _has_repeats(wall: Floats, series: Ints) -> bool:
    first = wall[series == series[0]]
    return len(np.unique(first)) < len(first)


def _spans_spring(wall: Floats, offsets: Floats) -> bool:
    return bool((np.diff(offsets[np.argsort(wall)]) > 0).any())


def _strays(days: Floats) -> Mask:
    """Rows on a few days that lie most of a year or more before or after the rest: a mistyped year."""
    distinct, counts = np.unique(days[~np.isnan(days)], return_counts=True)
    cluster = np.cumsum(np.diff(distinct, prepend=distinct[0]) > _FAR_DAYS)
    sizes = np.bincount(cluster, counts)
    few = (np.bincount(cluster) <= _FEW_DAYS) | (sizes < sizes.sum() / 1000)
    return np.isin(days, distinct[(few & (sizes < sizes.max() / 4))[cluster]])
