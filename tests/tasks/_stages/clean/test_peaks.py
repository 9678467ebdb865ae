import numpy as np
import pandas as pd
import pytest
from saved_forms import read

from beban.models.errors import InputError
from beban.tasks._stages.clean.placing import place, readings_end

ZONE = "Asia/Jakarta"
DAYS = pd.date_range("2024-03-01", periods=20, tz=ZONE)


def at_hours(*hours):
    """Each is an hour of the day, or one for each day. The load counts the readings."""
    times = pd.DatetimeIndex(sorted(time for each in hours for time in DAYS + pd.to_timedelta(each, unit="h")))
    return pd.DataFrame({"timestamp": times, "load": np.arange(len(times), dtype=float), "temperature": np.nan})


@pytest.mark.parametrize(
    ("hours", "named"),
    [
        ([0], [0]),
        ([np.resize([11, 19, 23], 20)], [0]),
        ([0, 12], [0, 12]),
        ([10, 19], [10, 19]),
        ([np.resize([11, 14, 14], 20), np.resize([18, 19, 21], 20)], [14, 19]),
    ],
)
def test_each_peak_has_a_step_of_its_own(hours, named):
    readings = at_hours(*hours)
    placed = place(readings, ZONE, None)
    np.testing.assert_array_equal(placed.load, readings["load"])
    instants = placed.grid.instants(placed.start, placed.start + len(placed.load))
    assert list(instants) == list(at_hours(*named)["timestamp"])
    assert readings_end(readings, ZONE) == pd.Timestamp("2024-03-21")


def test_a_missing_day_peak_leaves_the_night_peak_in_its_place():
    load = place(at_hours(14, 19).drop(index=6), ZONE, None).load
    np.testing.assert_array_equal(load[5:8], [5, np.nan, 7])


@pytest.mark.parametrize(("hours", "cutoff", "known"), [([0], 20, 9), ([10, 19], 13, 19), ([14, 19], 13, 18)])
def test_a_peak_is_unknown_until_its_part_of_the_day_is_over(hours, cutoff, known):
    assert len(place(at_hours(*hours), ZONE, DAYS[9] + pd.Timedelta(hours=cutoff)).load) == known


def test_the_highest_of_a_days_readings_is_its_peak():
    readings = at_hours(19)
    extra = pd.DataFrame({"timestamp": [DAYS[4] + pd.Timedelta(hours=11)], "load": 99.0})
    placed = place(pd.concat([readings, extra]).sort_values("timestamp", ignore_index=True), ZONE, None)
    assert (placed.load[4], list(placed.dropped["off-grid"])) == (99, [5])


def test_a_day_whose_midnight_is_skipped_keeps_its_peak(tmp_path):
    text = "Date,Peak\n" + "".join(f"2024-03-{day},{900 + day % 3}\n" for day in range(25, 32))
    placed = place(read(tmp_path, text, timezone="Asia/Beirut").frame, "Asia/Beirut", None)
    assert list(placed.grid.instants(placed.start, placed.start + len(placed.load)).day) == list(range(25, 32))


@pytest.mark.parametrize("readings", [at_hours(0)[::7], at_hours(6, 12, 18), at_hours(10, 19)[:3]])
def test_other_sparse_readings_are_refused(readings):
    with pytest.raises(InputError, match="one or two a day"):
        place(readings, ZONE, None)
