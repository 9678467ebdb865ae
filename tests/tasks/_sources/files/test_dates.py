import pytest
from saved_forms import assert_same, lines, plain, read, simulated

from beban.models.errors import InputError
from beban.tasks._sources.files import ReadOptions, read_files


def dated(load, pattern, heading="Time,Load"):
    return lines(load, heading, lambda t, v: f"{t:{pattern} %H:%M},{v}")


@pytest.mark.parametrize("pattern", ["%d/%m/%Y", "%m/%d/%Y", "%d-%m-%y", "%m/%d/%y", "%y/%m/%d"])
@pytest.mark.parametrize("first", ["2024-01-02", "2024-12-30", "2011-11-10"])
def test_three_days_settle_the_order(tmp_path, pattern, first):
    load = simulated(first, 3)
    assert_same(read(tmp_path, dated(load, pattern)).frame, load)


def test_one_day_that_reads_both_ways_is_refused_until_the_order_is_given(tmp_path):
    load = simulated("2024-02-01", 1)
    with pytest.raises(InputError, match=r"1 February 2024 \(--date-order dmy\) or 2 January 2024 \(--date-order mdy"):
        read(tmp_path, dated(load, "%d/%m/%Y"))
    assert_same(read(tmp_path, dated(load, "%d/%m/%Y"), date_order="dmy").frame, load)


@pytest.mark.parametrize(
    ("pattern", "heading", "name"),
    [
        ("%d.%m.%Y", "Time,Load", "a.csv"),
        ("%m/%d/%Y", "Time (MM/DD/YYYY),Load", "a.csv"),
        ("%d/%m/%Y", "Beban Februari 2024\nTime,Load", "a.csv"),
        ("%m/%d/%Y", "Time,Load", "load_2024-02-01.csv"),
    ],
)
def test_what_surrounds_one_day_can_settle_its_order(tmp_path, pattern, heading, name):
    load = simulated("2024-02-01", 1)
    assert_same(read(tmp_path, dated(load, pattern, heading), name).frame, load)


def test_daily_files_borrow_the_order_that_their_like_prove(tmp_path):
    load = simulated("2024-02-11", 3)
    for day in range(3):
        (tmp_path / f"day{day}.csv").write_text(dated(load[24 * day :][:24], "%m/%d/%Y"))
    assert_same(read_files([tmp_path], ReadOptions())[0], load)


def test_an_order_that_the_dates_contradict_is_refused(tmp_path):
    load = simulated(days=10)
    with pytest.raises(InputError, match="Change --date-order"):
        read(tmp_path, dated(load, "%d/%m/%Y"), date_order="mdy")
    with pytest.raises(InputError, match="one order"):
        read(tmp_path, dated(load[:144], "%d/%m/%Y") + dated(load[144:], "%m/%d/%Y", ""))


def test_dates_that_a_spreadsheet_half_converted_are_swapped_back(tmp_path):
    load = simulated("2024-03-08", 9)
    file = read(tmp_path, dated(load[:120], "%Y-%d-%m") + dated(load[120:], "%d/%m/%Y", ""))
    assert_same(file.frame, load)
    assert "Swapped back" in file.notes[0]


@pytest.mark.parametrize("title", ["Desember 2023 - Januari 2024", "Januari 2024", "Desember 2023"])
def test_dates_with_no_year_cross_new_year(tmp_path, title):
    load = simulated("2023-12-30", 5)
    assert_same(read(tmp_path, dated(load, "%d-%b", f"{title}\nTime,Load")).frame, load)


def test_a_year_that_nothing_gives_is_asked_for(tmp_path):
    load = simulated()
    with pytest.raises(InputError, match="--year"):
        read(tmp_path, dated(load, "%d-%b"))
    assert_same(read(tmp_path, dated(load, "%d-%b"), year=2024).frame, load)


@pytest.mark.parametrize("wrong", ["0024-03-12", "2204-03-12", "2042-03-12", "2025-03-12", "2024-02-30", "soon"])
def test_a_mistyped_date_is_dropped_and_reported(tmp_path, wrong):
    load = simulated()
    file = read(tmp_path, plain(load).replace("2024-03-12 05", f"{wrong} 05"))
    assert_same(file.frame, load.drop(load.index[53]))
    assert wrong in file.notes[0]
    assert "row 55" in file.notes[0]


def test_the_span_is_limited(tmp_path):
    with pytest.raises(InputError, match="over 60 years"):
        read(tmp_path, plain(simulated("1975-01-01")) + plain(simulated("2075-01-01")))
