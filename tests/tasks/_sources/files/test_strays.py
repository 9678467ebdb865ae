"""Summaries, lists and sentences that stand among the readings."""

import datetime as dt

import numpy as np
import pytest
from saved_forms import assert_same, by_day, lines, read, save_workbook, simulated

from beban.tasks._sources.files import ReadOptions, read_file

LOAD = simulated("2024-03-01", days=14)
DAYS = [day for day, _ in by_day(LOAD)]
TABLE = LOAD.to_numpy().reshape(-1, 24)
HOURS = [f"{hour:02}:00" for hour in range(24)]
ROWS = [["Waktu", "Beban (MW)"], *([time.tz_localize(None).to_pydatetime(), value] for time, value in LOAD.items())]


def read_book(folder, sheets, name="book.xlsx", **options):
    return read_file(save_workbook(folder / name, sheets), ReadOptions(**options), "grid")


def times_down(extra_headings, figures, place=None):
    """Days across, with more columns at `place`, or at the end."""
    rows = [["Jam", *DAYS], *([hour, *values] for hour, values in zip(HOURS, TABLE.T.tolist(), strict=True))]
    extras = [extra_headings, *([round(float(figure(values)), 2) for figure in figures] for values in TABLE.T)]
    at = place or len(rows[0])
    return [[*row[:at], *extra, *row[at:]] for row, extra in zip(rows, extras, strict=True)]


def days_down(extra_headings, figures, times=HOURS):
    rows = ([day, *values, *(round(float(figure(values)), 2) for figure in figures)] for day, values in by_day(LOAD))
    return [["Date", *times, *extra_headings], *rows]


