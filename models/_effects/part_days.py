"""The effects of events and days off that last only some hours.

They are learned from what the regression of whole days leaves unexplained. Each name has one size for all its hours,
so that it carries over to other hours, and a smaller part of its own at each time of day.
"""

from collections.abc import Callable, Mapping

import numpy as np

from beban.models._base.sample import Calendar, Floats, Ints

from .day_marks import work_to_stop

_SIZE, _SIZE_BY_TIME = 0.1, 0.03
"""The expected sizes of those two parts, as shares of load."""
_MINUTES_PER_DAY = 24 * 60

Covers = dict[str, tuple[Ints, Floats]]
"""By name, its rows of the calendar, and how much of each step of those days it covers."""


def expected_part_days(calendar: Calendar, whole_day: Mapping[str, Floats], per_day: int) -> Floats:
    """Until it is seen, time off does in its hours what a whole day of its kind does. An event does nothing."""
    effects, work = np.zeros((len(calendar.weekend), per_day)), work_to_stop(calendar.weekend)
    for kind, effect in whole_day.items():
        off = np.zeros_like(effects)
        for rows, cover in _covers(calendar, per_day, kind).values():
            off[rows] = np.maximum(off[rows], cover)
        effects += off * effect * (work * (calendar.holiday == "") * ~calendar.leave)[:, None]
    return effects


def learn_part_days(
    calendar: Calendar, expected: Floats, errors: Floats, weights: Floats, unexplained: Callable[[Floats], Floats]
) -> Floats:
    """By day of the calendar and time of day. `errors` and `weights` have a row for each day of the regression.

    `unexplained` turns columns by day of the calendar into the errors that they would leave in that regression.
    """
    per_day = errors.shape[1]
    covers = list(_covers(calendar, per_day).values())
    # Most times of day share a column, because a name is either on or off at them on the same days.
    distinct: dict[tuple[int, bytes], int] = {}
    columns: list[Floats] = []
    which = np.zeros((per_day, len(covers)), dtype=np.int64)
    for number, (rows, cover) in enumerate(covers):
        for slot, values in enumerate(cover.T):
            which[slot, number] = distinct.setdefault((number, values.tobytes()), len(columns))
            if which[slot, number] == len(columns):
                columns.append(np.bincount(rows, values, len(expected)).astype(float))
    design, errors = unexplained(np.column_stack(columns)), errors - unexplained(expected)
    noise = max(1.5 * float(np.median(np.abs(errors))), 0.005) ** 2
    weighted = design.T * weights / noise
    grams = (weighted @ design)[which[:, :, None], which[:, None, :]]
    moments = (weighted @ errors)[which, np.arange(per_day)[:, None]]

    # The errors of neighbouring steps move together, so all the hours of one day count as one reading.
    steps = np.array([cover.sum() / len(rows) for rows, cover in covers]).clip(1)
    sizes = np.linalg.solve(grams.sum(axis=0) + np.diag(steps) / _SIZE**2, moments.sum(axis=0))
    by_time = np.linalg.solve(grams + np.eye(len(covers)) / _SIZE_BY_TIME**2, (moments - grams @ sizes)[..., None])
    effects = expected.copy()
    for number, (rows, cover) in enumerate(covers):
        effects[rows] += cover * (sizes[number] + by_time[:, number, 0])
    return effects


def _covers(calendar: Calendar, per_day: int, kind: str | None = None) -> Covers:
    minutes = _MINUTES_PER_DAY // per_day
    starts = np.arange(per_day) * minutes
    by_name: dict[str, dict[int, Floats]] = {}
    for part in calendar.part_days:
        if kind in (None, part.kind):
            cover = (np.minimum(starts + minutes, part.end) - np.maximum(starts, part.start)).clip(0) / minutes
            days, row = by_name.setdefault(part.name, {}), part.day - calendar.first_day
            days[row] = np.maximum(days.get(row, 0.0), cover)
    return {name: (np.array(list(days)), np.array(list(days.values()))) for name, days in by_name.items()}
