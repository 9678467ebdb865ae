"""The level shifts that were found in the history."""

import numpy as np
import pandas as pd

from beban.tasks._history.history import History


def shifts_table(history: History) -> pd.DataFrame:
    shifts, grid = history.levels.shifts, history.grid

    def instants(positions: list[int]) -> pd.DatetimeIndex:
        wall = grid.wall_times(np.array(positions, dtype=np.int64))
        return wall.tz_localize(grid.timezone, ambiguous=True, nonexistent="shift_forward").as_unit("us")

    undone = np.array([shift.undone_at is not None for shift in shifts], dtype=bool)
    columns = {
        "timestamp": instants([shift.position for shift in shifts]),
        "kind": pd.array(np.where(undone, "transfer", "step"), dtype="str"),
        "percent": 100 * np.expm1([shift.size for shift in shifts]),
        "until": instants([shift.undone_at or shift.position for shift in shifts]).where(undone),
    }
    return pd.DataFrame(columns)
