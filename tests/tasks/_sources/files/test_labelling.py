import pandas as pd
import pytest
from saved_forms import assert_same, lines, plain, read, simulated

from beban.tasks._sources.files import ReadOptions, read_files

HOUR = pd.Timedelta(hours=1)


def test_part_of_a_day_is_reported_when_it_may_be_labelled_by_ends(tmp_path):
    load = simulated()[:30]
    text = plain(load.shift(freq=HOUR))
    assert "--labels end" in read(tmp_path, text).notes[0]
    assert_same(read(tmp_path, text, labels="end").frame, load)


@pytest.mark.parametrize("heading", ["Interval end,Load", "HourEnding,Load", "Hour-ending values\nTime,Load"])
def test_a_heading_or_title_can_say_that_times_end(tmp_path, heading):
    load = simulated()[5:30]
    assert_same(read(tmp_path, lines(load, heading, lambda t, v: f"{t + HOUR:%F %H:%M},{v}")).frame, load)


def test_empty_rows_count_towards_whole_days(tmp_path):
    load = simulated()
    text = lines(load, "Time,Load,Temp", lambda t, v: f"{t + HOUR:%F %H:%M},{v if t < load.index[100] else ''},30")
    assert_same(read(tmp_path, text).frame, load[:100])


def test_a_file_of_part_of_a_day_follows_the_others(tmp_path):
    load = simulated()[:30]
    (tmp_path / "1.csv").write_text(plain(load[:24].shift(freq=HOUR)))
    (tmp_path / "2.csv").write_text(plain(load[24:].shift(freq=HOUR)))
    assert_same(read_files([tmp_path], ReadOptions())[0], load)


def test_a_setting_that_the_file_contradicts_is_obeyed_and_reported(tmp_path):
    load = simulated()
    file = read(tmp_path, plain(load), labels="end")
    assert_same(file.frame, load.shift(freq=-HOUR))
    assert "although" in file.notes[0]


def test_ends_move_back_by_the_step_of_their_own_time(tmp_path):
    hourly, finer = simulated("2024-03-10", 2), simulated("2024-03-12", 3, 15)
    hourly, finer = hourly.drop(hourly.index[[10, 12, 14]]), finer.drop(finer.index[50:70])
    text = plain(pd.concat([hourly.shift(freq=HOUR), finer.shift(freq="15min")]))
    assert_same(read(tmp_path, text).frame, pd.concat([hourly, finer]))


def test_a_reading_off_the_grid_stays_and_moves_no_other(tmp_path):
    load = simulated()
    load = pd.concat([load, load.iloc[[18, 19]].shift(freq="30min")]).sort_index()
    assert_same(read(tmp_path, plain(load.shift(freq=HOUR))).frame, load)
