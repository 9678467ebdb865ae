"""Which readings belong to the history, when some lie months or centuries from the rest."""

from itertools import pairwise

import numpy as np

from beban.models._base.sample import Bools, Ints
from beban.tasks._calendar.grid import MINUTES_PER_DAY

_BREAK = 30 * MINUTES_PER_DAY
_LONGEST_FILL = 183 * MINUTES_PER_DAY
_FEW_DAYS = 3 * MINUTES_PER_DAY
_YEARS = 5 * 365 * MINUTES_PER_DAY
_HANDFUL = 12


def stray_dates(minutes: Ints) -> Bools:
    """Small groups of readings far from the rest, as a mistyped month or year leaves them."""
    groups = _groups(minutes)
    stray = np.zeros(len(minutes), dtype=bool)
    largest = max(end - start for start, end in groups)
    for start, end in groups:
        if end - start == largest:
            continue
        neighbour = start or end
        away = minutes[neighbour] - minutes[neighbour - 1]
        brief = minutes[end - 1] - minutes[start] < _FEW_DAYS
        tiny_share = 10 * (end - start) < largest
        stray[start:end] = end - start < _HANDFUL or (brief and away > _LONGEST_FILL) or (tiny_share and away > _YEARS)
    return stray


def history_start(minutes: Ints) -> int:
    """The first reading after the last gap that is too long to fill: over half a year, or longer than all before it.

    Models would learn more from such a fill, which has no noise and no holidays, than from the readings before it.
    """
    first = 0
    for start, _ in _groups(minutes)[1:]:
        if minutes[start] - minutes[start - 1] > min(_LONGEST_FILL, minutes[start - 1] - minutes[first]):
            first = start
    return first


def _groups(minutes: Ints) -> list[tuple[int, int]]:
    breaks = np.flatnonzero(np.diff(minutes) > _BREAK) + 1
    return list(pairwise([0, *breaks.tolist(), len(minutes)]))
