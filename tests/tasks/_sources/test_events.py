import datetime as dt
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from beban.models.errors import InputError
from beban.tasks._calendar.events import Change, Event
from beban.tasks._calendar.grid import day_number
from beban.tasks._sources.events import read_events
from beban.tasks._sources.files import ReadOptions

MARCH_4 = dt.date(2026, 3, 4)
EXPECTED = (
    Event("exclude", "Pemadaman é", MARCH_4, None, (22 * 60 + 30, 26 * 60)),
    Event("step", "Pindah", dt.date(2026, 3, 5), dt.date(2026, 8, 17), change=Change(-0.125, is_share=True)),
    Event("step", "Pabrik", dt.date(2026, 4, 1), change=Change(0.5, is_share=False)),
)


def read(tmp_path, text, encoding="utf-8", **options):
    (tmp_path / "events.csv").write_bytes(text.encode(encoding))
    return read_events(tmp_path / "events.csv", ReadOptions(**options))


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        (
            "utf-8-sig",
            "date,name,kind,until,start_time,end_time,change\n2026-03-04,Pemadaman é,exclude,,22:30,02:00\n"
            "2026-03-05,Pindah,step,2026-08-17,,,-12.5%\n\n2026-04-01,Pabrik,Step,,,,+0.5",
        ),
        (
            "cp1252",
            "DAFTAR KEJADIAN 2026\r\n\r\nNo;Tanggal;Keterangan;Jenis;Sampai;Jam Mulai;Jam Selesai;Perubahan\r\n"
            "1;04/03/2026;Pemadaman é;abaikan;;22.30 WIB;2.00;\r\n2;05/03/2026;Pindah;step;17 Agustus 2026;;;"
            "-12,5 %\r\n3;01/04/2026;Pabrik;step;;;;0,5\r\n",
        ),
        (
            "utf-16",
            "Start date\tReason\tType\tEnd date\tStart\tEnd\tChange\n"
            "3/4/2026\tPemadaman é\texclude\t\t10:30 PM\t2 AM\t\n"
            "3/5/2026\tPindah\tstep\t8/17/2026\t\t\t−12.5%\n46113\tPabrik\tstep\t\t\t\t500 kW",
        ),
    ],
)
def test_text_in_local_forms(tmp_path, encoding, text):
    assert read(tmp_path, text, encoding).for_series("A", "MW") == EXPECTED


def test_a_workbook_with_typed_dates_times_and_percentages(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Events"],
        [],
        [None, "date", "name", "kind", "until", "start_time", "end_time", "change"],
        [None, MARCH_4, "Pemadaman é", "exclude", None, dt.time(22, 30), 2 / 24],
        [None, dt.datetime(2026, 3, 5), "Pindah", "step", dt.date(2026, 8, 17), None, None, -0.125],
        [None, 46113, "Pabrik", "step", None, None, None, 0.5],
    ):
        book.active.append(row)
    book.active["H5"].number_format = "0.0%"
    book.create_sheet("Help").append(["One row for each event."])
    book.save(tmp_path / "events.xlsx")
    file = read_events(tmp_path / "events.xlsx", ReadOptions())
    assert file.for_series("A") == EXPECTED
    assert [each.code for each in file.notices] == ["events-sheet-unused"]


def test_a_file_with_remarks_of_its_own_is_read_and_told_so(tmp_path):
    file = read(tmp_path, "date,name,type\n20260304,Fair; day 1 | east,national")
    assert file.for_series("A") == (Event("event", "Fair; day 1 | east", MARCH_4),)
    assert "not used: type" in str(file.notices[0])
    assert read(tmp_path, "date,name\n").for_series("A") == ()


def test_dates_a_month_apart_are_not_taken_for_days_in_a_row(tmp_path):
    rows = "\n01/02/2026,A\n01/03/2026,A\n01/04/2026,A\n"
    for file in (read(tmp_path, "tanggal,nama" + rows), read(tmp_path, "date,name" + rows, date_order="dmy")):
        assert [event.first.month for event in file.for_series("A")] == [2, 3, 4]
        assert "01/02/2026 was read as 2026-02-01" in str(file.notices[0])


def test_rows_apply_to_the_series_that_they_name(tmp_path):
    file = read(tmp_path, "date,name,series\n2026-03-04,a,\n2026-03-04,b,gi *\n2026-03-04,c,T[1]\n2026-03-04,d,Typo\n")
    names = {series: [event.name for event in file.for_series(series)] for series in ("GI Waru", "T[1]", "X")}
    assert names == {"GI Waru": ["a", "b"], "T[1]": ["a", "c"], "X": ["a"]}
    (unmatched,) = file.unmatched(names)
    assert "line 5: no series of this run matches Typo" in str(unmatched)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("day,what\n", "no date or no name column"),
        ("date,name\n01/02/2024,Fair\n", "line 2: '01/02/2024' may be 2024-02-01 .* or 2024-01-02"),
        ("date,name\n17 August,Fair\n", "not a date with a year"),
        ("date,name\n13/01/2024,Fair\n01/14/2024,Fair\n", "line 3: .* read day first like the others"),
        ("date,name\n2024-01-02 08:00,Fair\n", "start_time and end_time"),
        ("date,name\n2024-01-02,\n", "the name is empty"),
        ("date,name,kind\n2024-01-02,Fair,party\n", "the kind 'party' is unknown"),
        ("date,name,until\n2024-01-02,Fair,2023-01-02\n", "until must lie on or after"),
        ("date,name,change\n2024-01-02,Fair,-3%\n", "the kind event cannot use change"),
        ("date,kind,end_time\n2024-01-02,workday,12:00\n", "the kind workday cannot use end_time"),
        ("date,kind,start_time\n2024-01-02,step,12:00\n", "needs both"),
        ("date,kind,start_time\n2024-01-02,exclude,25:00\n", "not a time of day"),
        ("date,kind,start_time\n2024-01-02,exclude,08:00-10:00\n", "08:30"),
        ("date,kind,start_time\n2024-01-02,exclude,08:00 WITA\n", "on the clock of Asia/Jakarta"),
        ("date,kind,change\n2024-01-02,step,-130%\n", "more than all"),
        ("date,kind,change\n2024-01-02,step,-2,5%\n", "more cells than headings"),
        ("date;kind;change\n2024-01-02;step;1.500\n", "may be 1.5 or 1500"),
        ("date,kind,change\n2024-01-02,step,less\n", "not a share"),
        ("date,kind,change\n2024-01-02,step,40 A\n", "the series is in MW"),
    ],
)
def test_a_wrong_file_is_refused_with_the_place_and_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text).for_series("A", "MW")


def test_the_positions_that_an_event_covers():
    hours = np.arange(-24, 96)

    def covered(*row):
        return hours[Event(*row).covers(day_number(MARCH_4) * 24 + hours, 24)].tolist()

    assert covered("exclude", "", MARCH_4) == list(range(24))
    assert covered("step", "", MARCH_4) == list(range(96))
    assert covered("step", "", MARCH_4, dt.date(2026, 3, 5)) == list(range(48))
    assert covered("exclude", "", MARCH_4, dt.date(2026, 3, 5), (22 * 60 + 30, 25 * 60)) == [22, 23, 24, 46, 47, 48]


def test_the_example_in_the_manual(tmp_path):
    page = (Path(__file__).parents[3] / "docs/calendar.md").read_text()
    file = read(tmp_path, page.split("```csv\n")[1].split("```")[0])
    assert [event.kind for event in file.for_series("Waru 2")] == ["holiday", "leave", "event", "exclude", "step"]
    assert not file.notices
