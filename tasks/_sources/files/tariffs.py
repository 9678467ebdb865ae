"""Joins the parts of one meter's load that a file lists apart, by tariff period."""

import re
from collections.abc import Callable, Sequence
from itertools import takewhile

import numpy as np
import pandas as pd

from beban.models._base.sample import Floats

from .findings import quoted
from .instants import Track
from .layout import Layout
from .stamps import DAY
from .words import DIRECTION, FILLER, LOAD, SERIES, TARIFF, words

_NUMBERED = re.compile(r"(?<![^\W_])(?:tarif\w*?|rate|l?wbp)[\s_-]?\d(?![^\W_])", re.IGNORECASE)
_OBIS = re.compile(r"(?<![\d.])([12]\.8)\.[1-8](?![\d.])")
"""A meter's code for imported or exported energy, whose last digit is the tariff period, or 0 for the total."""
_SHORT = re.compile(r"(?<![^\W_])t\d(?![^\W_])", re.IGNORECASE)
_MOST_SHARED = 0.02
"""The share of times at which two periods may both have load, as they do where one hands over to the next."""
_MOST_PERIODS, _FEWEST_DAYS, _ENOUGH = 8, 3, 5000


def join_tariffs(tracks: Sequence[Track], layout: Layout) -> tuple[list[Track], list[str]]:
    """Series that never have load at the same time become one, if their names or their hours are a tariff's."""
    if layout.clock.whole_days:
        return list(tracks), []
    joined, others, notes = list[Track](), list[Track](), list[str]()

    def join(meter: str, parts: list[Track]) -> bool:
        if whole := _in_turn(meter, parts, layout) or _registers_in_turn(meter, parts, layout):
            joined.append(whole)
            notes.append(
                f"Joined the tariff periods {quoted([part.name for part in parts])} into one series. "
                "To keep them apart, give --values load."
            )
        return whole is not None

    for meter, parts in _grouped(tracks, _meter).items():
        # A file of one Sunday may have just one of the periods.
        if not ((len(parts) > 1 or (meter != parts[0].name and _is_channel(meter))) and join(meter, parts)):
            others += parts
    for first_word, parts in _grouped(others, lambda name: name.partition(" ")[0]).items():
        is_meter = first_word and not SERIES.found_in(first_word)
        if not (is_meter and _keep_a_timetable(parts, layout) and join(_shared_name(parts), parts)):
            joined += parts
    return joined, notes


def _grouped(tracks: Sequence[Track], key: Callable[[str], str]) -> dict[str, list[Track]]:
    groups: dict[str, list[Track]] = {}
    for track in tracks:
        groups.setdefault(key(track.name), []).append(track)
    return groups


def _shared_name(parts: list[Track]) -> str:
    columns = zip(*(part.name.split() for part in parts), strict=False)
    return _unless_plain(" ".join(own[0] for own in takewhile(lambda own: len(set(own)) == 1, columns)))


def _keep_a_timetable(parts: list[Track], layout: Layout) -> bool:
    """Whether the parts take turns at the same times day after day. Import and export follow the sun instead."""
    directions = {tuple(filter(DIRECTION.has, words(part.name))) for part in parts}
    if not 1 < len(parts) <= _MOST_PERIODS or len(directions) > 1:
        return False
    samples = [part.take(slice(_ENOUGH)) for part in parts]
    active = [_times(part, layout)[np.nan_to_num(part.values) != 0] for part in samples]
    turns = pd.Series(np.repeat(np.arange(len(parts)), list(map(len, active))), np.concatenate(active)).sort_index()
    turns = turns[turns.index.notna()]
    if turns.index.duplicated().mean() > _MOST_SHARED:
        return False
    days, seconds = np.divmod(turns.index[turns.diff().fillna(0) != 0].to_numpy(), DAY)
    usual = np.unique(seconds, return_counts=True)[1] >= _FEWEST_DAYS
    daily = len(np.unique(days)) >= max(_FEWEST_DAYS, len(np.unique(turns.index // DAY)) / 2)
    return bool(daily and usual.mean() >= 0.8 and len(usual) <= 2 * _MOST_PERIODS)


def _meter(name: str) -> str:
    """`Import` from `Import Night`. `T1` is a tariff after such a word, and elsewhere more likely a transformer."""
    if _OBIS.search(name):
        return _OBIS.sub(r"\1.0", name)
    rest = re.sub(r"[^\W\d_]+", lambda word: "" if TARIFF.spells(word[0]) else word[0], _NUMBERED.sub("", name))
    if _is_channel(shorter := _SHORT.sub("", rest)) and DIRECTION.found_in(shorter):
        rest = shorter
    if rest == name:
        return name
    return _unless_plain(" ".join(re.sub(r"\(\W*\)", "", rest).split()).strip(" -_/,:"))


def _unless_plain(name: str) -> str:
    """A name such as `Consumption kWh` says only that this is the load."""
    return (
        "" if all(LOAD.has(word) or FILLER.has(word) for word in words(name)) and not re.search(r"\d", name) else name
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
    # The order of writing tells a repeated hour's passes apart, unless each period has a row of times to itself.
    order = whole.places if layout.across is None else times
    return whole.take(kept[np.argsort(order[kept], kind="stable")])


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
