"""Encodings, archives, workbooks and Parquet."""

import bz2
import datetime as dt
import gzip
import io
import lzma
import tarfile
import zipfile

import pandas as pd
import pyarrow as pa
import pytest
from saved_forms import assert_same, by_day, lines, plain, read, save_workbook, simulated

from beban.models.errors import InputError
from beban.tasks._sources.files import ReadOptions, limits, read_file

LOAD = simulated()
TEXT = plain(LOAD).encode()


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(f"{name}.csv", content)
    return buffer.getvalue()


def tarred(content):
    buffer, member = io.BytesIO(), tarfile.TarInfo("./a.csv")
    member.size = len(content)
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


def rows(load):
    return [["Time", "Load"], *([time.tz_localize(None).to_pydatetime(), value] for time, value in load.items())]


def read_book(path, sheets, **options):
    return read_file(save_workbook(path, sheets), ReadOptions(**options), "grid")


@pytest.mark.parametrize(
    ("encoding", "heading"),
    [
        *((name, "Tüketim") for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        ("cp1252", "Consommation réalisée"),
        ("cp1254", "Gerçekleşen"),
        ("cp1250", "Obciążenie"),
        ("cp1251", "Потребление"),
        ("cp949", "전력수요"),
        ("cp932", "需要実績"),
        ("gb18030", "负荷"),
    ],
)
def test_encodings(tmp_path, encoding, heading):
    file = read(tmp_path, lines(LOAD, f"t;x;{heading}", lambda t, v: f"{t:%F %R};1;{v}").encode(encoding))
    assert_same(file.frame, LOAD)
    assert file.findings.facts["Load"] == repr(heading)


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        bz2.compress,
        lzma.compress,
        lambda d: pa.compress(d, "zstd", asbytes=True),
        tarred,
        lambda d: zipped(a=d),
    ],
)
def test_packing_is_told_by_content(tmp_path, pack):
    assert_same(read(tmp_path, pack(TEXT)).frame, LOAD)
    with pytest.raises(InputError, match="partly written"):
        read(tmp_path, pack(TEXT)[:-40])


