import contextlib

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError
from saved_forms import MONTHS, assert_same, by_day, closing, comma, joined, plain, read, simulated

from beban.models.errors import InputError
from beban.tasks._sources.files import ReadOptions, default_series, expand, read_files
from beban.tasks._sources.files.merging import merge_counting

LOAD = simulated()
DATES = [
    *(f"{{:{pattern}}}".format for pattern in ("%F", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d-%b-%y", "%Y%m%d")),
    lambda day: f"{day.day} {MONTHS[day.month - 1]} {day.year}",
    lambda day: str(day.toordinal() - 693594),
]
CLOCKS = [
    lambda t, m: f"{t:%H:%M}",
    lambda t, m: f"{t:%I:%M:%S %p}",
    lambda t, m: closing(t, m),
    lambda t, m: closing(t, m, "."),
    lambda t, m: f"{t:%H:%M} - {closing(t, m)}",
    lambda t, m: str((t.hour * 60 + t.minute) // m + 1),
]


@st.composite
def saved(draw):
    """Simulated load, and a file that holds it in a form made of independent choices."""
    minutes = draw(st.sampled_from([15, 30, 60]))
    first = draw(st.dates(pd.Timestamp("2001-01-01").date(), pd.Timestamp("2030-12-31").date()))
    load = simulated(first, draw(st.integers(3, 9)), minutes, seed=draw(st.integers(0, 99)))
    date, clock = draw(st.sampled_from(DATES)), draw(st.sampled_from(CLOCKS))
    number = draw(st.sampled_from([str, comma, "{:,.2f}".format]))
    clocks = [clock(time, minutes) for time in load.index[: 1440 // minutes]]
    days = [[date(day), *map(number, values)] for day, values in by_day(load)][:: draw(st.sampled_from([1, -1]))]
    down = [["Tanggal", *clocks], *days]
    across = [list(row) for row in zip(["Jam", *clocks], *days, strict=True)]
    long = [
        ["TANGGAL", "JAM", "BEBAN"],
        *([row[0], *pair] for row in days for pair in zip(clocks, row[1:], strict=True)),
    ]
    rows = draw(st.sampled_from([long, down, across]))
    rows = [
        *draw(st.sampled_from([[], [["Laporan beban (MW)"], []]])),
        *rows,
        *draw(st.sampled_from([[], [[], ["Sumber"]]])),
    ]
    separator, margin = draw(st.sampled_from(",;\t|")), draw(st.sampled_from([[], [""]]))
    text = joined(([*margin, *(f'"{cell}"' if separator in cell else cell for cell in row)] for row in rows), separator)
    text = text.replace("\n", draw(st.sampled_from(["\n", "\r\n", "\r"])))
    return load, text.encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])))


@settings(max_examples=60)
@given(saved())
def test_round_trip(tmp_path_factory, case):
    load, content = case
    assert_same(read(tmp_path_factory.getbasetemp(), content).frame, load)


@settings(max_examples=40)
@given(
    saved(), st.lists(st.tuples(st.floats(0, 1), st.integers(0, 200), st.binary(max_size=3)), min_size=1, max_size=3)
)
def test_a_damaged_file_gives_sound_readings_or_a_message(tmp_path_factory, case, edits):
    content = case[1]
    for place, length, insert in edits:
        start = int(place**3 * len(content))
        content = content[:start] + insert + content[start + length :]
    with contextlib.suppress(InputError):
        frame = read(tmp_path_factory.getbasetemp(), content).frame
        assert frame[["timestamp", "load"]].notna().all(axis=None)


def test_identical_duplicates_collapse_and_conflicting_ones_keep_their_order(tmp_path):
    frame = read(tmp_path, plain(pd.concat([LOAD, LOAD[:9], LOAD[:1] - 1]))).frame
    assert_same(frame, pd.concat([LOAD[:1], LOAD[:1] - 1, LOAD[1:]]))
    assert str(frame["timestamp"].dtype) == "datetime64[us, Asia/Jakarta]"


def test_the_later_file_wins_and_says_so(tmp_path):
    (tmp_path / "week9.csv").write_text(plain(LOAD[:72]))
    (tmp_path / "week10.csv").write_text(plain(LOAD[48:] + 1))
    frame, files = read_files([tmp_path / "week*.csv"], ReadOptions())
    assert_same(frame, pd.concat([LOAD[:48], LOAD[48:] + 1]))
    assert set(frame["series"]) == {"week"}
    assert files[1].notes == ("Replaced 24 different readings from earlier files.",)
    assert_same(merge_counting([files[1].frame, files[0].frame])[0], pd.concat([LOAD[:72], LOAD[72:] + 1]))


def test_a_folder_may_hold_a_store_and_files_with_no_readings(tmp_path):
    (tmp_path / "results").mkdir()
    contents = {
        "a.csv": plain(LOAD),
        "about.txt": "Hello",
        "results/store.json": "{}",
        "results/b.csv": plain(LOAD + 1),
    }
    for name, text in contents.items():
        (tmp_path / name).write_text(text)
    frame, files = read_files([tmp_path], ReadOptions())
    assert_same(frame, LOAD)
    assert "about.txt" in files[0].notes[0]
    with pytest.raises(InputError, match=r"about\.txt"):
        read_files([tmp_path / "a.csv", tmp_path / "about.txt"], ReadOptions())


def test_folders_skip_what_is_not_a_finished_table(tmp_path):
    for name in ("b.CSV", "a[1].xlsx", ".hidden.csv", "~$a.xlsx", "c.csv.part", "d.crdownload", "beban.toml"):
        (tmp_path / name).touch()
    assert [path.name for path in expand([tmp_path, tmp_path / "a[1].xlsx"])] == ["b.CSV", "a[1].xlsx"]
    for missing in ("none.csv", "*.ods"):
        with pytest.raises(InputError, match=r"no (such )?file"):
            expand([tmp_path / missing])


@pytest.mark.parametrize(
    ("path", "name"), [("in/jatim.csv.gz", "jatim"), ("in/*.csv", "in"), ("jatim_*.xlsx", "jatim")]
)
def test_default_series(path, name):
    assert default_series([path]) == name


@pytest.mark.parametrize(("typed", "meant"), [("Asia/Jakata", "Asia/Jakarta"), ("WITA", "Asia/Makassar")])
def test_a_mistyped_zone_gets_a_suggestion(typed, meant):
    with pytest.raises(ValidationError, match=f"did you mean {meant}"):
        ReadOptions(timezone=typed)
