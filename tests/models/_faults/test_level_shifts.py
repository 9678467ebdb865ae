import numpy as np
import pytest
from simulated_feeders import grid_load, net_load, works

from beban.models._base.sample import Sample
from beban.models._faults.level_shifts import LevelShiftSearch

MONDAY = 4


def search(load, per_day=24, holidays=()):
    sample = Sample(load, MONDAY * per_day, per_day)
    return LevelShiftSearch(sample, np.isin(sample.days - MONDAY, holidays))


@pytest.mark.parametrize("per_day", [24, 96])
@pytest.mark.parametrize("factor", [0.45, 0.8, 1.25, 1.6])
def test_a_step_is_found_with_its_time_and_size(per_day, factor):
    load, at = grid_load(70, per_day), int(40.4 * per_day)
    load[at:] *= factor
    (shift,) = search(load, per_day).known_at(74 * per_day)
    assert (shift.position, shift.undone_at) == (MONDAY * per_day + at, None)
    assert np.exp(shift.size) == pytest.approx(factor, rel=0.05)


@pytest.mark.parametrize("kind", [grid_load, net_load, works])
def test_ordinary_load_has_no_shift(kind):
    assert search(kind(200)).known_at(204 * 24) == ()


def test_the_end_of_a_rise_that_came_slowly_is_no_step():
    load = grid_load()
    load[1000:1072] *= np.minimum(np.linspace(1, 1.9, 72), 1.3)
    assert search(load).known_at(74 * 24) == ()


def test_a_holiday_is_no_shift():
    load = grid_load()
    load[40 * 24 : 43 * 24] *= 0.6
    assert search(load).known_at(74 * 24)
    assert search(load, holidays=[40, 41, 42]).known_at(74 * 24) == ()


def test_what_is_known_at_a_position_does_not_depend_on_later_readings():
    load = grid_load()
    load[700:790] *= 0.6
    load[1210:] *= 1.3
    whole = search(load)
    for end in [*range(695, 830, 3), *range(1205, 1250, 3)]:
        assert whole.known_at(MONDAY * 24 + end) == search(load[:end]).known_at(MONDAY * 24 + end)