def test_an_archive_of_several_files(tmp_path):
    assert_same(read(tmp_path, zipped(b=plain(LOAD[48:]), a=plain(LOAD[:72]), about="Read me")).frame, LOAD)


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped(a=data)])
def test_unpacked_size_is_limited(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(limits, "ALWAYS_UNPACKED", 2**20)
    with pytest.raises(InputError, match="unpacks to over 200 times"):
        read(tmp_path, pack(b"0" * 2**22))


@pytest.mark.parametrize(("limit", "message"), [("MAX_BYTES", "GiB is over"), ("MAX_ROWS", "121 rows are over")])
def test_size_and_rows_are_limited(tmp_path, monkeypatch, limit, message):
    monkeypatch.setattr(limits, limit, 100)
    with pytest.raises(InputError, match=message):
        read(tmp_path, TEXT)


def test_series_are_limited(tmp_path):
    with pytest.raises(InputError, match="5,001 series are over"):
        read(tmp_path, "time,series,load\n" + "".join(f"2024-01-01 00:00,s{n},1\n" for n in range(5001)))


@pytest.mark.parametrize("ending", ["xlsx", "xls", "ods"])
def test_workbooks_are_told_by_content(tmp_path, ending):
    path = save_workbook(tmp_path / f"a.{ending}", {"Data": [["Load in MW"], [], *rows(LOAD), ["Total", 9]]})
    file = read(tmp_path, path.read_bytes())
    assert_same(file.frame, LOAD)
    assert (file.unit, file.notes) == ("MW", ())
    with pytest.raises(InputError, match="partly written"):
        read(tmp_path, path.read_bytes()[:900])


@pytest.mark.parametrize(
    "clock", [lambda h: dt.timedelta(hours=h), lambda h: dt.time(h % 24), lambda h: h / 24, lambda h: h]
)
def test_typed_times_and_numbers(tmp_path, clock):
    load = (LOAD / 1000).round(3)
    days = by_day(load)
    across = [["Jam", *(day for day, _ in days)], *([clock(h + 1), *(v[h] for _, v in days)] for h in range(24))]
    down = [list(row) for row in zip(*across, strict=True)]
    for sheet in (across, down):
        file = read_book(tmp_path / "a.xlsx", {"Data": sheet})
        assert_same(file.frame, load)
        assert not file.notes


def test_a_sheet_for_each_month(tmp_path):
    load = simulated("2024-01-29", 6)
    sheets = {"Catatan": [["Sumber", "simulated"]]} | {
        name: [["Tanggal", *range(1, 25)], *([day.day, *v] for day, v in by_day(load) if day.month == month)]
        for month, name in ((1, "Jan"), (2, "Peb"))
    }
    file = read_book(tmp_path / "beban 2024.xlsx", sheets)
    assert_same(file.frame, load)
    assert "Passed over sheet 'Catatan'" in file.notes[0]


def test_sheets_of_the_same_times_need_a_choice(tmp_path):
    sheets = {"North": rows(LOAD * 2), "South": rows(LOAD)}
    with pytest.raises(InputError, match=r"'North', 'South'.*--sheet"):
        read_book(tmp_path / "a.xlsx", sheets)
    with pytest.raises(InputError, match="no sheet 'East'"):
        read_book(tmp_path / "a.xlsx", sheets, sheet="East")
    for sheet in ("south", "2"):
        assert_same(read_book(tmp_path / "a.xlsx", sheets, sheet=sheet).frame, LOAD)


def test_a_sheet_of_forecasts_is_passed_over(tmp_path):
    assert_same(read_book(tmp_path / "a.xlsx", {"Realisasi": rows(LOAD), "Rencana": rows(LOAD * 2)}).frame, LOAD)


@pytest.mark.parametrize("zone", [None, "UTC", "Asia/Jakarta"])
def test_parquet(tmp_path, zone):
    times = LOAD.index.tz_convert(zone) if zone else LOAD.index.tz_localize(None)
    frame = pd.DataFrame(
        {"load": LOAD.to_numpy("float32"), "area": pd.Categorical(["a"] * len(LOAD))}, times.as_unit("ns")
    )
    file = read(tmp_path, frame.to_parquet())
    assert_same(file.frame, LOAD)
    assert set(file.frame["series"]) == {"a"}
    with pytest.raises(InputError, match="partly written"):
        read(tmp_path, frame.to_parquet()[:-9])


@pytest.mark.parametrize("row", ["{0:%F %R},{1:.2f}", '"{0:%F %R}","{1:.2f}"', "{0:%F %R},{1:.2f},30.5"])
def test_a_line_that_was_cut_off_gives_no_false_reading(tmp_path, row):
    text = lines(LOAD, "time,load" + ",temp" * row.endswith("5"), lambda t, v: row.format(t, v))
    assert_same(read(tmp_path, text[:-1]).frame, LOAD)
    for cut in range(2, len(text.splitlines()[-1]) + 1):
        file = read(tmp_path, text[:-cut])
        assert_same(file.frame, LOAD[: len(file.frame)])
        assert len(file.frame) >= len(LOAD) - 1
        assert text[:-cut].endswith(",") or "cut off" in file.notes[0]


def test_names_in_a_guessed_code_page_are_reported(tmp_path):
    text = lines(LOAD, "time,area,load", lambda t, v: f"{t:%F %R},Süd,{v}")
    assert "--encoding" in read(tmp_path, text.encode("cp1252")).notes[0]
    for file in (read(tmp_path, text.encode("cp850"), encoding="cp850"), read(tmp_path, b"\xa9\n" + text.encode())):
        assert (set(file.frame["series"]), file.notes) == ({"Süd"}, ())
