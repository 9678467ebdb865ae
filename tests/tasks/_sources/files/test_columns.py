import numpy as np
import pytest
from saved_forms import assert_same, by_day, joined, lines, read, simulated

from beban.models.errors import InputError
from beban.tasks._sources.files import ReadOptions, read_values, read_weather

LOAD = simulated(days=2)


def table(heading, cells):
    return lines(LOAD, f"Time,{heading}", lambda t, v: "\n".join(f"{t:%F %H:%M},{row}" for row in cells(v).split("|")))


def assert_two_series(frame, names):
    assert list(frame["series"].unique()) == names
    assert_same(frame[frame["series"] == names[0]], LOAD)
    assert_same(frame[frame["series"] == names[1]], LOAD * 2)


@pytest.mark.parametrize(
    "heading",
    [
        "Load forecast,Load",
        "Day-ahead,Actual",
        "PRAKIRAAN,REALISASI",
        "Prognose,Wert",
        "Generation (MW),Demand (MW)",
        "Peak load,Load",
        "Load yesterday,Load",
        "Beban (%),Beban (MW)",
        "Load (MVAr),Load (MW)",
    ],
)
def test_the_actual_load_is_chosen(tmp_path, heading):
    assert_same(read(tmp_path, table(heading, lambda v: f"{v + 50},{v}")).frame, LOAD)


def test_a_forecast_is_not_taken_for_load_even_when_the_load_is_empty(tmp_path):
    with pytest.raises(InputError, match="--load-column"):
        read(tmp_path, table("Load forecast", str))
    with pytest.raises(InputError, match="no row has"):
        read(tmp_path, table("Forecast,Other,Load", lambda v: f"{v},{v},"))


def test_two_measures_of_one_area_are_refused_until_one_is_named(tmp_path):
    text = table("Gross load,Net load [MW]", lambda v: f"{v + 50},{v}")
    with pytest.raises(InputError, match=r"'Gross load', 'Net load \[MW\]'.*--load-column"):
        read(tmp_path, text)
    with pytest.raises(InputError, match="no column 'nett'"):
        read(tmp_path, text, load_column="nett")
    for name in ("Net load [MW]", "NET LOAD", "net_load_mw", "column 3"):
        assert_same(read(tmp_path, text, load_column=name).frame, LOAD)


@pytest.mark.parametrize(
    ("heading", "cells", "names"),
    [
        ("Jatim (MW),Jawa Barat (MW)", lambda v: f"{v},{v * 2}", ["Jatim", "Jawa Barat"]),
        ("load_a,load_b", lambda v: f"{v},{v * 2}", ["load_a", "load_b"]),
        ("Zone 1,Zone 2", lambda v: f"{v},{v * 2}", ["Zone 1", "Zone 2"]),
        ("101,102", lambda v: f"{v},{v * 2}", ["101", "102"]),
        ("series,load", lambda v: f"NA,{v}|null,{v * 2}", ["NA", "null"]),
        ("zone_id,load", lambda v: f"01,{v}|02,{v * 2}", ["01", "02"]),
        ("Quality,Lieu,load", lambda v: f"ok,Est,{v}|ok,Ouest,{v * 2}", ["Est", "Ouest"]),
        ("series,load", lambda v: f"a-plan,{v}|b-west,{v * 2}", ["a-plan", "b-west"]),
        ("Zone,load", lambda v: f"EST,{v}|WEST,{v * 2}", ["EST", "WEST"]),
    ],
)
def test_several_series(tmp_path, heading, cells, names):
    assert_two_series(read(tmp_path, table(heading, cells)).frame, names)


@pytest.mark.parametrize("wanted", ["a,b", "?"])
def test_several_load_columns_can_be_named(tmp_path, wanted):
    text = table("a,b,cc", lambda v: f"{v},{v * 2},1")
    assert_two_series(read(tmp_path, text, load_column=wanted).frame, ["a", "b"])


def test_a_series_column_in_a_cross_table(tmp_path):
    rows = [[name, day, *np.multiply(v, k)] for k, name in ((1, "A"), (2, "B")) for day, v in by_day(LOAD)]
    assert_two_series(read(tmp_path, joined([["Gardu", "Tanggal", *range(1, 25)], *rows])).frame, ["A", "B"])


@pytest.mark.parametrize(
    ("heading", "cells", "celsius"),
    [
        ("Suhu", "25", 25),
        ("Temp (°F)", "50", 10),
        ("Dew point temp,DryBulb", "60,77", 25),
        ("temperature", "298.15", 25),
        ("temperature", "-999", np.nan),
    ],
)
def test_temperature_is_in_celsius(tmp_path, heading, cells, celsius):
    frame = read(tmp_path, table(f"{heading},MW", lambda v: f"{cells},{v}")).frame
    assert_same(frame, LOAD)
    np.testing.assert_allclose(frame["temperature"], celsius)


def test_each_series_takes_its_own_temperature(tmp_path):
    frame = read(tmp_path, table("load_a,load_b,temp_b,temp_a", lambda v: f"{v},{v},20,30")).frame
    assert frame.groupby("series")["temperature"].mean().to_dict() == {"load_a": 30, "load_b": 20}


@pytest.mark.parametrize(
    ("kind", "heading", "cells"),
    [
        ("forecast", "Actual load,Load forecast", "1,7"),
        ("forecast", "load_mw,temperature", "7,30"),
    ],
)
def test_side_files_ignore_the_load_files_columns(tmp_path, kind, heading, cells):
    (tmp_path / "side.csv").write_text(table(heading, lambda v: cells))
    values = read_values(tmp_path / "side.csv", ReadOptions(load_column="ND", series_column="area", labels="end"), kind)
    assert list(values["timestamp"]) == list(LOAD.index)
    assert (values["value"] == 7).all()
    assert values["series"].isna().all()


@pytest.mark.parametrize(
    ("heading", "cells", "expected"),
    [
        ("humidity,temperature_forecast", "80,7", {"humidity": 80, "temperature_forecast": 7}),
        ("value", "7", {"temperature": 7}),
        ("temp_north,temp_south (F),pressure", "7,50,1010", {"temp_north": 7, "temp_south (f)": 10}),
        ("temp (K),wind speed (m/s),cloud", "280.15,10,0.5", {"temp (k)": 7, "wind speed (m/s)": 36, "cloud": 50}),
    ],
)
def test_a_weather_file_gives_each_input_in_the_usual_unit(tmp_path, heading, cells, expected):
    (tmp_path / "side.csv").write_text(table(heading, lambda v: cells))
    tables, _ = read_weather(tmp_path / "side.csv", ReadOptions(load_column="ND", series_column="area", labels="end"))
    values = tables[""].pivot(index="timestamp", columns="input", values="value")
    assert list(values.index) == list(LOAD.index)
    assert values.mean().to_dict() == pytest.approx(expected)


def test_weather_stations_in_rows_become_inputs_of_every_series(tmp_path):
    north, south = (table("station,temperature", lambda v, cells=cells: cells) for cells in ("North,7", "South,9"))
    (tmp_path / "side.csv").write_text(north.rstrip() + "\n" + south.partition("\n")[2])
    rows = read_weather(tmp_path / "side.csv", ReadOptions())[0][""]
    assert rows.groupby("input")["value"].mean().to_dict() == {"temperature north": 7, "temperature south": 9}
