import numpy as np
import pandas as pd
import pytest

from beban.tasks._calendar.grid import Grid
from beban.tasks._stages.clean.actuals import readings_at
from beban.tasks._stages.clean.placing import place

MINUTES = pd.date_range("2024-01-01", "2024-01-15", freq="min", tz="UTC", inclusive="left")
POWER = pd.Series(100 + 30 * np.sin(np.arange(len(MINUTES)) * 2 * np.pi / 1440), MINUTES)


def metered(steps, *, energy=True, power=POWER):
    """`steps` gives the step in minutes from each time on."""
    parts = []
    for (start, step), end in zip(steps.items(), [*list(steps)[1:], "2025"], strict=True):
        means = power[(power.index >= start) & (power.index < end)].resample(f"{step}min").mean()
        parts.append(means * (step / 60 if energy else 1))
    return pd.concat(parts).rename_axis("timestamp").reset_index(name="load").assign(temperature=np.nan)


@pytest.mark.parametrize("unit", ["MWh", None])
@pytest.mark.parametrize(
    "steps",
    [
        {"2024": 60, "2024-01-13": 15},
        {"2024": 15, "2024-01-10 07:00": 60},
        {"2024": 60, "2024-01-05": 30, "2024-01-10": 15},
        {"2024": 15, "2024-01-05": 60, "2024-01-10": 15},
        {"2024": 60, "2024-01-14 21:00": 15},
        {"2024": 15, "2024-01-14 19:00": 60},
    ],
    ids=str,
)
def test_energy_is_converted_to_the_latest_step(steps, unit):
    placed, latest = place(metered(steps), "UTC", None, unit), list(steps.values())[-1]
    assert placed.grid.minutes == latest
    assert placed.load.sum() == pytest.approx(POWER.sum() / 60)
    np.testing.assert_allclose(placed.load, metered({"2024": latest})["load"], rtol=0.04)
    assert "taken as energy" in placed.notes[0]


@pytest.mark.parametrize("unit", ["MW", "MWh", None])
def test_readings_that_keep_their_size_are_not_converted(unit):
    placed = place(metered({"2024": 60, "2024-01-13": 15}, energy=False), "UTC", None, unit)
    assert placed.load.mean() == pytest.approx(100)


@pytest.mark.parametrize(("unit", "first_day"), [("kWh", 25), ("kW", 100)])
def test_the_unit_decides_when_the_feeder_is_off_after_the_change(unit, first_day):
    readings = metered({"2024": 60, "2024-01-13": 15}, power=POWER.mask(POWER.index >= "2024-01-13", 0))
    assert place(readings, "UTC", None, unit).load[:96].mean() == pytest.approx(first_day)


def test_the_energy_of_single_minutes_is_added_up():
    readings, expected = metered({"2024": 1}), metered({"2024": 5})
    np.testing.assert_allclose(place(readings, "UTC", None, "kWh").load, expected["load"])
    instants = pd.DatetimeIndex(expected["timestamp"])
    np.testing.assert_allclose(readings_at(readings, instants, Grid("UTC", 5), "kWh"), expected["load"])


def test_a_forecast_from_before_a_change_of_step_is_scored_at_its_own_step():
    readings = metered({"2024": 15, "2024-01-10": 60})
    found = readings_at(readings, pd.DatetimeIndex(readings["timestamp"]), Grid("UTC", 60), "kWh")
    np.testing.assert_array_equal(found, readings["load"])
