"""From the written days and times to the true start of each reading's interval."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from beban.models._base.sample import Floats, Ints
from beban.models.errors import InputError
from beban.tasks._settings.read_options import Labels, ReadOptions

from .findings import Findings, NoReadingsError, count, name_rows
from .labelling import find_labels, interval_lengths, mend_midnight
from .layout import Layout
from .limits import MAX_YEARS
from .stamps import DAY
from .summaries import summary_rows
from .table import Mask, blocks, picked
from .words import SUMMARY
from .zones import choose_zone, elapsed_offsets, localize, written_offsets

_FAR_DAYS = 300
_FEW_DAYS = 3


@dataclass(frozen=True)
class Track:
    """One series in order of writing: its places in the layout, and what stands at each, or NaN."""

    name: str
    places: Ints
    values: Floats
    temperature: Floats

    def take(self, rows: Ints | slice) -> "Track":
        return Track(self.name, self.places[rows], self.values[rows], self.temperature[rows])

    def filled(self, which: Mask) -> Ints:
        """Those of these places that have a reading."""
        return self.places[which & ~np.isnan(self.values)]


@dataclass(frozen=True)
class Placer:
    layout: Layout
    options: ReadOptions
    findings: Findings
    _remarks: dict[str, list[Ints]] = field(default_factory=dict)

    def place(self, tracks: Sequence[Track]) -> tuple[list[tuple[Track, Ints]], Labels]:
        """Each series' readings in order of time, with their starts in seconds since 1970; and the file's labelling."""
        tracks = self._dated(tracks)
        longest = max(tracks, key=lambda track: len(track.places))
        days, seconds = self._times(longest)
        year = 1970 + int(days[len(days) // 2] / 365.25)
        offsets = written_offsets(self.layout.clock, self.options.timezone, year)
        offset = offsets[longest.places]
        wall = days * DAY + seconds
        zone = choose_zone(self.layout, wall, offset, longest.values, self.options.timezone, self.findings)
        if not isinstance(zone, str):
            offsets, zone = np.where(np.isnan(offsets), zone, offsets), "UTC"
        labels = find_labels(self.layout, days, seconds, offsets[longest.places], self.options, self.findings)
        # Series with few readings cannot show their own step.
        step = float(interval_lengths(wall, 3600)[-1]) if labels == "end" else 0.0
        placed = []
        for track in tracks:
            starts = self._starts(track, offsets[track.places], zone, step)
            kept = np.flatnonzero(~np.isnan(starts + track.values))
            kept = kept[np.argsort(starts[kept], kind="stable")]
            placed.append((track.take(kept), starts[kept].astype(np.int64)))
        for sentence, places in self._remarks.items():
            if len(found := np.concatenate(places)):
                self.findings.notes.append(sentence.format(count(len(found), "reading"), self._example(found)))
        return placed, labels

    def _dated(self, tracks: Sequence[Track]) -> list[Track]:
        """Titles, footers and totals have no time, and go without a word. A reading that has none is reported."""
        layout = self.layout
        untimed = np.concatenate([track.filled(~layout.timed[track.places]) for track in tracks])
        sound = sum(np.count_nonzero(~np.isnan(track.values)) for track in tracks) - len(untimed)
        texts, codes = layout.written(untimed).distinct()
        lost = untimed[np.array([not SUMMARY.found_in(text) for text in texts], dtype=bool)[codes]]
        last_timed = int(layout.rows.max(where=layout.timed, initial=-1))
        lost = lost[~summary_rows(layout.headed.body, layout.rows[lost], last_timed)]
        if len(lost) > max(sound / 4, 2) or (len(lost) and not sound):
            raise InputError(
                f"{count(len(lost), 'reading')} of {sound + len(lost):,} cannot be given a time, "
                f"{self._example(lost)}. Write the times like 2015-08-18 00:30."
            )
        if not sound:
            raise NoReadingsError("no row has both a time and a reading.")
        self._remark("Dropped {} with a missing or impossible date or time, {}.", lost)
        stray = layout.timed & np.isin(layout.days, _stray_days(layout))
        kept = []
        for track in tracks:
            self._remark("Dropped {} dated far from all the others, {}.", track.filled(stray[track.places]))
            kept.append(track.take(picked(layout.timed[track.places] & ~stray[track.places])))
        return [track for track in kept if len(track.places)]

    def _times(self, track: Track) -> tuple[Floats, Floats]:
        days, seconds = self.layout.days[track.places], self.layout.clock.seconds[track.places]
        period = self.layout.clock.period
        if not period or (period == 3600 and seconds.max() < DAY):
            seconds = mend_midnight(days, seconds, self.findings)
        return days, seconds

    def _starts(self, track: Track, offset: Floats, zone: str, step: float) -> Floats:
        """`step` is 0 if times start their intervals. The result is NaN for a time that the clock never shows."""
        days, seconds = self._times(track)
        wall, length, period = days * DAY + seconds, np.zeros(len(days)), self.layout.clock.period
        if step:
            length += period or interval_lengths(wall - np.nan_to_num(offset), step)
        if period:
            counted = elapsed_offsets(days, seconds - length, ~np.isnan(track.values), period, zone)
            beyond = np.isnan(counted) & (self.layout.clock.seconds[track.places] > DAY)
            self._remark("Dropped {} numbered past the end of the day, {}. Check --timezone.", track.filled(beyond))
            offset, wall = np.where(np.isnan(offset), counted, offset), np.where(beyond, np.nan, wall)
        if self.layout.clock.whole_days:
            # Some clocks change at midnight, and the day begins all the same.
            local = pd.to_datetime(wall, unit="s").tz_localize(zone, np.ones(len(wall), bool), "shift_forward")
            return np.asarray(local.tz_convert(None).to_numpy("datetime64[s]"), dtype=float)
        if (naive := np.isnan(offset) & ~np.isnan(wall)).any():
            rows = picked(naive)
            offset[rows] = self._local_offsets(track.take(rows), wall[rows], length[rows], zone)
        return wall - length - offset

    def _local_offsets(self, track: Track, wall: Floats, length: Floats, zone: str) -> Floats:
        """The hour before the clocks go forward at 02:00 ends at 02:00 in some files and at 03:00 in others."""

        def misfits(found: tuple[Floats, Mask]) -> int:
            twice = pd.Index(wall - length - found[0]).duplicated()
            return len(track.filled(np.isnan(found[0]) | found[1] | twice))

        offset, lone = localize(wall - length, track.values, zone)
        if length.any() and (lone.any() or np.ptp(offset) != 0):
            offset, lone = min((offset, lone), localize(wall, track.values, zone), key=misfits)
        self._remark(
            f"Dropped {{}} at a time that the clock of {zone} skips, {{}}. "
            "If the file keeps standard time all year, give a --timezone that does, such as Etc/GMT-1 for UTC+1.",
            track.filled(np.isnan(offset)),
        )
        self._remark("Put {} in the first pass of a repeated hour that the file has only once, {}.", track.filled(lone))
        return offset

    def _remark(self, sentence: str, places: Ints) -> None:
        """The sentence has room for a count and an example, and is said once for all the series."""
        self._remarks.setdefault(sentence, []).append(places)

    def _example(self, places: Ints) -> str:
        rows = self.layout.headed.body.rows[self.layout.rows[places]]
        return f"such as {self.layout.written(places[:1])[0][:60]!r} ({name_rows(rows)})"


def _stray_days(layout: Layout) -> Floats:
    """A few days that lie most of a year or more before or after the rest: a mistyped year."""
    parts = [pd.Series(layout.days[at][layout.timed[at]]).value_counts() for at in blocks(len(layout.days))]
    counts = pd.concat(parts).groupby(level=0).sum()
    days = counts.index.to_numpy(dtype=float)
    cluster = np.cumsum(np.diff(days, prepend=days[0]) > _FAR_DAYS)
    sizes = np.bincount(cluster, counts.to_numpy())
    few = (np.bincount(cluster) <= _FEW_DAYS) | (sizes < sizes.sum() / 1000)
    stray = (few & (sizes < sizes.max() / 4))[cluster]
    if np.ptp(days[~stray]) > MAX_YEARS * 366:
        raise InputError(f"the dates span over {MAX_YEARS} years, which is the limit. Look for mistyped years.")
    return np.asarray(days[stray])
