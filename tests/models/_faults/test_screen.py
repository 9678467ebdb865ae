import numpy as np
import pytest
from simulated_feeders import clock, grid_load, net_load, small_feeder, works

from beban.models._faults.screen import Fault, screen

STEPS = pytest.mark.parametrize("per_day", [24, 48, 288])


def hours(per_day, day, hour, length):
    start = (day * 24 + hour) * per_day // 24
    return slice(start, start + length * per_day // 24)


def flagged(load, per_day=24):
    return np.flatnonzero(screen(load, per_day)[1]).tolist()


@STEPS
@pytest.mark.parametrize(
    ("factor", "length", "fault"),
    [
        (10.7, 1, None),
        (1.5, 1, Fault.SPIKE),
        (0.7, 1, Fault.SPIKE),
        (-1, 1, Fault.SPIKE),
        (0, 4, Fault.ZERO),
        (0, 200, Fault.ZERO),
        (0.6, 4, Fault.OUTAGE),
        (0.25, 30, Fault.OUTAGE),
        (1000, 60, Fault.UNIT),
        (0.001, 60, Fault.UNIT),
        (10, 60, Fault.UNIT),
        (0.1, 60, Fault.UNIT),
    ],
)
def test_a_fault_is_found_and_nothing_else(per_day, factor, length, fault):
    load, part = grid_load(per_day=per_day), hours(per_day, 37, 10, length)
    load[part] *= factor
    faults = screen(load, per_day)[1]
    assert np.flatnonzero(faults).tolist() == list(range(part.start, part.stop))
    assert fault is None or set(faults[part]) == {fault}


@pytest.mark.parametrize("days", [2, 3, 9, 60])
@pytest.mark.parametrize("factor", [0, 0.1, 0.5, 2, 10])
@pytest.mark.parametrize("place", [0, -3, -1])
def test_a_fault_is_found_in_the_first_and_last_readings(days, factor, place):
    load = grid_load(days)
    load[place] *= factor
    if place or factor != 0.5:  # With nothing before it, a first reading must be further out.
        assert flagged(load) == [place % len(load)]
    else:
        assert set(flagged(load)) <= {0}


@STEPS
@pytest.mark.parametrize("day", [3, 40, 69])
def test_a_stuck_meter_keeps_its_first_reading(per_day, day):
    load, part = grid_load(per_day=per_day), hours(per_day, day, 8, 16)
    load[part] = load[part.start]
    faults = screen(load, per_day)[1]
    assert np.flatnonzero(faults).tolist() == list(range(part.start + 1, part.stop))
    assert faults[part.stop - 1] == Fault.STUCK


def test_a_blackout_with_a_slow_recovery_is_an_outage():
    load = grid_load()
    load[900:908] *= [0.1, 0.1, 0.2, 0.3, 0.45, 0.6, 0.7, 0.9]
    assert set(range(900, 906)) <= set(flagged(load)) <= set(range(900, 908))


def test_a_unit_that_lasts_becomes_the_unit_of_the_whole_series():
    true = grid_load()
    load = np.where(np.arange(len(true)) < 1000, true, true * 1000)
    np.testing.assert_allclose(screen(load[:1100], 24)[0], true[:1100])
    np.testing.assert_allclose(screen(load, 24)[0], true * 1000)


def test_a_month_in_another_unit_is_undone():
    true = grid_load(120)
    load = true.copy()
    load[1000:1720] *= 1000
    np.testing.assert_allclose(screen(load, 24)[0], true)


def test_weeks_of_garbage_do_not_become_normal():
    load = grid_load(120)
    garbage = 1500 + np.flatnonzero(np.random.default_rng(1).random(1000) < 0.25)
    load[garbage] = -5e5 - garbage
    assert flagged(load) == garbage.tolist()


def event(name, per_day):
    load = grid_load(per_day=per_day)
    hour, _ = clock(70, per_day)
    day = np.arange(len(load)) / per_day
    factors = {
        "eid": 1 - 0.35 * np.exp(-(((day - 45) / 2.5) ** 2)),
        "holiday": 1 - 0.3 * (day // 1 == 44) * np.exp(-(((hour - 13) / 5) ** 2)),
        "day of silence": np.interp(day, [44.2, 44.33, 45.2, 45.33], [1, 0.6, 0.6, 1]),
        "heat wave": 1 + 0.7 * ((day >= 43) & (day < 47)) * np.exp(-(((hour - 15) / 5) ** 2)),
        "meal before dawn": 1 + 0.08 * (day >= 43) * np.exp(-(((hour - 3.5) / 1.5) ** 2)),
    }
    return load * factors[name]


@pytest.mark.parametrize("per_day", [24, 48])
@pytest.mark.parametrize("name", ["eid", "holiday", "day of silence", "heat wave", "meal before dawn"])
def test_a_real_event_is_left_alone_at_every_cutoff(name, per_day):
    load = event(name, per_day)
    ends = [*range(43 * per_day, 48 * per_day, per_day // 24), len(load)]
    assert [end for end in ends if flagged(load[:end], per_day)] == []


@STEPS
@pytest.mark.parametrize(("factor", "length"), [(0.6, 24), (0.65, 120), (0.5, 999), (0.8, 999), (1.3, 999), (3, 999)])
def test_an_abrupt_change_that_lasts_is_believed(per_day, factor, length):
    load = grid_load(per_day=per_day)
    load[hours(per_day, 44, 6, length)] *= factor
    assert flagged(load, per_day) == []
    assert flagged(load[: 46 * per_day], per_day) == []


@STEPS
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", [grid_load, net_load, small_feeder, works, lambda **how: works(idle=0, **how)])
def test_sound_feeders_of_every_kind_are_left_alone(kind, per_day, seed):
    # Every five minutes, one cloud in some thousands looks like a spike.
    allowed = 4 if kind is net_load and per_day == 288 else 0
    assert len(flagged(kind(per_day=per_day, seed=seed), per_day)) <= allowed


@pytest.mark.parametrize("kind", [net_load, small_feeder, works])
def test_faults_are_found_on_awkward_feeders_too(kind):
    load = kind()
    load[1220] = 10 * load.max()
    load[1300:1372] = 0
    assert flagged(load) == [1220, *range(1300, 1372)]