SUMMARIES = {
    "named in French": times_down(["Moyenne", "Maxi"], [np.mean, np.max]),
    "named for the month": times_down(["Mar-24"], [np.mean]),
    "named for the month in full": times_down(["Maret 2024"], [np.mean]),
    "dated, after a blank column": [[*row[:-1], None, row[-1]] for row in times_down([DAYS[0]], [np.mean])],
    "dated, and first": times_down([DAYS[0]], [np.mean], 1),
    "dated three times": times_down([DAYS[0]] * 3, [np.mean, np.max, np.min]),
    "dated by the last day": times_down([DAYS[-1]], [np.sum]),
    "dated by the month's end": times_down([dt.date(2024, 3, 31)], [np.mean]),
    "dated, of working days": times_down([DAYS[0]], [lambda values: values[3:8].mean()]),
    "dated, for last month too": times_down(
        [DAYS[0], dt.date(2024, 2, 1)], [np.mean, lambda values: 0.9 * values.mean()]
    ),
    "undated, beside weekdays": [
        ["Jam", *DAYS, None],
        [None, *(f"{day:%A}" for day in DAYS), "Tertinggi"],
        *times_down([""], [np.max])[1:],
    ],
    "dated by serial numbers": [
        ["Jam", *range(45352, 45360), 45352],
        *([*row[:9], np.mean(row[1:9])] for row in times_down([], [])[1:]),
        ["Jam", *DAYS[8:]],
        *([row[0], *row[9:]] for row in times_down([], [])[1:]),
    ],
    "after each week": times_down(["Minggu 1"], [lambda values: values[:7].mean()], 8),
    "beside numbered days": [
        ["Maret 2024"],
        ["Jam", *range(1, 15), "Rata2", "Maks"],
        *times_down(["", ""], [np.mean, np.max])[1:],
    ],
    "rows in Spanish": [*times_down([], []), ["Promedio", *TABLE.mean(axis=1)], ["Máximo", *TABLE.max(axis=1)]],
    "rows of peaks": [
        *times_down([], []),
        ["BP Siang", *TABLE[:, 10]],
        ["Jam puncak", *["19:00"] * 14],
        ["Energi (MWh)", *TABLE.sum(axis=1)],
    ],
    "beside the times": days_down(["Total", "Max", "Load factor"], [np.sum, np.max, lambda _: 0.8]),
    "beside numbered hours": days_down(["Suma", "Średnia"], [np.sum, np.mean], range(1, 25)),
    "a last row with a label": [*days_down([], []), ["Mittelwert", *TABLE.mean(axis=0)]],
    "a last row with a date": [*days_down([], []), [DAYS[0], *TABLE.mean(axis=0).round(2)]],
    "a total after each day": [
        ["Tanggal", "Jam", "Beban"],
        *(
            row
            for day, values in by_day(LOAD)
            for row in [*([day, h, v] for h, v in zip(HOURS, values, strict=True)), [day, "Jumlah", sum(values)]]
        ),
    ],
    "a small table at the side": [
        [*row, *([None, "Max", 4200] if n == 1 else [None, "Min", 2800] if n == 2 else [])]
        for n, row in enumerate(ROWS)
    ],
    "a daily mean on each row": [
        [*ROWS[0], "Rata-rata harian (MW)"],
        *([*row, TABLE[n // 24].mean()] for n, row in enumerate(ROWS[1:])),
    ],
}


@pytest.mark.parametrize("form", SUMMARIES)
def test_summaries_are_not_readings(tmp_path, form):
    file = read_book(tmp_path, {"Sheet1": SUMMARIES[form]})
    assert_same(file.frame, LOAD)
    assert not any("Dropped" in note for note in file.notes)


STRAY_SHEETS = {
    "a cover": [["Laporan beban"], ["Dibuat 2 April 2024"]],
    "a numbered list": [["No", "Gardu", "Kapasitas"], *([n, f"GI {n}", 60] for n in range(1, 30))],
    "a log": [
        ["Tanggal", "Jam", "Kejadian", "Lama"],
        *([day, f"{7 + n}:{13 + n}", "Trip", 3 + n] for n, day in enumerate(DAYS[:6])),
    ],
    "daily peaks": [["Date", "Peak"], *zip(DAYS, TABLE.max(axis=1), strict=True)],
    "peaks with their times": [
        ["Time of peak", "MW"],
        *([dt.datetime.combine(day, dt.time(11 + n % 3, 20)), 5000 + n % 2] for n, day in enumerate(DAYS)),
    ],
    "monthly totals": [["Bulan", "Energi (MWh)"], *([dt.date(2024, month, 1), 9e5 + month] for month in range(1, 7))],
    "a mean day": [["Jam", "Rata-rata"], *zip(HOURS, TABLE.mean(axis=0), strict=True)],
    "facts": [["Meter", 1234], ["From", DAYS[0]], ["To", DAYS[-1]], ["Factor", 400]],
    "a pivot of the readings": days_down(["Total"], [np.sum]),
    "hourly prices": [["Time", "Price"], *([row[0], 80 + n % 7] for n, row in enumerate(ROWS[1:]))],
    "holidays": [["Date", "Holiday"], [DAYS[10], "Nyepi"], [dt.date(2024, 3, 29), "Good Friday"]],
}


@pytest.mark.parametrize("first", [True, False])
@pytest.mark.parametrize("kind", STRAY_SHEETS)
def test_a_stray_sheet_is_passed_over(tmp_path, kind, first):
    sheets = [("Other", STRAY_SHEETS[kind]), ("Data", ROWS)]
    file = read_book(tmp_path, dict(sheets if first else sheets[::-1]))
    assert_same(file.frame, LOAD)
    assert "pivot" in kind or "Passed over sheet 'Other'" in file.notes[-1]


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize(
    "sentence",
    [
        "Data are provisional, and may be revised; see the notes.",
        "Sumber: PLN, diunduh 15/03/2024 08:12",
        "336 rows selected.",
        "(336 Zeilen betroffen)",
        '"Os valores de 2024-03-14, em MW, são estimados."',
        "2024-03-15 08:12 export finished",
        "*** 数据结束 ***",
    ],
)
def test_a_sentence_may_stand_anywhere(tmp_path, sentence, separator):
    rows = lines(LOAD, "Area,Status,Date,Time,Load", lambda t, v: f"Jawa,Données temps réel,{t:%F},{t:%R},{v}")
    rows = rows.replace(",", separator).splitlines()
    for place in (0, 100, len(rows)):
        file = read(tmp_path, "\n".join([*rows[:place], sentence, *rows[place:]]))
        assert_same(file.frame, LOAD)
        assert file.frame["series"].cat.categories.size == 1


@pytest.mark.parametrize(
    "status", ["Real-time estimate", "Planned and measured", "Data sementara", "Ist-Wert", "Day-ahead market"]
)
def test_a_status_that_never_changes_hides_no_reading(tmp_path, status):
    content = lines(LOAD, "Status,Time,Load,Forecast", lambda t, v: f"{status},{t:%F %R},{v},1{v}")
    assert_same(read(tmp_path, content).frame, LOAD)
