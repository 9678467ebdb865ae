import pytest
from saved_forms import assert_same, by_day, joined, read, simulated

from beban.models.errors import InputError

ZONE = "Australia/Brisbane"
LOAD = simulated(days=3, minutes=30, timezone=ZONE)


def channel(load=LOAD, suffix="E1", unit="kWh", minutes=30, quality="A"):
    opening = [200, "6100000001", "E1B1Q1", 1, suffix, "N1", "M1", unit, minutes, ""]
    return [
        opening,
        *([300, f"{day:%Y%m%d}", *values, quality, "", "", "20240401120000", ""] for day, values in by_day(load)),
    ]


def nem12(*records, separator=","):
    return joined([[100, "NEM12", "202404011200", "FROM", "TO"], *records, [900]], separator)


@pytest.mark.parametrize(
    "content",
    [
        nem12(*channel(unit="KWH")),
        nem12(*channel(), separator=";"),
        joined(channel()),
        nem12(*channel(minutes=30.0), separator=";").replace("300;202403", "300.0;20,240,3"),
        nem12(*channel(), [500, "O", "S01", "20240401120000", ""]).rstrip(),
        nem12(*channel(LOAD[:48]), *channel(LOAD[48:] * 1000, unit="Wh")),
        nem12(*channel(suffix="Q1", unit="kVArh"), *channel()),
        nem12(*channel(LOAD[:48] * 2), *channel()),
    ],
    ids=[
        "capitals",
        "semicolons",
        "no header",
        "from a spreadsheet",
        "a service record",
        "two units",
        "reactive first",
        "sent again",
    ],
)
def test_the_intervals_are_read(tmp_path, content):
    file = read(tmp_path, content, timezone=ZONE)
    assert_same(file.frame, LOAD)
    assert file.unit == "kWh"


def test_each_channel_is_a_series_with_its_own_step(tmp_path):
    export = simulated(days=3, minutes=5, timezone=ZONE)
    frame = read(tmp_path, nem12(*channel(), *channel(export, "B1", minutes=5)), timezone=ZONE).frame
    assert_same(frame[frame["series"] == "6100000001 E1"], LOAD)
    assert_same(frame[frame["series"] == "6100000001 B1"], export)


def test_times_are_market_time_in_a_state_with_summer_time(tmp_path):
    assert_same(read(tmp_path, nem12(*channel()), timezone="Australia/Sydney").frame, LOAD)


def test_null_intervals_are_missing_and_estimates_are_told(tmp_path):
    qualities = [[400, 1, 40, "A", "", ""], [400, 41, 44, "S14", 32, ""], [400, 45, 48, "N", "", ""]]
    file = read(tmp_path, nem12(*channel(quality="V"), *qualities), timezone=ZONE)
    assert_same(file.frame, LOAD[:-4])
    assert "estimated 4 readings" in file.notes[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (nem12(*channel(minutes=15)), "row 3 does not hold one whole day"),
        (nem12(*channel(minutes=7)), "minutes of an interval"),
        (
            nem12([250, "6100000001", 11, 1, 11, 11, "M1", "E", 100, "20240101"]).replace("NEM12", "NEM13"),
            "Ask for a NEM12",
        ),
    ],
    ids=range(3),
)
def test_a_refusal_names_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content)
