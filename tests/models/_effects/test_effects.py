import datetime as dt
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter
from simulated_grid import EID_2025, EID_SHARE, HOLIDAY_SHARE, sample

from beban.models._base.sample import weekday
from beban.models._effects.effects import estimate_effects
from beban.tasks._calendar.grid import day_number


def shares(effects, dates):
    return np.exp(effects.on(np.array([day_number(date) for date in dates])).mean(axis=1))


def eid_shares(effects, eid=EID_2025):
    return shares(effects, [eid + dt.timedelta(offset) for offset in EID_SHARE])


def learned(made, **calendar):
    return estimate_effects(made, replace(made.calendar, **calendar))


def with_spells(made, seed, size):
    spells = lfilter([1], [1, -0.5], np.random.default_rng(seed).normal(0, size, len(made.days)))
    return replace(made, load=made.load * np.exp(np.repeat(spells, 24)))


def test_the_next_eid_is_learned_from_two_earlier_ones():
    found = eid_shares(learned(sample(730, country="MY")))
    assert found[3:5] == pytest.approx([EID_SHARE[0], EID_SHARE[1]], abs=0.04)
    assert np.abs(found - list(EID_SHARE.values())).mean() < 0.04


def test_one_eid_on_a_noisy_feeder_keeps_most_of_its_depth():
    depths = []
    for seed in range(8):
        effects = learned(with_spells(sample(365, seed=seed), seed, 0.04))
        depths.append(np.log(eid_shares(effects, dt.date(2023, 4, 22))).mean())
    assert np.mean(depths) == pytest.approx(np.log(list(EID_SHARE.values())).mean(), rel=0.25)


def test_a_feeder_that_rises_at_eid_is_learned_as_rising():
    rising = {offset: 2 - share for offset, share in EID_SHARE.items()}
    assert eid_shares(learned(sample(730, eid=rising)))[2:7] == pytest.approx(list(rising.values())[2:7], abs=0.09)


def test_holidays_are_learned_and_ordinary_days_have_no_effect_at_all():
    holiday, ordinary = shares(learned(sample(730)), [dt.date(2025, 5, 1), dt.date(2025, 10, 15)])
    assert holiday == pytest.approx(HOLIDAY_SHARE, abs=0.02)
    assert ordinary == 1


def test_one_far_deeper_holiday_keeps_its_own_depth():
    made = sample(730)
    silent = np.repeat(made.calendar.holiday[made.calendar.rows(made.days)] == "Day of Silence", 24)
    effects = learned(replace(made, load=made.load * np.where(silent, 0.6, 1)))
    nyepi, labour_day = shares(effects, [dt.date(2025, 3, 29) - dt.timedelta(383), dt.date(2025, 5, 1)])
    assert nyepi == pytest.approx(0.6 * HOLIDAY_SHARE, abs=0.05)
    assert labour_day == pytest.approx(HOLIDAY_SHARE, abs=0.04)


def test_nothing_is_learned_from_filled_days():
    made, flat = sample(730), sample(730, eid=dict.fromkeys(EID_SHARE, 1.0))
    second_eid = made.calendar.in_eid_window(made.positions // 24) & (np.arange(len(made)) > 365 * 24)
    bridged = replace(made, load=np.where(second_eid, flat.load, made.load), filled=second_eid)
    assert eid_shares(learned(bridged))[3] < 0.75


def test_the_prior_serves_only_until_an_eid_has_been_seen():
    prior = {0: np.full(48, -0.5)}
    assert eid_shares(learned(sample(60), eid_prior=prior), dt.date(2023, 4, 22))[3] == pytest.approx(0.5)
    assert eid_shares(learned(sample(730), eid_prior=prior))[3] == pytest.approx(EID_SHARE[0], abs=0.04)


def test_eid_and_holidays_are_switched_off_separately():
    made, days = sample(400), [EID_2025, dt.date(2025, 5, 1)]
    assert (shares(learned(made, learn_eid=False), days) == 1).tolist() == [True, False]
    assert (shares(learned(made, learn_holidays=False), days) == 1).tolist() == [False, True]


def test_offices_that_close_on_a_midweek_holiday_close_on_a_saturday_too():
    made = sample(120, eid={}, country="DK")
    days = made.calendar.first_day + np.arange(len(made.calendar.weekend))
    seen = made.days[weekday(made.days) == 2][4::4]
    saturday = made.days[-1] + 12 - weekday(made.days[-1])
    calendar = replace(made.calendar, holiday=np.where(np.isin(days, [*seen, saturday]), "Closed", ""))
    opening = np.where((np.arange(24) >= 8) & (np.arange(24) < 18), 0.5, 0.0)
    is_open = (weekday(made.days) != 6) & ~np.isin(made.days, seen)
    load = 100 * np.exp(np.outer(is_open, opening).ravel() + np.random.default_rng(0).normal(0, 0.01, len(made)))
    effects = estimate_effects(with_spells(replace(made, load=load), 0, 0.03), calendar)
    assert effects.on(np.array([saturday]))[0] == pytest.approx(-opening, abs=0.03)


def test_noise_around_an_eid_that_is_an_ordinary_holiday_is_not_learned():
    found = [eid_shares(learned(with_spells(sample(730, seed, {}, country="SG"), seed, 0.01))) for seed in range(6)]
    beside = np.delete(found, list(EID_SHARE).index(0), axis=1)
    assert np.abs(beside - 1).mean() < 0.005


def test_an_eid_al_adha_with_few_days_off_takes_little_of_the_dip_of_eid_al_fitr():
    days_after = [dt.date(2024, 6, 17) + dt.timedelta(offset) for offset in (2, 3)]
    made = sample(500)
    only_fitr = made.between(made.end - 250 * 24, made.end)
    assert shares(learned(only_fitr), days_after) == pytest.approx(1, abs=0.035)
