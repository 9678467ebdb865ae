"""Joins the parts of one meter's load that a file lists apart, by tariff period."""

import re
from collections.abc import Sequence

import numpy as np

from beban.models._base.sample import Floats

from .findings import quoted
from .instants import Track
from .layout import Layout
from .stamps import DAY
from .words import DIRECTION, FILLER, LOAD, TARIFF, words

_NUMBERED = re.compile(r"(?<![^\W_])(?:tarif\w*?|rate|l?wbp)[\s_-]?\d(?![^\W_])", re.IGNORECASE)
_SHORT = re.compile(r"(?<![^\W_])t\d(?![^\W_])", re.IGNORECASE)
_MOST_SHARED = 0.02
"""The share of times at which two periods may both have load, as they do where one hands over to the next."""


def join_tariffs(tracks: Sequence[Track], layout: Layout) -> tuple[list[Track], list[str]]:
    """Series whose names differ only by a tariff period, and which never have load at the same time, become one."""
    meters: dict[str, list[Track]] = {}
    for track in tracks:
        meters.setdefault(_meter(track.name), []).append(track)
    joined, notes = [], []
    for meter, parts in meters.items():
        # A file of one Sunday may have just one of the periods.
        wanted = not layout.clock.whole_days and (len(parts) > 1 or (meter != parts[0].name and _is_channel(meter)))
        whole = (_in_turn(meter, parts, layout) or _registers_in_turn(meter, parts, layout)) if wanted else None
        joined += [whole] if whole else parts
        if whole:
            notes.append(f"Joined the tariff periods {quoted([part.name for part in parts])} into one series.")
    return joined, notes


def _meter(name: str) -> str:
    """`Import` from `Import Night`. `T1` is a tariff after such a word, and elsewhere more likely a transformer."""
    rest = re.sub(r"[^\W\d_]+", lambda word: "" if TARIFF.spells(word[0]) else word[0], _NUMBERED.sub("", name))
    if _is_channel(shorter := _SHORT.sub("", rest)) and DIRECTION.found_in(shorter):
        rest = shorter
    if rest == name:
        return name
    rest = " ".join(re.sub(r"\(\W*\)", "", rest).split()).strip(" -_/,:")
    return (
        "" if all(LOAD.has(word) or FILLER.has(word) for word in words(rest)) and not re.search(r"\d", rest) else rest
    )


def _is_channel(name: str) -> bool:
    return all(any(kind.has(word) for kind in (DIRECTION, LOAD, FILLER)) for word in words(name))


def _times(track: Track, layout: Layout) -> Floats:
    return layout.days[track.places] * DAY + layout.clock.seconds[track.places]


def _in_turn(meter: str, parts: list[Track], layout: Layout) -> Track | None:
    """The period that is not in force may have no row, an empty cell or a zero."""
    whole = Track(
        meter,
        np.concatenate([part.places for part in parts]),
        np.concatenate([part.values for part in parts]),
        np.concatenate([part.temperature for part in parts]),
    )
    times, active = _times(whole, layout), np.nan_to_num(whole.values) != 0
    known = times[active & ~np.isnan(times)]
    days, distinct = np.unique(known // DAY), np.unique(known)
    if len(known) - len(distinct) > _MOST_SHARED * len(known) or len(distinct) <= 2 * len(days):
        return None
    kept = np.flatnonzero(active | ~np.isin(times, distinct))
    return whole.take(kept[np.argsort(whole.places[kept], kind="stable")])


def _registers_in_turn(meter: str, parts: list[Track], layout: Layout) -> Track | None:
    """A register for each period: one stands still while another counts, so their sum is the meter's register."""
    times = _times(parts[0], layout)
    if len(times) < 4 or not all(np.array_equal(times, _times(part, layout), equal_nan=True) for part in parts):
        return None
    values = np.array([part.values for part in parts])
    moves = np.diff(values[:, np.argsort(times)])
    if (moves < 0).mean() > _MOST_SHARED or ((moves > 0).sum(axis=0) > 1).mean() > 0.2:
        return None
    return Track(meter, parts[0].places, values.sum(axis=0), parts[0].temperature)
