"""Zeros that only fill a table's unused cells: between the readings, or after the last of them."""

import numpy as np
import pandas as pd

from .findings import count
from .instants import Track
from .layout import Layout

_STEPS = (3600, 1800, 900, 600)
_FEWEST_A_DAY = 6
_MANY_SERIES = 3
_REMEDY = "If they are real, give --values load."


def without_unused_times(tracks: list[Track], layout: Layout) -> tuple[list[Track], list[str]]:
    """A log that is kept at a longer step than its table's, with zeros or nothing in the cells between."""
    kept, zeros = [], 0
    for track in tracks:
        unused = _unused(track, layout)
        zeros += int(np.count_nonzero(track.values[unused] == 0))
        kept.append(track.take(np.flatnonzero(~unused)) if unused.any() else track)
    note = f"Left out {count(zeros, 'zero')} in the unused times between the readings. {_REMEDY}"
    return kept, [note] * bool(zeros)


def _unused(track: Track, layout: Layout) -> np.ndarray:
    empty = np.nan_to_num(track.values) == 0
    unused = np.zeros(len(empty), dtype=bool)
    if empty.sum() < _FEWEST_A_DAY or empty.all():
        return unused
    timed = np.flatnonzero(layout.timed[track.places])
    empty, places = empty[timed], track.places[timed]
    day = np.unique(layout.days[places], return_inverse=True)[1]
    # 23:59 stands for the end of the day.
    seconds = (np.round(layout.clock.seconds[places] / 300) * 300).astype(np.int64)
    if not (after_empty := ~empty & np.roll(empty, 1)).any():
        return unused
    for step in _STEPS:
        on = seconds % step == np.bincount(seconds[after_empty] % step).argmax()
        readings, between, marks = (np.bincount(day, weights) for weights in (on & ~empty, ~on & ~empty, on))
        padded = (between == 0) & (readings >= np.maximum(0.8 * marks, _FEWEST_A_DAY))
        # A day with an outage shows nothing by itself, and is kept as the days before it were.
        verdicts = pd.Series(np.where(padded, 1.0, np.where(between > 0, 0.0, np.nan))).ffill().bfill().to_numpy()
        unused[timed[~on & (verdicts == 1)[day]]] = True
    return unused


def without_padded_end(frame: pd.DataFrame, *, is_form: bool) -> tuple[pd.DataFrame, list[str]]:
    """Leave out the zeros in which every series ends, if they look like times that had not yet come.

    A feeder that is off ends in zeros too, so they are kept unless there is a sign of padding. `is_form` says that the
    table has a cell for every time of the day, whether or not it has been filled in.
    """
    times, live = frame["timestamp"], frame["load"] != 0
    if live.all() or not live.any():
        return frame, []
    last = times[live].max()
    after, own = times > last, frame["series"].isin(frame.loc[live, "series"].unique())
    if not after.any() or (~live & ~after & own).sum() > 0.02 * live.sum():
        return frame, []
    first, stop, final = (moment.tz_localize(None) for moment in (times.min(), last, times.max()))
    step = times[times >= last].drop_duplicates().sort_values().diff().min()
    end = final + step
    fills_day = end == end.normalize() and final - stop >= 2 * step
    temperature = frame["temperature"]
    signs = (
        (temperature[after] == 0).all() and (temperature[~after].fillna(0) != 0).any(),
        is_form and fills_day and (live & (times == last)).sum() >= _MANY_SERIES,
        fills_day and stop.date() == final.date() and (is_form or first.date() == final.date()),
        is_form and fills_day and end.day == first.day == 1 and (first.year, first.month) == (final.year, final.month),
    )
    if not any(signs):
        return frame, []
    note = (
        f"Left out {count(int(after.sum()), 'zero')} after {stop:%Y-%m-%d %H:%M}, "
        f"which seem only to fill the rest of the table. {_REMEDY}"
    )
    return frame[~after].reset_index(drop=True), [note]
