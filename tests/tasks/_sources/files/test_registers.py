import numpy as np
import pandas as pd
import pytest
from saved_forms import assert_same, by_day, closing, comma, joined, lines, read, simulated

from beban.models.errors import InputError
from beban.tasks._settings.keys import Settings
from beban.tasks._stages.ingest import ingest, read_inputs

STEP = pd.Timedelta(minutes=30)
ENERGY = (simulated(days=6, minutes=30) / 100).round(2)


def register(energy=ENERGY, start=48_210.0, step=STEP):
    """The register at the start of each interval, and at the end of the last."""
    times = energy.index.insert(len(energy), energy.index[-1] + step)
    return pd.Series(np.append(start, start + energy.cumsum()).round(2), times)


def text(values, heading="time,kWh"):
    return lines(values, heading, lambda t, v: f"{t:%Y-%m-%d %H:%M},{v}")


def assert_close(frame, energy):
    assert list(frame["timestamp"]) == list(energy.index)
    np.testing.assert_allclose(frame["load"], energy, atol=1e-6)


REGISTER = register()
ENDS = REGISTER.iloc[1:].set_axis(ENERGY.index)
FORMS = {
    "no heading": (text(REGISTER, ""), ENERGY),
    "newest first": (text(REGISTER[::-1]), ENERGY),
    "German": (lines(REGISTER, "Zeit;Zählerstand (kWh)", lambda t, v: f"{t:%d.%m.%Y %H:%M};{comma(v)}"), ENERGY),
    "Indonesian": (
        lines(REGISTER, "Tanggal;Jam;Stand kWh", lambda t, v: f"{t:%Y-%m-%d};{t:%H.%M};{comma(v)}"),
        ENERGY,
    ),
    "French index": (lines(REGISTER, "Horodate;Index", lambda t, v: f"{t:%Y-%m-%d %H:%M};{v}"), ENERGY),
    "OBIS code": (text(REGISTER, "Clock,1-0:1.8.0 [kWh]"), ENERGY),
    "meter reading": (text(REGISTER, "Timestamp,Meter reading"), ENERGY),
    "home automation": (
        lines(
            REGISTER, "entity_id,state,last_changed", lambda t, v: f"sensor.energy,{v},{t.tz_convert('UTC'):%FT%T}.000Z"
        ),
        ENERGY,
    ),
    "beside voltage": (
        lines(REGISTER, "time,Voltage,Energy", lambda t, v: f"{t:%F %R},{230 + t.hour % 3},{v}"),
        ENERGY,
    ),
    "whole watt-hours": (text((REGISTER * 100).round().astype(int) + 10**9, "time,Wh"), ENERGY * 100),
    "with its unit": (lines(REGISTER, "time,value", "{:%F %R},{} kWh".format), ENERGY),
    "beside reactive energy": (lines(REGISTER, "time,kWh,kVArh", lambda t, v: f"{t:%F %R},{v},{v / 3:.2f}"), ENERGY),
    "beside an idle export": (lines(REGISTER, "time,Import kWh,Export kWh", "{:%F %R},{},0".format), ENERGY),
    "each row twice": (text(REGISTER.repeat(2)), ENERGY),
    "up to 24:00": (lines(ENDS, "date,time,kWh", lambda t, v: f"{t:%F},{closing(t, 30)},{v}"), ENERGY[1:]),
    "times across": (
        joined([["Date", *(closing(t, 30) for t in ENERGY.index[:48])], *([day, *row] for day, row in by_day(ENDS))]),
        ENERGY[1:],
    ),
    "beside its differences": (
        lines(ENERGY, "time,Register (kWh),Interval (kWh)", lambda t, v: f"{t:%F %R},{REGISTER[t]},{v}"),
        ENERGY,
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_register_gives_its_differences_and_says_so(tmp_path, form):
    content, energy = FORMS[form]
    file = read(tmp_path, content)
    assert_close(file.frame[file.frame["series"] == file.frame.loc[file.frame["load"].idxmax(), "series"]], energy)
    assert "--values load" in " ".join(file.notes)


@pytest.mark.parametrize(("dial", "start"), [(100_000, 95_000), (10_000, 1_000), (2**16, 60_000), (1_000, 700)])
def test_energy_is_counted_across_a_roll_over(tmp_path, dial, start):
    file = read(tmp_path, text((register(start=start) % dial).round(2)))
    assert_close(file.frame, ENERGY)
    assert "rolled over" in file.notes[-1]


@pytest.mark.parametrize("restart", [0, 12.5, 30_000, 7_400_000])
def test_a_reset_or_a_new_meter_costs_one_interval(tmp_path, restart):
    values = REGISTER.copy()
    values.iloc[101:] += restart - values.iloc[101]
    file = read(tmp_path, text(values.round(2)))
    assert_close(file.frame, ENERGY.drop(ENERGY.index[100]))
    assert "meter was changed" in file.notes[-1]


@pytest.mark.parametrize("minutes", [30, 60])
def test_a_register_that_starts_again_each_day(tmp_path, minutes):
    energy = (simulated(minutes=minutes) / 100).round(2)
    today = energy.groupby(energy.index.date).cumsum().round(2).shift(freq=f"{minutes}min")
    assert_close(read(tmp_path, text(today)).frame, energy[1:])


@pytest.mark.parametrize("false", [[0], [0, 0, 0], [9_999_999], [12.0], [-1], [9_999_999] * 2])
def test_false_readings_add_and_lose_no_energy(tmp_path, false):
    values = REGISTER.copy()
    values.iloc[90 : 90 + len(false)] = false
    file = read(tmp_path, text(values))
    assert file.frame["load"].sum() == pytest.approx(ENERGY.sum())
    assert file.frame["load"].max() <= ENERGY.max() + 1e-6
    assert "false reading" in file.notes[-1]


def test_a_register_that_stands_still_gives_zeros(tmp_path):
    energy = ENERGY.mask((ENERGY.index.hour < 7) | (ENERGY.index.day == 15), 0)
    assert_close(read(tmp_path, text(register(energy))).frame, energy)


def test_a_register_that_is_read_at_odd_seconds(tmp_path):
    late = pd.to_timedelta(np.random.default_rng(1).integers(0, 25, len(REGISTER)), unit="s")
    frame = read(tmp_path, lines(REGISTER.set_axis(REGISTER.index + late), "time,kWh", "{:%F %T},{}".format)).frame
    assert list(frame["timestamp"].dt.floor("min")) == list(ENERGY.index)
    np.testing.assert_allclose(frame["load"], ENERGY, rtol=0.02)


def test_a_register_that_is_read_once_a_day(tmp_path):
    energy = (simulated(days=40, minutes=1440) / 10).round(2)
    content = lines(register(energy, step=pd.Timedelta(days=1)), "Tanggal,Stand meter", "{:%F},{}".format)
    assert_close(read(tmp_path, content).frame, energy)


def test_each_meter_of_a_file_is_judged_by_itself(tmp_path):
    rows = [(f"{t:%F %R}", name, v) for name, values in (("A", REGISTER), ("B", ENERGY)) for t, v in values.items()]
    frame = read(tmp_path, joined([("time", "meter", "kWh"), *rows])).frame
    for _, rows in frame.groupby("series"):
        assert_close(rows, ENERGY)


@pytest.mark.parametrize(
    "load",
    [
        simulated(days=1)[:10].sort_values().set_axis(simulated(days=1).index[:10]),
        simulated().where(simulated().index.day > 12, 0),
        pd.Series(np.repeat([10.0, 12, 15, 16, 20], 24), simulated().index),
    ],
    ids=["a morning", "switched on", "in steps"],
)
def test_load_that_rises_is_not_a_register(tmp_path, load):
    assert_same(read(tmp_path, text(load)).frame, load)


def test_the_flag_overrides_the_guess(tmp_path):
    assert_same(read(tmp_path, text(REGISTER), values="load").frame, REGISTER)
    assert_close(read(tmp_path, text(REGISTER[:3]), values="register").frame, ENERGY[:2])
    with pytest.raises(InputError, match="one reading of a register"):
        read(tmp_path, text(REGISTER[:1]), values="register")


@pytest.mark.parametrize("watched", [True, False])
@pytest.mark.parametrize(
    "parts",
    [
        [slice(48 * day, 48 * day + 48) for day in range(7)],
        [slice(48 * day, 48 * day + 49) for day in range(6)],
        [slice(0, 96), slice(144, None), slice(96, 144)],
        [slice(0, 280), *(slice(n, n + 1) for n in range(280, 289))],
        [slice(0, 6), slice(6, 48), slice(48, None)],
    ],
    ids=["a day each", "sharing midnight", "one comes late", "one reading each", "a short first file"],
)
def test_a_register_that_arrives_in_small_files_loses_nothing(tmp_path, parts, watched):
    (inbox := tmp_path / "inbox").mkdir()
    for number, part in enumerate(parts):
        (path := inbox / f"{number}.csv").write_text(text(REGISTER[part]))
        settings = Settings(files=[inbox if watched else path], series="meter", store=tmp_path / "store")
        (feed,) = ingest(read_inputs(settings, None))
    assert_close(feed.readings.dropna(subset="load"), ENERGY)


@pytest.mark.parametrize(("heading", "days"), [("Tanggal,Stand meter", 4), ("date,kWh", 21)])
def test_one_reading_a_day_is_a_register_as_soon_as_that_shows(tmp_path, heading, days):
    energy = (simulated(days=days, minutes=1440) / 10).round(2)
    (inbox := tmp_path / "inbox").mkdir()
    for day, value in register(energy, step=pd.Timedelta(days=1)).items():
        (inbox / f"{day:%F}.csv").write_text(f"{heading}\n{day:%F},{value}\n")
        (feed,) = ingest(read_inputs(Settings(files=[inbox], store=tmp_path / "store"), None))
    assert_close(feed.readings.dropna(subset="load"), energy)


@pytest.mark.parametrize("labels", ["start", "end"])
def test_a_register_that_was_stored_as_load_is_mended_by_its_next_file(tmp_path, labels):
    for values, part in (("load", REGISTER[:200]), (None, REGISTER[200:])):
        (path := tmp_path / "meter.csv").write_text(text(part))
        (feed,) = ingest(
            read_inputs(Settings(files=[path], store=tmp_path / "store", values=values, labels=labels), None)
        )
    assert_close(feed.readings.dropna(subset="load"), ENERGY)


def test_a_last_digit_that_wanders_does_not_hide_a_register(tmp_path):
    energy = ENERGY.mask(ENERGY.index.hour < 8, 0)
    values = register(energy) + np.random.default_rng(0).choice([0, 0.01], len(REGISTER))
    frame = read(tmp_path, text(values.round(2))).frame
    assert list(frame["timestamp"]) == list(energy.index)
    np.testing.assert_allclose(frame["load"], energy, atol=0.02)
