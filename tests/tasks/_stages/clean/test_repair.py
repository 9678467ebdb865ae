import numpy as np
import pandas as pd
import pytest
from simulated_feeders import as_readings, grid_load, net_load, small_feeder

from beban.models.errors import InputError
from beban.tasks._stages.clean.repair import clean_readings

ZONE = "Asia/Jakarta"


def at(text, zone=ZONE):
    return pd.Timestamp(text, tz=zone)


def with_rows(readings, rows):
    extra = pd.DataFrame({"timestamp": [at(text) for text, _ in rows], "load": [load for _, load in rows]})
    return pd.concat([readings, extra]).sort_values("timestamp", kind="stable", ignore_index=True)


def reasons(cleaned):
    return cleaned.changes["reason"].value_counts().to_dict()


def test_sound_readings_come_through_untouched():
    load = grid_load()
    cleaned = clean_readings(as_readings(load), ZONE)
    np.testing.assert_array_equal(cleaned.sample.load, load)
    assert cleaned.grid.wall_times(cleaned.sample.positions)[0] == pd.Timestamp("2023-01-02")
    assert (cleaned.measured.all(), cleaned.changes.empty, cleaned.notes) == (True, True, ())
    assert cleaned.sample.temperature is None


def test_each_change_is_listed_with_its_raw_and_clean_value():
    true = grid_load()
    readings = as_readings(true.copy())
    readings.loc[[500, 600, 700], "load"] = [9999, 0, np.inf]
    cleaned = clean_readings(readings.drop(800), ZONE)
    changes, places = cleaned.changes, [500, 600, 700, 800]
    assert changes["reason"].tolist() == ["spike", "zero", "gap", "gap"]
    assert changes["timestamp"].tolist() == readings["timestamp"][places].tolist()
    np.testing.assert_array_equal(changes["raw"], [9999, 0, np.nan, np.nan])
    np.testing.assert_array_equal(changes["value"], cleaned.sample.load[places])
    np.testing.assert_allclose(changes["value"], true[places], rtol=0.02)
    assert np.flatnonzero(~cleaned.measured).tolist() == places


def test_the_last_duplicate_wins_unless_it_is_absurd():
    load = grid_load()
    rows = [("2023-01-03 00:00", load[24] + 5), ("2023-01-04 00:00", 0.0), ("2023-01-05 00:00", load[72])]
    cleaned = clean_readings(with_rows(as_readings(load), rows), ZONE)
    assert cleaned.sample.load[[24, 48, 72]].tolist() == [load[24] + 5, load[48], load[72]]
    assert cleaned.changes["raw"].tolist() == [load[24], 0]
    assert reasons(cleaned) == {"duplicate": 2}


def test_a_row_off_the_grid_is_dropped_or_stands_in_for_a_missing_one():
    load = grid_load()
    rows = [("2023-01-03 00:10", load[24]), ("2023-01-09 18:30", 1234.0)]
    cleaned = clean_readings(with_rows(as_readings(load).drop(24), rows), ZONE)
    np.testing.assert_array_equal(cleaned.sample.load, load)
    np.testing.assert_array_equal(cleaned.changes["value"], [load[24], np.nan])
    assert reasons(cleaned) == {"off-grid": 2}


def test_mistyped_years_build_no_grid():
    rows = [("1923-01-05", 700.0), ("2022-01-05", 700.0), *((f"2203-01-05 {hour}:00", 700.0) for hour in range(24))]
    cleaned = clean_readings(with_rows(as_readings(grid_load()), rows), ZONE)
    assert (len(cleaned.sample), reasons(cleaned)) == (70 * 24, {"impossible-date": 26})


@pytest.mark.parametrize("hole", [np.nan, 0])
@pytest.mark.parametrize(("gap", "days"), [(100, 500), (250, 50)])
def test_history_before_a_gap_of_over_half_a_year_is_left_out(gap, days, hole):
    load = grid_load(500)
    load[200 * 24 : (200 + gap) * 24] = hole
    cleaned = clean_readings(as_readings(load), ZONE)
    assert len(cleaned.sample) == days * 24
    assert any("left out" in note for note in cleaned.notes) == (days < 500)


