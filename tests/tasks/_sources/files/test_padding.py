import pandas as pd
import pytest
from saved_forms import assert_same, by_day, closing, joined, lines, plain, read, simulated

LOAD = simulated(days=6)


def padded(load, minutes, shift=0):
    times = simulated(days=6, minutes=minutes).index
    return load.shift(shift, freq="min").reindex(times, fill_value=0)


def across(load, minutes=60, label=lambda time, _: f"{time:%H:%M}"):
    times = [label(time, minutes) for time in load.index[: 1440 // minutes]]
    return joined([["Tanggal", *times], *([day, *values] for day, values in by_day(load))])


def off_from(start, load=LOAD):
    return load.where(load.index < start, 0)


@pytest.mark.parametrize(
    "content",
    [
        plain(padded(LOAD, 30)),
        plain(padded(LOAD, 5)),
        plain(padded(LOAD, 10)).replace(",0.0\n", ",-\n", 40),
        across(padded(LOAD, 15), 15),
        across(padded(LOAD, 15, shift=45), 15, closing),
        lines(padded(LOAD, 30)[::-1], "Zeit;Last", lambda t, v: f"{t:%d.%m.%Y %H:%M};{v}"),
    ],
    ids=range(6),
)
def test_zeros_between_the_readings_are_left_out(tmp_path, content):
    file = read(tmp_path, content)
    assert_same(file.frame, LOAD)
    assert "--values load" in file.notes[-1]


def test_an_outage_in_a_padded_log_keeps_its_zeros(tmp_path):
    load = LOAD.mask((LOAD.index.day == 12) | (LOAD.index >= "2024-03-14 09:00"), 0)
    assert_same(read(tmp_path, across(padded(load, 30), 30)).frame, load)


def test_a_log_that_was_padded_only_at_first(tmp_path):
    later = simulated("2024-03-16", 2, 30)
    file = read(tmp_path, across(pd.concat([padded(LOAD, 30), later]), 30))
    assert_same(file.frame, pd.concat([LOAD, later]))


@pytest.mark.parametrize(
    "content",
    [
        plain(off_from("2024-03-12")),
        plain(off_from("2024-03-15 14:00")),
        across(off_from("2024-03-13 14:00")),
        plain(off_from("2024-03-22", simulated("2024-03-01", 31))),
        plain(off_from("2024-03-22 10:00", simulated("2024-01-01", 91))),
        lines(off_from("2024-03-15 14:00"), "time,A,B,C,D", lambda t, v: f"{t:%F %R},{v},{v},{v},{v}"),
        plain(LOAD.where(LOAD.index.hour.isin(range(7, 18)), 0)),
    ],
    ids=[
        "for days",
        "since noon",
        "in a form",
        "to the month's end",
        "in a quarter",
        "a whole substation",
        "each night",
    ],
)
def test_the_zeros_of_a_feeder_that_is_off_are_kept(tmp_path, content):
    file = read(tmp_path, content)
    assert file.frame["load"].iloc[-1] == 0
    assert file.frame["timestamp"].iloc[-1].hour == 23
    assert not any("Left out" in note for note in file.notes)


@pytest.mark.parametrize(
    ("content", "last"),
    [
        (across(off_from("2024-03-15 14:00")), "2024-03-15 13:00"),
        (across(off_from("2024-03-22", simulated("2024-03-01", 31))), "2024-03-21 23:00"),
        (
            lines(off_from("2024-03-14"), "time,load,temp", lambda t, v: f"{t:%F %R},{v},{27 * bool(v)}"),
            "2024-03-13 23:00",
        ),
    ],
    ids=["the rest of the day", "the rest of the month", "with no temperature either"],
)
def test_zeros_that_fill_the_rest_of_a_form_are_left_out(tmp_path, content, last):
    file = read(tmp_path, content)
    assert f"{file.frame['timestamp'].iloc[-1]:%F %R}" == last
    assert "--values load" in file.notes[-1]
    assert read(tmp_path, content, values="load").frame["load"].iloc[-1] == 0


def test_ten_minutes_in_a_table_of_five(tmp_path):
    load = simulated(days=6, minutes=10)
    assert_same(read(tmp_path, plain(padded(load, 5))).frame, load)


def test_only_the_feeder_that_is_padded_loses_its_zeros(tmp_path):
    full, sparse = simulated(days=6, minutes=30), padded(LOAD, 30)
    frame = read(tmp_path, lines(full, "time,A,B", lambda t, v: f"{t:%F %R},{v},{sparse[t]}")).frame
    assert_same(frame[frame["series"] == "A"], full)
    assert_same(frame[frame["series"] == "B"], LOAD)
