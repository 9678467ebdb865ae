"""One simulated load, saved in many layouts, gives the same readings."""

import pandas as pd
import pytest
from saved_forms import MONTHS, assert_same, by_day, closing, comma, joined, lines, plain, read, simulated

from beban.models.errors import InputError

HOUR = pd.Timedelta(hours=1)
LOAD = simulated()
DAYS = by_day(LOAD)


def serial(time):
    return (time.tz_localize(None) - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)


ROWS = {
    "no heading": ("", lambda t, v: f"{t:%Y-%m-%d %H:%M},{v}"),
    "load first": ("MW,Time", lambda t, v: f"{v},{t:%Y-%m-%d %H:%M}"),
    "index column": (",time,value", lambda t, v: f"{(t - LOAD.index[0]) // HOUR},{t:%Y-%m-%d %H:%M},{v}"),
    "offset": ("t,load", lambda t, v: f"{t.isoformat()},{v}"),
    "western offset": ("t,load", lambda t, v: f"{t.tz_convert('Etc/GMT+5').isoformat()},{v}"),
    "zulu": ("t,load", lambda t, v: f"{t.tz_convert('UTC'):%Y-%m-%dT%H:%M:%S}.000Z,{v}"),
    "compact": ("t,load", lambda t, v: f"{t.tz_convert('UTC'):%Y%m%dT%H}Z,{v}"),
    "zone in heading": ("datetime_utc,load", lambda t, v: f"{t.tz_convert('UTC'):%Y-%m-%d %H:%M},{v}"),
    "offset in heading": ("Time (UTC+8),load", lambda t, v: f"{t + HOUR:%Y-%m-%d %H:%M},{v}"),
    "zone in title": ("All times in WITA\nTime,load", lambda t, v: f"{t + HOUR:%Y-%m-%d %H:%M},{v}"),
    "zone in cell": ("Waktu,Beban", lambda t, v: f"{t + 2 * HOUR:%d/%m/%Y %H.%M} WIT,{v}"),
    "zone column": ("Time,Time Zone,Load", lambda t, v: f"{t + HOUR:%m/%d/%Y %H:%M},WITA,{v}"),
    "weekday": ("Waktu;Beban", lambda t, v: f"Jum'at, {t.day} {MONTHS[t.month - 1]} {t.year} pukul {t:%H.%M};{v}"),
    "month name first": ("Time;Load", lambda t, v: f"{t:%a, %b %d, %Y %I:%M %p};{v}"),
    "mail date": ("Time;Load", lambda t, v: f"{t:%a, %d %b %Y %H:%M:%S %z};{v}"),
    "sas": ("Time,Load", lambda t, v: f"{t:%d%b%Y:%H:%M:%S},{v}".upper()),
    "time first": ("Time,Load", lambda t, v: f"{t:%H:%M %d/%m/%Y},{v}"),
    "bare midnight": ("Time,Load", lambda t, v: f"{t:%Y-%m-%d %H:%M},{v}".replace(" 00:00", "")),
    "short year first": ("Time,Load", lambda t, v: f"{t:%y-%m-%d %H:%M},{v}"),
    "east asian": ("日時,需要", lambda t, v: f"{t.year}年{t.month}月{t.day}日 {t.hour}時,{v}"),
    "serial": ("Time,Load", lambda t, v: f"{serial(t):.5f},{v}"),
    "serial with comma": ("Time;Load", lambda t, v: f"{serial(t):.6f};{v}".replace(".", ",")),
    "serial and fraction": ("Date,Time,Load", lambda t, v: f"{int(serial(t))},{t.hour / 24:.6f},{v}"),
    "unix": ("ts,load", lambda t, v: f"{int(t.timestamp())},{v}"),
    "unix milliseconds": ("ts,load", lambda t, v: f"{int(t.timestamp()) * 1000},{v}"),
    "figures": ("ts,load", lambda t, v: f"{t:%Y%m%d%H%M},{v}"),
    "figures to the hour": ("ts,load", lambda t, v: f"{t:%Y%m%d%H},{v}"),
    "figures apart": ("date,time,load", lambda t, v: f"{t:%Y%m%d},{t.hour * 100},{v}"),
    "figures day first": ("date,time,load", lambda t, v: f"{t:%d%m%Y},{t:%H%M},{v}"),
    "points in time": ("Tanggal;Jam;Beban", lambda t, v: f"{t:%d.%m.%y;%H.%M.%S};{comma(v)}"),
    "twelve hours": ("Date,Time,Load", lambda t, v: f"{t:%m/%d/%y},{t.hour % 12 or 12} {t:%p},{v}"),
    "half of day apart": ("Date,Time,AM/PM,Load", lambda t, v: f"{t:%m/%d/%y,%I:%M,%p},{v}"),
    "midnight for form": ("Date,Hour,Load", lambda t, v: f"{t:%Y-%m-%d} 00:00:00,{t.hour + 1},{v}"),
    "time on day zero": ("Date,Time,Load", lambda t, v: f"{t:%Y-%m-%d},1899-12-30 {t:%H:%M:%S},{v}"),
    "hours from 0": ("date,hour,load", lambda t, v: f"{t:%F},{t.hour},{v}"),
    "hours from 1": ("No,Hari,Tgl,Jam ke,Beban", lambda t, v: f"{t.hour + 1},Senin,{t:%F},{t.hour + 1},{v}"),
    "unknown words": ("Päivä;Tunti;Teho", lambda t, v: f"{t:%d.%m.%Y};{t.hour + 1};{v}"),
    "hour ending": ("date,hour,load", lambda t, v: f"{t:%F},HE{t.hour + 1:02},{v}"),
    "hour after date": ("Date (HE),load", lambda t, v: f"{t:%m/%d/%Y} {t.hour + 1:02},{v}"),
    "parts": ("Year,Month,Day,Hour,Load", lambda t, v: f"{t.year},{t.month},{t.day},{t.hour + 1},{v}"),
    "named parts": ("Tahun,Bulan,Tanggal,Jam,Beban", lambda t, v: f"{t.year},Maret,{t.day},{t:%H:%M},{v}"),
    "month in title": ("Beban Maret 2024\nTanggal,Jam,Beban", lambda t, v: f"{t.day},{t:%H:%M},{v}"),
    "year in title": ("Tahun 2024\nTanggal,Jam,Beban", lambda t, v: f"{t:%d/%m},{t:%H:%M},{v}"),
    "date once a day": ("Date,Time,Load", lambda t, v: f"{'' if t.hour else t.date()},{t:%H:%M},{v}"),
    "range": ("Date,Time,Load", lambda t, v: f"{t:%F},{t:%H:%M} - {closing(t)},{v}"),
    "tight range": ("Date,Time,Load", lambda t, v: f"{t:%F},{t:%H:%M}-{t + HOUR:%H:%M},{v}"),
    "tight dated range": ("Time,Load", lambda t, v: f"{t:%F %H:%M}-{closing(t)},{v}"),
    "range of hours": ("Date,Hours,Load", lambda t, v: f"{t:%F},{t:%H} - {t + HOUR:%H},{v}"),
    "tight range of hours": ("Date,Hours,Load", lambda t, v: f"{t:%F},{t.hour}-{t.hour + 1},{v}"),
    "range with points": ("Tgl,Jam,Beban", lambda t, v: f"{t:%F},{t:%H.%M} s/d {closing(t, mark='.')},{v}"),
    "range from a minute past": ("Date,Time,Load", lambda t, v: f"{t:%F},{t:%H}:01-{closing(t)},{v}"),
    "iso range": ("Time,Load", lambda t, v: f"{t.isoformat()}/{(t + HOUR).isoformat()},{v}"),
    "end before start": ("End,Start,Load", lambda t, v: f"{t + HOUR:%F %H:%M},{t:%F %H:%M},{v}"),
    "from and to": ("Date,From,To,Load", lambda t, v: f"{t:%F},{t:%H:%M},{closing(t)},{v}"),
    "issue time": ("Published,Time,Load", lambda t, v: f"{t + 5 * HOUR:%F %H:%M},{t:%F %H:%M},{v}"),
    "ends at midnight": ("Time,Load", lambda t, v: f"{t + HOUR:%F %H:%M},{v}"),
    "ends at 24:00": ("Time,Load", lambda t, v: f"{t:%F} {closing(t)},{v}"),
    "ends at 00:00 of the same date": ("Date,Time,Load", lambda t, v: f"{t:%F},{t + HOUR:%H:%M},{v}"),
    "ends at 23:59": ("Time,Load", lambda t, v: f"{t:%F} {closing(t).replace('24:00', '23:59')},{v}"),
    "ends at :59": ("Time,Load", lambda t, v: f"{t:%F %H}:59:59,{v}"),
    "spaces": ("date time load", lambda t, v: f"{t:%F %H:%M} {v}"),
    "aligned": ("Timestamp           Load (MW)", lambda t, v: f"{t:%F %H:%M}    {v:>9}"),
    "padded quotes": ('"Time", "Load"', lambda t, v: f'"{t:%F %H:%M}", "{v:,}"'),
    "declared separator": ("sep=|\nTime|Load", lambda t, v: f"{t:%F %H:%M}|{v}"),
    "trailing separator": ("Time;Load", lambda t, v: f"{t:%F %H:%M};{v};"),
    "unit in cell": ("Time;Load", lambda t, v: f"{t:%F %H:%M};{v:,} MW".replace(",", "\u00a0")),
    "row of units": ("Time,Plan,Load\n,MW,MW", lambda t, v: f"{t:%F %H:%M},{v + 9},{v}"),
    "merged heading": ("Waktu,Beban,\n,Rencana,Realisasi", lambda t, v: f"{t:%F %H:%M},{v + 9},{v}"),
    "heading over heading": (",Forecast,Actual\nTime,Load,Load", lambda t, v: f"{t:%F %H:%M},{v + 9},{v}"),
    "span in title": ("Period ending March 14\nTime,Load", lambda t, v: f"{t:%F %R},{v}"),
    "dated title": ("From,2024-03-10\nTo,2024-03-14\nRows,120\n\nTime,Load", lambda t, v: f"{t:%F %H:%M},{v}"),
    "other quantities": ("Time,Price,Load shed,Hz,Load", lambda t, v: f"{t:%F %H:%M},31,0,50.01,{v}"),
    "rows of forecasts": ("Time,Type,MW", lambda t, v: f"{t:%F %H:%M},Forecast,1\n{t:%F %H:%M},Actual,{v}"),
    "daily totals": ("Date,Time,MW", lambda t, v: f"{t:%F,%H:%M},{v}" + f"\n{t:%F},Total,9" * (t.hour == 23)),
    "sums": ("Time,Load", lambda t, v: f"{t:%F %H:%M},{v}" + f"\n{t:%F},9" * (t.hour == 23)),
    "a title for each day": ("", lambda t, v: f"Tanggal: {t:%d/%m/%Y}\nJam,Beban\n" * (t.hour == 0) + f"{t:%R},{v}"),
    "unix text": ("Time,Load", lambda t, v: f"{t:%a %b %d %H:%M:%S %Y},{v}"),
    "dashes in time": ("Time,Load", lambda t, v: f"{t:%F_%H-%M},{v}"),
    "buddhist era": ("Time,Load", lambda t, v: f"{t:%d/%m}/{t.year + 543} {t:%R},{v}"),
    "whole line quoted": ('"Time,Load"', lambda t, v: f'"{t:%F %R},{v}"'),
    "formulas": ("Time,Load", lambda t, v: f'="{t:%F %R}",="{v}"'),
    "opens at 24:00": ("Date,Time,Load", lambda t, v: f"{t:%F},{t.hour or 24}:00,{v}"),
    "two clocks": ("HourUTC,HourLocal,Load", lambda t, v: f"{t.tz_convert('UTC'):%F %R},{t:%F %R},{v}"),
    "codes": ("Time,LOAD_TYPE,geoid,value", lambda t, v: f"{t:%F %R},0,8741,{v}"),
    "repeated headings": ("", lambda t, v: "Time,Load\n" * (t.hour == 0) + f"{t:%F %H:%M},{v}"),
}
NOTED = {"buddhist era", "rows of forecasts", "western offset", "zone in cell", "zone column", "zone in title", "sums"}
HOURS = range(1, 25)
TABLES = {
    "hour numbers across": [["Date", *HOURS, "Total"], *([day, *v, sum(v)] for day, v in DAYS), ["Max", *[9] * 25]],
    "prefixed hours": [
        ["year", "month", "day", *(f"h{h}" for h in HOURS)],
        *([day.year, day.month, day.day, *v] for day, v in DAYS),
    ],
    "starts across": [["Load 2024"], ["", *(f"{h - 1}:00" for h in HOURS)], *([f"{d:%d %b}", *v] for d, v in DAYS)],
    "ends across": [["Date", *(f"{h % 24:02}:00" for h in HOURS)], *([day, *v] for day, v in DAYS)],
    "ranges across": [["Date", *(f"{h - 1:02}-{h:02}" for h in HOURS)], *([day, *v] for day, v in DAYS)],
    "days of the month down": [["Maret 2024"], ["Tgl/Jam", *HOURS], *([day.day, *v] for day, v in DAYS)],
    "plan and actual rows": [
        ["Tanggal", "Ket", *HOURS],
        *(row for day, v in DAYS for row in ([day, "Rencana", *[1] * 24], ["", "Realisasi", *v])),
    ],
    "dates across": [
        ["Hour", *(f"{day:%m/%d/%Y}" for day, _ in DAYS), "Mean"],
        *([h, *(v[h - 1] for _, v in DAYS), 9] for h in HOURS),
    ],
    "weekdays under dates": [
        ["Jam", *(day for day, _ in DAYS)],
        ["", *(f"{day:%A}" for day, _ in DAYS)],
        *([f"{h:02}.00", *(v[h - 1] for _, v in DAYS)] for h in HOURS),
    ],
    "days of the month across": [
        ["Beban Maret 2024"],
        ["Jam", *(day.day for day, _ in DAYS)],
        *([f"{h:02}:00", *(v[h - 1] for _, v in DAYS)] for h in HOURS),
    ],
    "times on the right": [
        [*(day for day, _ in DAYS), "Jam"],
        *([*(v[h - 1] for _, v in DAYS), f"{h:02}.00"] for h in HOURS),
    ],
    "serials across": [
        ["Time", *range(45361, 45366)],
        *([f"{h - 1}:00", *(v[h - 1] for _, v in DAYS)] for h in HOURS),
    ],
    "plan and actual under dates": [
        ["Jam", *(cell for day, _ in DAYS for cell in (day, ""))],
        ["", *["Rencana", "Realisasi"] * 5],
        *([h, *(cell for _, v in DAYS for cell in (1, v[h - 1]))] for h in HOURS),
    ],
    "blocks of days": [
        row
        for block in (DAYS[:3], DAYS[3:])
        for row in (["Jam", *(d for d, _ in block)], *([h, *(v[h - 1] for _, v in block)] for h in HOURS), [])
    ],
    "timestamps across": [["", *(f"{time:%F %H:%M}" for time in LOAD.index)], ["Load", *LOAD]],
}