@pytest.mark.parametrize(("old", "new"), [(15, 60), (60, 15), (60, 5), (20, 30), (30, 20), (1, 5)])
def test_older_readings_are_brought_onto_the_latest_step(old, new):
    true = 900 + 200 * np.sin(np.arange(28 * 1440) * np.pi / 720)
    first, second = true[: 14 * 1440].reshape(-1, old).mean(axis=1), true[14 * 1440 :].reshape(-1, new).mean(axis=1)
    cleaned = clean_readings(pd.concat([as_readings(first, old), as_readings(second, new, "2023-01-16")]), ZONE)
    assert (cleaned.grid.minutes, reasons(cleaned)) == (new, {})
    np.testing.assert_allclose(cleaned.sample.load, true.reshape(-1, new).mean(axis=1), rtol=0.03)
    assert cleaned.measured.mean() == pytest.approx(1 if old < new else 0.5, abs=0.01)


def test_hourly_readings_in_a_half_hour_zone():
    load = grid_load(20)
    cleaned = clean_readings(as_readings(load, timezone="UTC"), "Asia/Kolkata", at("2023-01-20", "Asia/Kolkata"))
    np.testing.assert_array_equal(cleaned.sample.load, load[: 18 * 24 - 6])
    assert (cleaned.grid.minutes, cleaned.changes.empty, len(cleaned.notes)) == (60, True, 1)


@pytest.mark.parametrize(("start", "extra", "unmeasured"), [("2023-03-13", 1, 1), ("2023-10-16", -1, 0)])
def test_a_clock_change_is_no_fault(start, extra, unmeasured):
    load = grid_load(21)
    cleaned = clean_readings(as_readings(load, start=start, timezone="Europe/Berlin"), "Europe/Berlin")
    assert (len(cleaned.sample), (~cleaned.measured).sum(), reasons(cleaned)) == (len(load) + extra, unmeasured, {})
    hour = 13 * 24 + 2
    expected = load[hour - 1 : hour + 1].mean() if extra > 0 else load[hour : hour + 2].mean()
    assert cleaned.sample.load[hour] == pytest.approx(expected, rel=0.02 if extra > 0 else 1e-12)


