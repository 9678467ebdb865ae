import asyncio
import datetime as dt

import pandas as pd
import pytest

from beban.flows._prefect.cron import checked_cron, starts
from beban.flows._runs.schedule import cron, day_due, missed_days
from beban.models.errors import InputError
from beban.tasks._settings.keys import Settings
from beban.tasks._store import Store


def utc(text):
    return dt.datetime.fromisoformat(text).replace(tzinfo=dt.UTC)


@pytest.mark.parametrize(
    ("cutoff", "scheduled", "day"),
    [
        ("24:00", "2026-03-16 17:15", 17),
        ("24:00", "2026-03-16 17:00", 17),
        ("24:00", "2026-03-16 16:59", 16),
        ("10:00", "2026-03-16 03:15", 17),
        ("10:00", "2026-03-16 02:59", 16),
        ("00:00", "2026-03-16 17:15", 18),
    ],
)
def test_the_day_is_the_latest_whose_cutoff_has_passed_in_jakarta(cutoff, scheduled, day):
    assert day_due(Settings(cutoff=cutoff), utc(scheduled)) == dt.date(2026, 3, day)


@pytest.mark.parametrize(("cutoff", "line"), [("24:00", "15 0"), ("10:00", "15 10"), ("23:50", "5 0")])
def test_the_default_schedule_follows_the_cutoff(cutoff, line):
    assert cron(Settings(cutoff=cutoff)) == f"{line} * * *"


def test_the_schedule_waits_for_the_series_whose_cutoff_is_last():
    settings = Settings(timezone="Asia/Jayapura", overrides={"java": {"timezone": "Asia/Jakarta"}})
    assert cron(settings) == "15 2 * * *"
    assert day_due(settings, utc("2026-03-16 16:00")) == dt.date(2026, 3, 16)


@pytest.mark.parametrize("cutoff", ["24:00", "10:00", "01:00", "01:50", "02:30", "23:30"])
@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/Chicago", "America/Santiago", "Africa/Cairo"])
def test_prefects_own_times_give_every_day_of_a_year_with_daylight_saving(zone, cutoff):
    from prefect.server.schemas.schedules import CronSchedule

    settings = Settings(timezone=zone, cutoff=cutoff)
    schedule = CronSchedule(cron=cron(settings), timezone=zone)
    times = asyncio.run(schedule.get_dates(n=365, start=utc("2025-01-01")))
    changes = [n for n in range(2, 363) if times[n].utcoffset() != times[n - 1].utcoffset()]
    assert len(changes) == 2
    for n in changes:
        days = [day_due(settings, time) for time in times[n - 2 : n + 3]]
        assert sorted(set(days)) == list(pd.date_range(days[0], days[-1]).date)


@pytest.mark.parametrize(
    ("line", "zone", "after", "expected"),
    [
        ("15 0 * * *", "Asia/Jakarta", "2026-03-14 17:15", ["2026-03-15 17:15", "2026-03-16 17:15"]),
        # Odd days or Mondays. Other parsers take the days that are both.
        ("15 0 */2 * 1", "UTC", "2026-03-01 12:00", ["2026-03-02 00:15", "2026-03-03 00:15"]),
        # Cairo has no 00:15 on 25 April. Other parsers start at 01:00.
        ("15 0 * * *", "Africa/Cairo", "2025-04-24 12:00", ["2025-04-24 22:15", "2025-04-25 21:15"]),
    ],
)
def test_the_starts_are_those_of_prefects_scheduler(line, zone, after, expected):
    assert starts(line, zone, utc(after), utc(after) + dt.timedelta(days=2)) == [utc(each) for each in expected]


@pytest.mark.parametrize("line", ["daily", "61 0 * * *", "0 15 0 * * *", "15 0 LW * *", "15 0 30 2 *"])
def test_a_wrong_cron_line_is_refused(line):
    with pytest.raises(InputError, match="five fields"):
        checked_cron(Settings(schedule={"cron": line}))


def test_missed_days_are_the_recent_holes_since_the_first_run(tmp_path):
    settings, today = Settings(store=tmp_path), dt.date(2026, 3, 10)
    assert missed_days(settings, "a", today) == []
    for day in (4, 7):
        Store(tmp_path).save_run("a", today.replace(day=day), {"forecasts": pd.DataFrame({"x": [1]})}, {})
    assert [day.day for day in missed_days(settings, "a", today)] == [5, 6, 8, 9]
    assert [day.day for day in missed_days(Settings(store=tmp_path, schedule={"catch_up_days": 1}), "a", today)] == [9]