@pytest.mark.parametrize("form", ROWS)
def test_a_row_for_each_time(tmp_path, form):
    file = read(tmp_path, lines(LOAD, *ROWS[form]))
    assert_same(file.frame, LOAD)
    assert set(file.frame["series"]) == {"grid"}
    assert bool(file.notes) == (form in NOTED)


@pytest.mark.parametrize("form", sorted(ROWS.keys() - {"date once a day", "a title for each day", "repeated headings"}))
def test_newest_first(tmp_path, form):
    assert_same(read(tmp_path, lines(LOAD[::-1], *ROWS[form])).frame, LOAD)


@pytest.mark.parametrize("form", TABLES)
def test_cross_tables(tmp_path, form):
    assert_same(read(tmp_path, joined(TABLES[form])).frame, LOAD)


@pytest.mark.parametrize("minutes", [5, 10, 15, 30])
@pytest.mark.parametrize(
    ("heading", "clock"),
    [
        ("Period", lambda t, m: (t.hour * 60 + t.minute) // m + 1),
        ("Jam", lambda t, m: closing(t, m, ".")),
        ("Jam", lambda t, m: float(closing(t, m, "."))),
        ("Time", lambda t, m: closing(t, m, "")),
        ("Hour,Minute", lambda t, m: f"{t.hour},{t.minute}"),
        ("Hour,Interval", lambda t, m: f"{t.hour + 1},{t.minute // m + 1}"),
    ],
)
def test_steps_within_the_hour(tmp_path, heading, clock, minutes):
    load = simulated(days=2, minutes=minutes)
    text = lines(load, f"Date,{heading},Load", lambda t, v: f"{t:%F},{clock(t, minutes)},{v}")
    assert_same(read(tmp_path, text).frame, load)


@pytest.mark.parametrize(
    ("title", "name"),
    [("Tanggal: 10 Maret 2024\n", "a.csv"), ("Date,2024-03-10\n", "a.csv"), ("", "beban_20240310.csv")],
)
def test_one_day_dated_by_its_title_or_name(tmp_path, title, name):
    text = lines(LOAD[:24], f"{title}Jam,Rencana,Beban", lambda t, v: f"{closing(t)},1,{v}")
    assert_same(read(tmp_path, text, name).frame, LOAD[:24])


@pytest.mark.parametrize("size", [1, 2, 3])
def test_a_few_rows(tmp_path, size):
    assert_same(read(tmp_path, plain(LOAD[:size])).frame, LOAD[:size])
    text = lines(LOAD[5 : 5 + size], "Date,Time,Load", lambda t, v: f"{t:%F,%H:%M},{v}")
    assert_same(read(tmp_path, text).frame, LOAD[5 : 5 + size])


def test_a_block_for_each_month(tmp_path):
    load, rows = simulated("2023-12-29", 6), []
    for month, title in ((12, "Desember 2023"), (1, "Januari 2024")):
        rows += [[title], ["No", "Tanggal", "Jam"], ["", "", *HOURS]]
        rows += [[7, day.day, *values] for day, values in by_day(load) if day.month == month]
    file = read(tmp_path, joined(rows))
    assert_same(file.frame, load)
    assert not file.notes


def test_a_log_that_runs_from_morning_to_morning(tmp_path):
    load = LOAD[7:-17]
    file = read(tmp_path, lines(load, "Date,Time,Load", lambda t, v: f"{t - 7 * HOUR:%F},{t:%H:%M},{v}"))
    assert_same(file.frame, load)
    assert "next day" in file.notes[0]


def test_the_studys_sheet_equals_its_plain_copy(tmp_path, examples):
    sheet = read(tmp_path, (examples / "east_java_sheet.csv").read_bytes())
    pd.testing.assert_frame_equal(sheet.frame, read(tmp_path, (examples / "east_java.csv").read_bytes()).frame)
    assert (sheet.labels, sheet.unit) == ("end", "MW")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("timestamp,load\n", "no rows under them"),
        ("timestamp,load\n2024-01-01 00:00,\n2024-01-01 01:00,\n", "no row has"),
        ("load\n1\n2\n", "two columns"),
        (lines(LOAD, "Date,Load", lambda t, v: f"{t:%F},{v}"), "whole date and time"),
        ("<html><table></table></html>", "web page"),
        (bytes(range(256)) * 4, "not a CSV"),
        (lines(LOAD, "Time,Load", lambda t, v: f"{t:%F %H:%M},{v:,}"), "row 2 has 3 fields"),
        (lines(LOAD, "Time,Load", lambda t, v: f"{t:%F %I:%M},{v}"), "AM or PM"),
        (lines(LOAD[:9], "Date,Period,Load", lambda t, v: f"{t:%F},{t.hour + 1},{v}"), "do not fill a day"),
        (plain(LOAD).replace("12 05:00,", '12 05:00,"'), "row 55 opens a quotation mark"),
        (plain(LOAD[:9]) + "load,timestamp\n5,2024-04-01 00:00\n", "row 11 has headings that differ"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_refusals_name_the_file_and_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"load\.csv: .*{message}"):
        read(tmp_path, text)