@pytest.mark.parametrize(("minutes", "cutoff", "slots"), [(60, "10:00", 10), (60, "10:59", 10), (1, "10:03", 120)])
def test_only_intervals_that_have_ended_are_used(minutes, cutoff, slots):
    cleaned = clean_readings(as_readings(grid_load(9, 1440 // minutes), minutes), ZONE, at(f"2023-01-09 {cutoff}"))
    assert len(cleaned.sample) == 7 * cleaned.grid.per_day + slots


@pytest.mark.parametrize(
    ("dead", "hours", "state", "lost"),
    [
        (0, 4, "sound", 0),
        (0, 10, "dead", 0),
        (0, 50, "dead", 50),
        (0, 100, "off", 0),
        (0, 900, "off", 0),
        (777, 10, "dead", 0),
        (777, 100, "dead", 100),
        (777, 900, "dead", 900),
    ],
)
def test_a_meter_dead_for_days_ends_the_sample_and_a_feeder_that_is_off_does_not(dead, hours, state, lost):
    load = grid_load()
    load[-hours - 1 :] = dead
    load[-hours - 1] = 777
    cleaned = clean_readings(as_readings(load), ZONE)
    assert cleaned.ending.state == state
    assert abs(len(cleaned.sample) - (len(load) - lost)) <= 1
    assert cleaned.changes["value"].isna().sum() == len(load) - len(cleaned.sample)


def test_the_sample_starts_when_the_meter_does():
    load = grid_load()
    load[:1000] = 0
    np.testing.assert_array_equal(clean_readings(as_readings(load), ZONE).sample.load, load[1000:])


@pytest.mark.parametrize("value", [0.0, 5.0])
def test_a_constant_series_is_kept(value):
    assert clean_readings(as_readings(np.full(500, value)), ZONE).sample.load.tolist() == [value] * 500


@pytest.mark.parametrize(
    ("load", "cutoff"), [(np.full(50, np.nan), None), (np.ones(0), None), (np.ones(50), at("2022-01-01"))]
)
def test_nothing_usable_is_an_input_error(load, cutoff):
    with pytest.raises(InputError, match="no reading"):
        clean_readings(as_readings(load), ZONE, cutoff)


@pytest.mark.parametrize(
    ("missing", "usable"),
    [(slice(500, 560), True), (slice(-30, None), True), (slice(-300, None), False), (slice(1200), False)],
)
def test_temperature_is_filled_or_given_up(missing, usable):
    true = 27 + 4 * np.sin(np.arange(70 * 24) * np.pi / 12)
    temperature = true.copy()
    temperature[missing], temperature[1300] = np.nan, -999
    cleaned = clean_readings(as_readings(grid_load(), temperature=temperature), ZONE)
    assert "Temperature" in cleaned.notes[0]
    if usable:
        np.testing.assert_allclose(cleaned.sample.temperature, true)
    else:
        assert cleaned.sample.temperature is None


def dirty(seed):
    rng = np.random.default_rng(seed)
    load = (grid_load, net_load, small_feeder)[seed % 3](120, seed=seed)
    for start in rng.integers(1, len(load), 25):
        part = slice(start, start + rng.choice([1, 1, 3, 16, 72]))
        load[part] = (
            rng.choice([np.nan, 0, load[start - 1]]) if rng.random() < 0.6 else load[part] * rng.choice([0.3, 2])
        )
    load[rng.integers(0, len(load), 5)] *= 10
    load[1500:1530] *= 1000
    load[2000:2400] = np.nan
    temperature = np.where(rng.random(len(load)) < 0.1, np.nan, 20 + rng.standard_normal(len(load)))
    return as_readings(load, temperature=temperature)


@pytest.mark.parametrize("seed", range(6))
def test_cleaning_settles_within_two_weeks(seed):
    readings = dirty(seed)
    final = clean_readings(readings, ZONE)
    for cutoff in readings["timestamp"][15 * 24 :: 31]:
        early = clean_readings(readings, ZONE, cutoff)
        settled = (
            min(final.grid.positions(pd.DatetimeIndex([cutoff]))[0] - 14 * 24, early.sample.end) - early.sample.start
        )
        assert early.sample.start == final.sample.start
        np.testing.assert_array_equal(early.sample.load[:settled], final.sample.load[:settled])
        np.testing.assert_array_equal(early.measured[:settled], final.measured[:settled])
        np.testing.assert_array_equal(early.sample.temperature[:settled], final.sample.temperature[:settled])


@pytest.mark.parametrize("seed", range(6))
def test_readings_after_the_cutoff_have_no_influence(seed):
    readings = dirty(seed)
    cutoff = readings["timestamp"][900 + 101 * seed]
    past = readings[readings["timestamp"] < cutoff]
    future = as_readings(np.full(9000, 5e6), 5, cutoff.tz_localize(None), temperature=40.0)
    alone, followed = clean_readings(past, ZONE), clean_readings(pd.concat([past, future]), ZONE, cutoff)
    np.testing.assert_array_equal(followed.sample.load, alone.sample.load)
    np.testing.assert_array_equal(followed.sample.temperature, alone.sample.temperature)
    pd.testing.assert_frame_equal(followed.changes, alone.changes)


def read(path, zone):
    table = pd.read_csv(path)
    stamps = pd.to_datetime(table["timestamp"], utc="+" in table["timestamp"][0])
    stamps = stamps if stamps.dt.tz else stamps.dt.tz_localize(zone)
    return pd.DataFrame(
        {"timestamp": stamps, "load": table.iloc[:, 1], "temperature": table.get("temperature_c", np.nan)}
    )


@pytest.mark.parametrize("name", ["east_java", "kembangan"])
def test_a_few_real_days_are_untouched_at_every_cutoff(examples, name):
    readings = read(examples / f"{name}.csv", ZONE)
    cutoffs = readings["timestamp"][len(readings) // 7 :: 2]
    assert [cutoff for cutoff in cutoffs if not clean_readings(readings, ZONE, cutoff).measured.all()] == []


def test_victorias_heat_waves_are_untouched(real_data):
    cleaned = clean_readings(read(real_data / "load/victoria.csv", "Australia/Melbourne"), "Australia/Melbourne")
    assert (reasons(cleaned), cleaned.notes) == ({}, ())
    assert cleaned.sample.temperature.max() > 43
