import datetime as dt

import numpy as np
import pytest
from simulated_feeders import as_readings

from beban.flows._runs.first_day import default_date
from beban.tasks._settings.keys import Settings
from beban.tasks._sources.feed import Feed
from beban.tasks._store import Source


def feed(hours_of_today, cutoff):
    """Hourly readings from 2 January 2023. Today is the 9th."""
    return Feed("grid", Settings(cutoff=cutoff), as_readings(np.ones(7 * 24 + hours_of_today)), Source())


@pytest.mark.parametrize(
    ("hours", "cutoff", "day"),
    [(12, "12:00", 10), (11, "12:00", 9), (0, "12:00", 9), (10, "10:30", 10), (23, "24:00", 9), (24, "24:00", 10)],
)
def test_tomorrow_is_forecast_once_todays_readings_reach_the_cutoff(hours, cutoff, day):
    assert default_date([feed(hours, cutoff)]) == dt.date(2023, 1, day)


def test_each_series_goes_by_its_own_cutoff():
    assert default_date([feed(10, "10:00"), feed(8, "08:00"), feed(10, "12:00")]).day == 10
    assert default_date([feed(10, "10:00"), feed(10, "14:00"), feed(10, "12:00")]).day == 9
