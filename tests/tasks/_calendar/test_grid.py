import datetime as dt

import numpy as np
import pytest

from beban.tasks._calendar.grid import Grid, day_number, local_instant


@pytest.mark.parametrize(
    ("zone", "date", "hours"),
    [
        ("Australia/Melbourne", dt.date(2014, 10, 5), 23),
        ("Australia/Melbourne", dt.date(2014, 4, 6), 25),
        ("America/Santiago", dt.date(2022, 9, 11), 23),
        ("Asia/Jakarta", dt.date(2014, 10, 5), 24),
    ],
)
def test_a_day_has_as_many_instants_as_it_lasts(zone, date, hours):
    grid, start = Grid(zone, 30), 48 * day_number(date)
    instants = grid.instants(start, start + 48)
    assert len(instants) == 2 * hours
    assert instants[0] == local_instant(date, 0, zone)
    assert set(instants.diff()[1:]) == {dt.timedelta(minutes=30)}
    assert set(grid.positions(instants) // 48) == {day_number(date)}


@pytest.mark.parametrize(
    ("timezone", "dates"),
    [("Europe/London", ["2023-03-26", "2023-10-29"]), ("Pacific/Auckland", ["2023-04-02", "2023-09-24"]), ("UTC", [])],
)
def test_the_days_on_which_clocks_change(timezone, dates):
    days = np.arange("2023", "2024", dtype="datetime64[D]")
    assert days[Grid(timezone, 30).clock_changes(days.astype(int))].astype(str).tolist() == dates
