"""Tables as databases and control rooms export them: odd headings, row numbers, other calendars, daily reports."""

import datetime as dt

import pytest
from saved_forms import assert_same, by_day, closing, joined, lines, read, save_workbook, simulated

from beban.models.errors import InputError
from beban.tasks._sources.files import ReadOptions, read_file

LOAD = simulated(days=4, minutes=30)
DAY = LOAD[:48]


@pytest.mark.parametrize(
    "label",
    [
        lambda t: closing(t, 30, "_"),
        lambda t: "jam_" + closing(t, 30, "_"),
        lambda t: f"t{t:%H%M}",
        lambda t: f"_{t:%H%M}",
        lambda t: f"{t:%H}h{t:%M}",
        lambda t: f"{t:%H-%M}",
        lambda t: f"{t:%H %M}",
        lambda t: f"X{t:%H.%M}",
        lambda t: f"kW_{t:%H_%M}",
        lambda t: f"{t.hour}_{t:%M}",
        lambda t: f"{t:%H_%M_%S}",
        lambda t: f"{t:%H%M}_{closing(t, 30, '')}",
        lambda t: f"INT{t.hour * 2 + t.minute // 30 + 1:03}",
        lambda t: closing(t, 30).replace("24:00", "23:59:59"),
        lambda t: closing(t, 30, "_").replace("24_00", "00_00"),
    ],
    ids=lambda label: label(DAY.index[-1]),
)
def test_times_that_are_spelled_as_column_names(tmp_path, label):
    rows = ([7, "Melati", day, *values] for day, values in by_day(LOAD))
    assert_same(read(tmp_path, joined([["id", "feeder", "tanggal", *map(label, DAY.index)], *rows])).frame, LOAD)


@pytest.mark.parametrize("days", [1, 4])
@pytest.mark.parametrize("heading", ["id", "_id", "record_id", "No.", "", "uuid"])
def test_a_rows_own_number_is_not_its_series(tmp_path, heading, days):
    keys = [(name, day, values) for day, values in by_day(LOAD)[:days] for name in ("Melati", "Mawar")]
    rows = (
        [f"a{n}f" if "_id" in heading or heading == "uuid" else 500 + n, "GI Waru", name, day, *values]
        for n, (name, day, values) in enumerate(keys)
    )
    frame = read(tmp_path, joined([[heading, "gi", "penyulang", "tanggal", *DAY.index.strftime("%R")], *rows])).frame
    assert_same(frame[frame["series"] == "Mawar"], LOAD[: 48 * days])


@pytest.mark.parametrize(
    "headings",
    [
        "日期,时间,统调负荷,风电出力,光伏实际出力",
        "날짜,시간,현재수요(MW),공급능력(MW),태양광 실적",
        "Fecha,Hora,Demanda real,Eólica real,Solar real",
        "Дата,Время,Потребление,Факт ВЭС,Факт СЭС",
        "วันที่,เวลา,ความต้องการไฟฟ้า,ลม,แสงอาทิตย์",
        "Ngày,Giờ,Phụ tải,Điện gió,Mặt trời",
        "تاریخ,ساعت,مصرف,بادی,خورشیدی",
        "Datum,Tid,Förbrukning,Vindkraft,Solkraft",
        "Tarikh,Masa,Permintaan,Angin sebenar,Suria",
        "年月日,時刻,当日実績(万kW),予測値(万kW),使用率(%)",
    ],
)
def test_demand_is_told_from_generation_in_many_languages(tmp_path, headings):
    content = lines(LOAD, headings, lambda t, v: f"{t:%Y/%m/%d},{t:%R},{v},{300 + t.day * t.minute},{t.hour * 9}")
    assert_same(read(tmp_path, content).frame, LOAD)


@pytest.mark.parametrize(
    "date",
    [
        lambda t: f"1402/12/{t.day + 10}",
        lambda t: f"1402-12-{t.day + 10}".translate(str.maketrans("0123456789", "۰۱۲۳۴۵۶۷۸۹")),
        lambda t: f"140212{t.day + 10}",
        lambda t: f"{t.day + 10}/12/1402",
        lambda t: f"{t.day}/03/2567",
    ],
    ids=lambda date: date(DAY.index[0]),
)
def test_dates_of_another_calendar_are_converted_and_told(tmp_path, date):
    file = read(tmp_path, lines(LOAD, "date,time,load", lambda t, v: f"{date(t)},{t:%R},{v}"))
    assert_same(file.frame, LOAD)
    assert "calendar" in file.notes[0]


@pytest.mark.parametrize(
    ("name", "titles", "says"),
    [
        ("10.03.24_report", ["Date of reporting: 11-Mar-2024"], "disagree"),
        ("laporan_20240310", ["Dicetak tanggal 11 Maret 2024"], "by the file"),
        ("Bericht 2024-03-10", ["Erstellt am 11.03.2024"], "by the file"),
        ("load_10Mar2024", ["Generated on 11 March 2024 06:00"], "by the file"),
        ("2024-03-11", ["Load for 10 March 2024"], "disagree"),
        ("report", ["Printed 11 March 2024", "Load for 10 March 2024"], ""),
    ],
)
def test_a_daily_report_is_dated_by_the_day_of_its_readings(tmp_path, name, titles, says):
    rows = [*([title] for title in titles), ["Time", "MW"], *([time.time(), value] for time, value in DAY.items())]
    file = read_file(save_workbook(tmp_path / f"{name}.xlsx", {"Sheet1": rows}), ReadOptions(), "grid")
    assert_same(file.frame, DAY)
    assert says in " ".join(file.notes)


@pytest.mark.parametrize("drift", [-1e-9, 1e-9])
@pytest.mark.parametrize("typed", [True, False])
def test_times_that_a_sheet_made_by_adding(tmp_path, drift, typed):
    serials = [45361 + n * (1 / 48 + drift) for n in range(len(LOAD))]
    times = [dt.datetime(1899, 12, 30) + dt.timedelta(days=serial) for serial in serials] if typed else serials
    path = save_workbook(tmp_path / "load.xlsx", {"Sheet1": [["Time", "MW"], *zip(times, LOAD, strict=True)]})
    assert_same(read_file(path, ReadOptions(), "grid").frame, LOAD)


@pytest.mark.parametrize("typed", ["MELATI", "Melati.", "Ｍｅｌａｔｉ"])
def test_a_name_that_is_once_typed_otherwise_is_the_same_series(tmp_path, typed):
    file = read(
        tmp_path, lines(LOAD, "time,feeder,MW", lambda t, v: f"{t:%F %R},{'Melati' if t.day > 10 else typed},{v}")
    )
    assert_same(file.frame[file.frame["series"] == "Melati"], LOAD)
    assert "as one series" in file.notes[0]


@pytest.mark.parametrize(
    "date",
    [lambda day: [day], lambda day: [day.year, day.month, day.day], lambda day: [day.day + 10, 12, 1402, "Monday"]],
    ids=range(3),
)
@pytest.mark.parametrize("title", [[], [["Load of the city"], [], ["Exported by", "SCADA"]]], ids=["bare", "titled"])
def test_a_table_with_no_headings(tmp_path, date, title):
    file = read(tmp_path, joined([*title, *([*date(day), *values] for day, values in by_day(LOAD))]))
    assert_same(file.frame, LOAD)
    assert "no headings" in file.notes[0]


def test_headings_alone_are_refused_as_such(tmp_path):
    with pytest.raises(InputError, match="no rows under them"):
        read(tmp_path, "time,load\n")
