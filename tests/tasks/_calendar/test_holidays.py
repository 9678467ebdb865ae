import datetime as dt
from types import SimpleNamespace

import numpy as np
import pytest

from beban.models.errors import BebanError
from beban.tasks._calendar import package
from beban.tasks._calendar.events import Event
from beban.tasks._calendar.grid import day_number
from beban.tasks._calendar.holidays import build_calendar, find_eids, leave_is_unknown
from beban.tasks._settings.keys import Settings


def on(date, field, events=(), **settings):
    date = dt.date.fromisoformat(date)
    calendar = build_calendar(Settings(**settings), date, date, events)
    return getattr(calendar, field)[calendar.rows(np.array([day_number(date)]))][0]


def eids(year, **settings):
    return [
        eid for eid in find_eids(Settings(**settings), "fitr", range(year - 1, year + 2)) if eid.first_day.year == year
    ]


@pytest.mark.parametrize(
    ("country", "date"),
    [
        *(("ID", date) for date in ("2008-10-01", "2010-09-10", "2013-08-08", "2014-07-28", "2020-05-24")),
        *(("ID", date) for date in ("2023-04-22", "2024-04-10", "2025-03-31", "2026-03-21")),
        ("MY", "2023-04-22"),
        ("MY", "2026-03-21"),
        ("TR", "2023-04-21"),
        ("SG", "2015-07-17"),
    ],
)
def test_the_first_day_of_eid(country, date):
    assert [(str(eid.first_day), eid.estimated) for eid in eids(int(date[:4]), country=country)] == [(date, False)]


def test_a_year_can_have_two_eids_and_far_ones_are_estimates():
    assert [(eid.first_day.month, eid.estimated) for eid in eids(2033)] == [(1, True), (12, True)]


def test_a_country_without_eid_has_none_unless_the_user_gives_one():
    assert eids(2024, country="AU") == []
    assert on("2024-04-10", "from_fitr", country="AU", eid={"dates": ["2024-04-10"]}) == 0


def test_a_moved_eid_takes_its_holidays_along():
    moved = {"eid": {"dates": ["2009-09-21"]}}
    assert (on("2009-09-20", "from_fitr"), on("2009-09-20", "from_fitr", **moved)) == (0, -1)
    assert [on(f"2009-09-{day}", "holiday", **moved) != "" for day in (20, 21, 22)] == [False, True, True]


def test_joint_leave_weekends_and_regional_holidays():
    assert on("2026-03-23", "leave")
    assert not on("2026-03-25", "leave")
    assert on("2024-01-05", "weekend", country="BD")
    assert not on("2024-01-06", "weekend", calendar={"weekend": ["sun"]})
    assert on("2014-11-04", "holiday", country="AU", subdivision="VIC") == "Melbourne Cup Day"


def test_joint_leave_that_is_not_yet_decreed_is_known_to_be_missing():
    assert leave_is_unknown(Settings(), 2031)
    assert not leave_is_unknown(Settings(), 2025)
    assert not leave_is_unknown(Settings(country="SG"), 2031)


def test_the_users_events():
    own = [
        Event("event", "Fair", dt.date(2024, 2, 1), dt.date(2024, 2, 3)),
        Event("workday", "Open", dt.date(2024, 5, 1)),
        Event("leave", "Off", dt.date(2024, 7, 1)),
    ]
    assert [on(f"2024-02-0{day}", "event", own) for day in (1, 3, 4)] == ["Fair", "Fair", ""]
    assert on("2024-05-01", "holiday", own) == ""
    assert on("2024-07-01", "leave", own)


def test_overlapping_rows_both_count():
    day = dt.date(2024, 5, 1)
    own = [Event("event", "Fair", day), Event("event", "Strike", day), Event("holiday", "Election", day)]
    assert on("2024-05-01", "event", own) == "Fair; Strike"
    assert on("2024-05-01", "holiday", own) == "International Labor Day; Election"


def test_a_decreed_date_is_an_estimate_until_the_moon_is_sighted():
    assert [eid.estimated for eid in eids(2027)] == [True]
    assert [eid.estimated for eid in eids(2027, eid={"dates": ["2027-03-10"]})] == [False]
    assert [eid.estimated for eid in eids(2027, country="TR")] == [False]


def days_off(month, days, **settings):
    fields = {day: [on(f"{month}-{day:02}", field, **settings) for field in ("holiday", "leave")] for day in days}
    return [day for day in days if any(fields[day])]


def test_decreed_days_off_stay_when_eid_moves_but_estimated_ones_do_not():
    for first_day in ("2027-03-09", "2027-03-11"):
        assert days_off("2027-03", range(7, 17), eid={"dates": [first_day]}) == [8, 9, 10, 11, 12, 15]
    assert days_off("2028-02", range(25, 30), eid={"dates": ["2028-02-26"]}) == [26, 27]


def test_an_eid_that_moves_onto_a_holiday_does_not_erase_it():
    names = on("2027-03-08", "holiday", eid={"dates": ["2027-03-08"]}).split("; ")
    assert sorted(names) == ["Day of Silence", "Eid al-Fitr"]


def test_a_package_without_its_lunar_table_is_an_error_where_eid_matters(monkeypatch):
    monkeypatch.delattr("holidays.calendars.islamic._IslamicLunar.eid_al_fitr_dates")
    monkeypatch.setattr(package, "days_off", lambda *_: SimpleNamespace(public={dt.date(2061, 2, 21): "Eid al-Fitr"}))
    with pytest.raises(BebanError, match="pip install holidays=="):
        package.lunar_dates("ID", None, "fitr", range(2061, 2062))
    assert package.lunar_dates("AU", None, "adha", range(2061, 2062)) == {}


def test_optional_holidays_are_not_joint_leave():
    india = build_calendar(Settings(country="IN"), dt.date(2024, 1, 1), dt.date(2024, 1, 1))
    assert not india.leave.any()
    assert set(india.event) == {""}
    assert (on("2024-02-13", "leave", country="BR"), on("2024-02-13", "event", country="BR")) == (False, "Carnival")


def test_working_weekends():
    sunday, saturday = dt.date(2024, 2, 4), dt.date(2024, 4, 13)
    assert day_number(sunday) in build_calendar(Settings(country="CN"), sunday, sunday).working_weekends
    own = [Event("workday", "", sunday), Event("workday", "", dt.date(2024, 4, 12), saturday)]
    assert build_calendar(Settings(), sunday, sunday, own).working_weekends == (day_number(sunday),)
