"""Files with one or two readings a day."""

import numpy as np
import pandas as pd
import pytest
from saved_forms import MONTHS, assert_same, comma, joined, lines, read, save_workbook

from beban.tasks._sources.files import ReadOptions, read_file

DAYS = pd.date_range("2024-01-01", "2024-03-31", tz="Asia/Jakarta", unit="us")
NIGHT = pd.Series(np.random.default_rng(3).normal(1200, 40, len(DAYS)).round(2), DAYS)
DAY = (NIGHT * 0.8).round(2)
WEEKDAYS = ["Senin", "Selasa", "Rabu", "Kamis", "Jumat", "Sabtu", "Minggu"]


def by_month(month):
    return NIGHT[NIGHT.index.month == month]


def padded(values):
    return [*values, *[""] * (31 - len(values))]


ONE = {
    "numbered": lines(
        NIGHT,
        "No;Hari;Tanggal;Beban Puncak (MW)",
        lambda t, v: f"{t.day_of_year};{WEEKDAYS[t.weekday()]};{t:%d/%m/%Y};{comma(v)}",
    ),
    "month names": lines(NIGHT[::-1], "Tanggal\tBP", lambda t, v: f"{t.day} {MONTHS[t.month - 1]} {t.year}\t{v}"),
    "in parts": lines(NIGHT, "Tahun,Bulan,Tanggal,Beban", lambda t, v: f"{t.year},{MONTHS[t.month - 1]},{t.day},{v}"),
    "no heading": lines(NIGHT, "", "{:%Y%m%d} {}".format),
    "with midnight": lines(NIGHT, "ds,y", "{:%F %T},{}".format),
    "with weather": lines(
        NIGHT, "Date,Peak,Tmax,Holiday", lambda t, v: f"{t:%m/%d/%Y},{v},{30 + t.day % 4},{int(t.day == 1)}"
    ),
    "with the time": lines(
        NIGHT, "Tanggal,Beban Puncak,Jam", lambda t, v: f"{t:%F},{v},{18 + t.day % 3}:{t.day % 2 * 3}0"
    ),
    "with the hour": lines(NIGHT, "Date,Peak MW,Peak hour", lambda t, v: f"{t:%F},{v},{18 + t.day % 3}"),
    "months across": joined(
        [
            ["Beban puncak 2024"],
            ["Tanggal", *MONTHS[:3]],
            *zip(range(1, 32), *(padded(by_month(m)) for m in (1, 2, 3)), strict=True),
        ],
        ";",
    ),
    "months down": joined(
        [["Daily peak 2024"], ["Month", *range(1, 32)], *([MONTHS[m - 1], *padded(by_month(m))] for m in (1, 2, 3))]
    ),
    "years and months down": joined(
        [["Year", "Month", *range(1, 32)], *([2024, m, *padded(by_month(m))] for m in (1, 2, 3))]
    ),
    "months with their years": joined(
        [
            ["Tgl", "Jan-24", "Feb-24", "Mar-24"],
            *zip(range(1, 32), *(padded(by_month(m)) for m in (1, 2, 3)), strict=True),
            ["Max", 1, 2, 3],
        ]
    ),
    "beside the energy": lines(
        NIGHT, "Tanggal,Energi (MWh),Beban Puncak (MW)", lambda t, v: f"{t:%F},{20 * v:.0f},{v}"
    ),
    "beside the capacity": lines(
        NIGHT, "Tanggal,DMP (MW),BP (MW),Cadangan (MW)", lambda t, v: f"{t:%F},{1400 + t.day},{v},{1400 - v:.0f}"
    ),
    "with weekdays in the date": lines(
        NIGHT, "Hari/Tanggal;Beban", lambda t, v: f"{WEEKDAYS[t.weekday()]}, {t.day} {MONTHS[t.month - 1]} 2024;{v}"
    ),
    "days across": joined([["Gardu", *(f"{day:%F}" for day in DAYS)], ["Waru", *NIGHT]]),
}


@pytest.mark.parametrize("form", ONE)
def test_one_peak_a_day(tmp_path, form):
    frame = read(tmp_path, ONE[form]).frame
    assert_same(frame.assign(timestamp=frame["timestamp"].dt.normalize()), NIGHT)


def two_rows(heading, row):
    return joined([[heading], *([row(t, part, load[t])] for t in DAYS for part, load in enumerate((DAY, NIGHT)))])


