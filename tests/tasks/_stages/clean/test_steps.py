import numpy as np
import pandas as pd
import pytest

from beban.models.errors import InputError
from beban.tasks._stages.clean.placing import place


def infer_minutes(stamps):
    return place(pd.DataFrame({"timestamp": stamps, "load": 1.0, "temperature": np.nan}), "UTC", None).grid.minutes


def every(minutes, count, start="2023-01-02"):
    return pd.date_range(start, periods=count, freq=f"{minutes}min", tz="UTC")


@pytest.mark.parametrize(("apart", "step"), [(1, 5), (5, 5), (7, 8), (10, 10), (15, 15), (20, 20), (30, 30), (60, 60)])
@pytest.mark.parametrize("count", [3, 2000])
def test_a_regular_step(apart, step, count):
    assert infer_minutes(every(apart, count)) == step


@pytest.mark.parametrize("minutes", [15, 30, 60])
def test_holes_duplicates_and_late_stamps_do_not_hide_the_step(minutes):
    rng = np.random.default_rng(0)
    stamps = every(minutes, 3000)[np.sort(rng.integers(0, 3000, 4000))]
    late = stamps + pd.to_timedelta(rng.integers(-20, 20, len(stamps)), unit="s")
    assert infer_minutes(late.sort_values()) == minutes


@pytest.mark.parametrize(("old", "new"), [(60, 15), (15, 60)])
def test_the_latest_step_wins(old, new):
    assert infer_minutes(every(old, 900).append(every(new, 200, "2023-02-20"))) == new


@pytest.mark.parametrize(("stamps", "message"), [(every(120, 99), "120 minutes apart"), (every(60, 1), "single time")])
def test_a_step_that_cannot_be_used_is_refused(stamps, message):
    with pytest.raises(InputError, match=message):
        infer_minutes(stamps)
