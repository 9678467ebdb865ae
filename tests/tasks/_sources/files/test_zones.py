import pandas as pd
import pytest
from saved_forms import assert_same, by_day, closing, joined, lines, plain, read, simulated

from beban.models.errors import InputError

BERLIN = "Europe/Berlin"
CHANGES = [(BERLIN, "2024-03-29"), (BERLIN, "2024-10-25"), ("America/Chicago", "2024-03-08")]
CHANGES += [("America/Chicago", "2024-11-01"), ("Australia/Melbourne", "2024-04-05")]
FORMS = {
    "start": ("Time", lambda t, m: f"{t:%F %H:%M}"),
    "abbreviation": ("Time", lambda t, m: f"{t:%F %H:%M %Z}"),
    "end by the clock": ("Date,Time", lambda t, m: f"{t:%F},{closing(t, m)}"),
    "end as an instant": ("Time", lambda t, m: f"{t + pd.Timedelta(minutes=m):%F %H:%M}"),
    "number by the clock": ("Date,Period", lambda t, m: f"{t:%F},{(t.hour * 60 + t.minute) // m + 1}"),
    "number since midnight": (
        "Date,Period",
        lambda t, m: f"{t:%F},{(t - t.normalize()) // pd.Timedelta(minutes=m) + 1}",
    ),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("zone", "first"), CHANGES)
@pytest.mark.parametrize(("minutes", "direction"), [(60, 1), (30, -1)])
def test_clock_changes(tmp_path, form, zone, first, minutes, direction):
    load = simulated(first, 4, minutes, zone)
    heading, time = FORMS[form]
    text = lines(load[::direction], f"{heading},Load", lambda t, v: f"{time(t, minutes)},{v}")
    file = read(tmp_path, text, timezone=zone)
    assert_same(file.frame, load)
    assert not file.notes


@pytest.mark.parametrize("first", ["2024-03-29", "2024-10-25"])
def test_a_column_for_a_25th_hour(tmp_path, first):
    load = simulated(first, 4, timezone=BERLIN)
    rows = [["Date", *(f"H{hour}" for hour in range(1, 26))], *([day, *values] for day, values in by_day(load))]
    assert_same(read(tmp_path, joined(rows), timezone=BERLIN).frame, load)


def test_rows_that_are_written_twice_keep_their_pass(tmp_path):
    load = simulated("2024-10-26", 2, timezone=BERLIN)
    assert_same(read(tmp_path, plain(load.repeat(2)), timezone=BERLIN).frame, load)


@pytest.mark.parametrize(("first", "note"), [("2024-03-30", "skips"), ("2024-10-26", "first pass")])
def test_days_of_24_hours_at_a_change_are_reported(tmp_path, first, note):
    file = read(tmp_path, plain(simulated(first, 3, timezone="UTC")), timezone=BERLIN)
    assert len(file.frame) == 72 - (note == "skips")
    assert note in file.notes[0]


@pytest.mark.parametrize("first", ["2024-03-08", "2024-11-01"])
@pytest.mark.parametrize("clock", ["America/New_York", "Etc/GMT+5"])
def test_winter_time_in_a_heading_is_fixed_unless_the_clock_is_seen_to_change(tmp_path, clock, first):
    load = simulated(first, 4, timezone=clock)
    text = plain(load).replace("timestamp", "Time (EST)")
    assert_same(read(tmp_path, text, timezone="America/New_York").frame, load)


def test_an_abbreviation_with_several_meanings_needs_its_zone(tmp_path):
    load = simulated(timezone="Asia/Kolkata")
    text = lines(load, "Time,Load", lambda t, v: f"{t:%F %H:%M} IST,{v}")
    with pytest.raises(InputError, match=r"'IST'.*--timezone"):
        read(tmp_path, text)
    assert_same(read(tmp_path, text, timezone="Asia/Kolkata").frame, load)
