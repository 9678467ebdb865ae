from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter
from simulated_feeders import grid_load, net_load, small_feeder, works

from beban.models._base.sample import Sample
from beban.models._faults.clock_slips import find_slips, on_latest_clock


def metered(slips, per_day=24, days=70):
    """A load that is known every 5 minutes, as a meter reads it whose clock slips by some hours on some days."""
    true, late = grid_load(days + 2, 288), np.zeros(days * 288, dtype=int)
    for day, hours in slips.items():
        late[round(day * 288) :] += round(hours * 12)
    return Sample(true[288 + np.arange(days * 288) - late].reshape(-1, 288 // per_day).mean(axis=1), 0, per_day)


def found(sample, clock_change=None):
    return find_slips(sample, sample.days == clock_change)


@pytest.mark.parametrize("per_day", [24, 48, 96])
@pytest.mark.parametrize("hours", [-2, -1.5, -1, 1, 1.5, 2])
def test_a_slip_is_found_after_a_day_and_the_history_is_what_the_new_clock_would_have_read(hours, per_day):
    sample = metered({49: hours}, per_day).between(0, 50 * per_day)
    assert found(sample) == {49: hours}
    moved, wanted = on_latest_clock(sample, found(sample)), metered({0: hours}, per_day).load[: len(sample)]
    assert moved.filled.sum() == np.ceil(max(hours, 0) * per_day / 24)
    assert np.abs(moved.load / wanted - 1)[~moved.filled].mean() < 0.005
    assert (moved.load[-per_day:] == sample.load[-per_day:]).all()


def test_a_clock_that_is_put_right_leaves_the_days_before_its_slip_as_they_were():
    sample = metered({35: 1, 38: -1})
    assert found(sample) == {35: 1, 38: -1}
    assert (on_latest_clock(sample, found(sample)).load[: 35 * 24] == sample.load[: 35 * 24]).all()


def test_filled_readings_are_no_evidence_and_stay_marked_when_they_move():
    sample = metered({49: 2})
    assert found(replace(sample, filled=sample.positions >= 49 * 24)) == {}
    moved = on_latest_clock(replace(sample, filled=sample.positions == 100), {49: 2})
    assert np.flatnonzero(moved.filled).tolist() == [0, 1, 102]


def test_a_move_with_daylight_saving_is_no_slip():
    assert found(metered({49: 1}), clock_change=48) == {}


def with_a_later_evening(hours):
    sample, later = metered({}), metered({49: hours})
    return replace(sample, load=np.where(sample.positions % 24 >= 14, later.load, sample.load))


def test_an_evening_that_moves_alone_is_no_slip():
    assert found(with_a_later_evening(1)) == {}


def test_a_weekend_that_is_taken_for_a_slip_is_undone_and_does_not_repeat_every_week():
    slips = found(with_a_later_evening(2))
    assert sum(slips.values()) == 0
    assert len(slips) <= 2


def erratic(days):
    return lfilter([1], [1, -1.7, 0.72], np.random.default_rng(0).normal(size=24 * days))


def switched(days):
    return np.cumsum(np.random.default_rng(0).random(24 * days) < 0.15) % 2.0


@pytest.mark.parametrize(
    "load", [grid_load, net_load, small_feeder, works, erratic, switched, lambda n: np.ones(24 * n)]
)
def test_a_sound_clock_does_not_slip_in_three_years(load):
    assert found(Sample(load(1100), 0, 24)) == {}
