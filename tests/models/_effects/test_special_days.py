"""Holidays beside Eid, events with hours and working weekends, on simulated load."""

import datetime as dt

import numpy as np
import pytest

from beban.models._base.sample import Sample, weekday
from beban.models._effects.effects import estimate_effects
from beban.tasks._calendar.events import Event
from beban.tasks._calendar.grid import day_number
from beban.tasks._calendar.holidays import build_calendar
from beban.tasks._settings.keys import Settings

WEEK = np.array([1, 1, 1, 1, 1, 0.95, 0.88])
date = dt.date.fromisoformat


def learned(first, target, shares, events=(), **settings):
    """The effect through the target day and the true one, as shares, from a history that ends ten days before it."""
    calendar = build_calendar(Settings(**settings), date(first), date(target), events)
    positions = np.arange(24 * day_number(date(first)), 24 * day_number(date(target)) + 24)
    true = shares(calendar, calendar.rows(positions // 24), positions)
    rng = np.random.default_rng(0)
    noise = np.repeat(rng.normal(0, 0.007, len(true) // 24), 24) + rng.normal(0, 0.004, len(true))
    load = 1000 * (1 + 0.12 * np.sin(positions * np.pi / 12)) * WEEK[weekday(positions // 24)] * true * (1 + noise)
    effects = estimate_effects(Sample(load[:-240], int(positions[0]), 24), calendar)
    return np.exp(effects.on(positions[-1:] // 24)[0]), true[-24:]


def deeper_of(eid, nyepi, holiday):
    def shares(calendar, rows, positions):
        dip = eid * np.interp(calendar.from_fitr[rows], [-5, -3, -1, 0, 1, 3, 8], [0, 0.25, 0.7, 1, 0.95, 0.55, 0])
        off = holiday * (calendar.holiday[rows] != "") * ~calendar.weekend[rows]
        return 1 - np.max([dip, off, nyepi * (calendar.holiday[rows] == "Day of Silence")], axis=0)

    return shares


@pytest.mark.parametrize(
    ("first", "target", "depths"),
    [
        pytest.param("2025-01-05", "2028-03-26", (0.08, 0.4, 0.0), id="Nyepi leaves Eid, on a Sunday"),
        pytest.param("2025-01-05", "2028-02-25", (0.08, 0.4, 0.0), id="the day that Nyepi has left"),
        pytest.param("2022-01-03", "2025-03-29", (0.08, 0.4, 0.03), id="Nyepi enters the window, on a Saturday"),
        pytest.param("2023-01-02", "2026-03-19", (0.33, 0.0, 0.12), id="a holiday that Eid outweighs"),
        pytest.param("2026-01-05", "2027-03-08", (0.08, 0.4, 0.03), id="seen only once, beside Eid"),
    ],
)
def test_a_holiday_beside_eid_counts_once(first, target, depths):
    found, true = learned(first, target, deeper_of(*depths))
    assert found.mean() == pytest.approx(true.mean(), abs=0.04)


def times(events, factors):
    return lambda _, __, positions: np.prod(
        [np.where(event.covers(positions, 24), factors[event.name], 1) for event in events], axis=0
    )


def test_an_event_with_hours_acts_in_them_alone_even_when_they_move():
    days = ["2024-08-06", "2024-08-22", "2024-09-04", "2024-10-16"]
    hours = [(900, 1080), (1320, 1500), (900, 1080), (1140, 1320)]
    events = [Event("event", "Match", date(day), hours=each) for day, each in zip(days, hours, strict=True)]
    found, true = learned("2024-07-01", days[-1], times(events, {"Match": 1.2}), events)
    assert found == pytest.approx(true, abs=0.025)
    assert (found[true == 1] == 1).all()


def test_a_first_holiday_with_hours_takes_the_usual_effect_in_them():
    events = [Event("holiday", "Election", date("2024-10-16"), hours=(420, 720))]
    found, _ = learned("2024-01-01", "2024-10-16", deeper_of(0, 0, 0.12), events)
    assert found[7:12] == pytest.approx(0.88, abs=0.03)
    assert (np.delete(found, range(7, 12)) == 1).all()


def test_overlapping_events_add_up():
    days = {"Fair": ["2024-08-06", "2024-09-04", "2024-10-16"], "Strike": ["2024-08-22", "2024-09-25", "2024-10-16"]}
    events = [Event("event", name, date(day)) for name in days for day in days[name]]
    found, true = learned("2024-07-01", "2024-10-16", times(events, {"Fair": 0.9, "Strike": 0.8}), events)
    assert found == pytest.approx(true, abs=0.025)


@pytest.mark.parametrize(("first", "within"), [("2023-01-02", 0.02), ("2024-06-20", 0.05)])
def test_a_working_sunday_is_forecast_as_a_working_day(first, within):
    def shares(calendar, _, positions):
        return np.where(np.isin(positions // 24, calendar.working_weekends), 1 / WEEK[weekday(positions // 24)], 1)

    found, _ = learned(first, "2024-09-29", shares, country="CN")
    assert found.mean() == pytest.approx(1 / 0.88, abs=within)
