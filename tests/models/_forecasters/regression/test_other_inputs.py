from dataclasses import replace

import numpy as np
import pytest
from simple_load import calendar, simulated

from beban.models._forecasters.regression.model import Regression


@pytest.fixture(scope="module")
def works():
    """Each unit of the plan adds 3 to the load."""
    sample = simulated(122, noise=3, calendar=calendar())
    plan = np.repeat(np.random.default_rng(1).uniform(0, 50, len(sample) // 6), 6)
    whole = replace(sample, load=sample.load + 3 * plan, inputs={"plan": plan})
    past = whole.between(whole.start, whole.end - 48)
    return past, whole.between(past.end, whole.end)


def errors_by_day(past, future, **ahead):
    forecast = Regression().fit(replace(past, inputs_ahead=ahead)).forecast(48)
    return np.abs(forecast - future.load).reshape(2, 24).mean(axis=1)


def test_an_input_helps_on_the_days_for_which_it_is_given(works):
    plan = works[1].inputs["plan"]
    without, whole, short = (errors_by_day(*works, plan=plan[:steps]) for steps in (0, 48, 24))
    assert (whole < 0.3 * without).all()
    assert short[0] == whole[0]
    assert short[1] > 2 * whole[1]


def test_the_unit_of_an_input_does_not_matter(works):
    past, future = works
    scaled = replace(past, inputs={"plan": 1e6 * past.inputs["plan"] - 7})
    np.testing.assert_allclose(
        errors_by_day(scaled, future, plan=1e6 * future.inputs["plan"] - 7), errors_by_day(*works, **future.inputs)
    )


@pytest.mark.parametrize("value", [5.0, np.nan])
def test_an_input_that_says_nothing_changes_nothing(works, value):
    past, future = works
    flat = replace(past, inputs={"plan": np.full(len(past), value)})
    np.testing.assert_array_equal(errors_by_day(flat, future, plan=np.full(48, 9.0)), errors_by_day(*works))


def test_a_part_of_a_sample_does_not_inherit_what_is_expected_after_the_whole(works):
    sample = replace(works[0], inputs_ahead=works[1].inputs)
    assert not sample.between(sample.start, sample.end - 1).inputs_ahead
    assert sample.between(sample.start + 5, sample.end).inputs_ahead


def test_origins_that_go_through_together_get_the_very_numbers_of_each_alone(works):
    sample = replace(works[0], temperature=20 + works[0].inputs["plan"][::-1] / 5)
    fitted = Regression().fit(sample.between(sample.start, sample.end - 120))
    newer = [sample.between(sample.start, sample.end - back) for back in (110, 86, 62)]
    weather = [sample.temperature[len(each) :][:60] for each in newer]
    alone = [fitted.update(each).forecast(60, degrees) for each, degrees in zip(newer, weather, strict=True)]
    fresh = Regression().fit(fitted.sample)
    np.testing.assert_array_equal(fresh._forecasts(newer, 60, weather), alone)