TWO = {
    "columns": lines(DAY, "Tanggal,Siang,Malam", lambda t, v: f"{t:%F},{v},{NIGHT[t]}"),
    "headed as load": lines(
        DAY, "Tgl;Beban Puncak Siang (MW);Beban Puncak Malam (MW)", lambda t, v: f"{t:%d-%m-%Y};{v};{NIGHT[t]}"
    ),
    "tariff names": lines(DAY, "Tanggal,LWBP,WBP", lambda t, v: f"{t:%F},{v},{NIGHT[t]}"),
    "English": lines(DAY, "Date,Day peak,Evening peak", lambda t, v: f"{t:%F},{v},{NIGHT[t]}"),
    "two rows of headings": lines(DAY, "Tanggal,Beban (MW),\n,Siang,Malam", lambda t, v: f"{t:%F},{v},{NIGHT[t]}"),
    "each with its time": lines(
        DAY,
        "Tanggal,Siang,,Malam,\n,Jam,MW,Jam,MW",
        lambda t, v: f"{t:%F},{10 + t.day % 4}:00,{v},19:{t.day % 2 * 3}0,{NIGHT[t]}",
    ),
    "rows": two_rows("Tanggal,Waktu,Beban", lambda t, part, v: f"{t:%F},{('siang', 'malam')[part]},{v}"),
    "rows under one date": two_rows(
        "Tanggal,Periode,Beban", lambda t, part, v: f"{'' if part else t.date()},{('Siang', 'Malam')[part]},{v}"
    ),
    "rows with both": two_rows(
        "Tanggal,Ket,Beban", lambda t, part, v: f"{t:%F},{('Puncak Siang', 'Puncak Malam')[part]},{v}"
    ),
    "under each month": joined(
        [
            ["Beban puncak tahun 2024"],
            ["Tgl", *(text for month in MONTHS[:3] for text in (month, ""))],
            ["", *["Siang", "Malam"] * 3],
            *zip(
                range(1, 32),
                *(padded(load[load.index.month == m]) for m in (1, 2, 3) for load in (DAY, NIGHT)),
                strict=True,
            ),
        ]
    ),
    "under each date": joined(
        [
            ["Gardu", *(text for day in DAYS for text in (f"{day:%F}", ""))],
            ["", *["Siang", "Malam"] * len(DAYS)],
            ["Waru", *np.column_stack([DAY, NIGHT]).ravel()],
        ]
    ),
    "abbreviated": lines(
        DAY, "No,Tanggal,BP Siang,BP Malam", lambda t, v: f"{t.day_of_year},{t:%d.%m.%Y},{v},{NIGHT[t]}"
    ),
    "days across": joined([["Waktu", *(f"{day:%F}" for day in DAYS)], ["Siang", *DAY], ["Malam", *NIGHT]]),
}


@pytest.mark.parametrize("form", TWO)
def test_named_peaks_are_a_series_each(tmp_path, form):
    series = sorted(
        (rows for _, rows in read(tmp_path, TWO[form]).frame.groupby("series")), key=lambda rows: rows["load"].sum()
    )
    for rows, load in zip(series, (DAY, NIGHT), strict=True):
        assert_same(rows, load)


@pytest.mark.parametrize(
    "content",
    [
        lines(DAY, "Tanggal,10.00,19.00", lambda t, v: f"{t:%F},{v},{NIGHT[t]}"),
        lines(DAY, "Tanggal;Pukul 10:00;Pukul 19:00", lambda t, v: f"{t:%F};{v};{NIGHT[t]}"),
        two_rows("Tanggal,Jam,Beban", lambda t, part, v: f"{t:%F},{(10, 19)[part]},{v}"),
        two_rows("time,MW", lambda t, part, v: f"{t:%F} {(10, 19)[part]}:00,{v}"),
    ],
    ids=range(4),
)
def test_timed_peaks_are_one_series(tmp_path, content):
    assert_same(
        read(tmp_path, content).frame, pd.concat([DAY.shift(10, freq="h"), NIGHT.shift(19, freq="h")]).sort_index()
    )


def test_a_sheet_for_each_month(tmp_path):
    sheets = {
        f"{MONTHS[m - 1]} 2024": [
            ["Tgl", "Beban puncak"],
            *([t.day, v] for t, v in by_month(m).items()),
            ["Maks", 1300],
        ]
        for m in (1, 2, 3)
    }
    assert_same(read_file(save_workbook(tmp_path / "peaks.xlsx", sheets), ReadOptions(), "grid").frame, NIGHT)


def test_feeders_with_the_names_of_months_are_not_months(tmp_path):
    names = ["Mawar", "Mei", "April"]
    rows = [["Beban puncak Maret 2024"], ["Penyulang", *range(1, 32)], *([name, *by_month(3)] for name in names)]
    frame = read(tmp_path, joined(rows)).frame
    for name in names:
        assert_same(frame[frame["series"] == name], by_month(3))
