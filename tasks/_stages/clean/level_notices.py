"""What a run says about the steps that the user declared and the level shifts that were found."""

import numpy as np

from beban.models._uncertainty.switching import LONGEST_TRANSFER_DAYS
from beban.tasks._calendar.grid import Grid, day_date, day_number
from beban.tasks._history.levels import Levels
from beban.tasks._notices import Notice, notice


def level_notices(levels: Levels, grid: Grid, first_day: int, horizon: int) -> list[Notice]:
    lately, notices = first_day - LONGEST_TRANSFER_DAYS, []
    for step, change in levels.declared.steps:
        if lately <= day_number(step.first) < first_day + horizon:
            notices.append(
                notice("step-declared" if step.change else "step-measured", day=step.first, change=str(change))
            )
    for shift in levels.shifts:
        if shift.undone_at is None and shift.position >= lately * grid.per_day:
            ahead = np.array([first_day + horizon - levels.sample.end / grid.per_day])
            returns = levels.switching(levels.sample.end).expected_change(ahead)[0] * shift.size < 0
            when = f"{grid.wall_times(np.array([shift.position]))[0]:%Y-%m-%d %H:%M}"
            size = f"{100 * np.expm1(shift.size):+.0f}%"
            notices.append(notice("level-shift-passing" if returns else "level-shift", when=when, change=size))
    if levels.shifts:
        transfers = sum(shift.undone_at is not None for shift in levels.shifts)
        latest = day_date(levels.shifts[-1].position // grid.per_day)
        notices.append(notice("level-shifts", steps=len(levels.shifts) - transfers, transfers=transfers, day=latest))
    return notices
