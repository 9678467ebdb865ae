import numpy as np
import pytest
import statsmodels.api as sm
from statsmodels.robust.norms import HuberT

from beban.models._forecasters.regression.slot_ridge import Design, SlotRidge


@pytest.fixture
def problem():
    rng = np.random.default_rng(1)
    design = Design(rng.normal(size=(300, 4)), rng.normal(size=(3, 300, 2)))
    target = design.common @ rng.normal(size=(4, 3)) + design.own.sum(axis=2).T + 0.1 * rng.standard_t(2, (300, 3))
    return design, target


def whole(design, slot):
    return np.hstack([design.common, design.own[slot]])


def estimates(found, slot):
    return np.append(found.common[:, slot], found.own[slot])


def test_without_robust_rounds_it_is_weighted_ridge_regression(problem):
    design, target = problem
    weights = np.linspace(0.1, 1, 300)
    ridge = SlotRidge(design, weights, np.array([7.0, 70, 700]))
    found = ridge.fit(target, rounds=1)
    for slot, penalty in enumerate([7, 70, 700]):
        stacked = sm.WLS(
            np.append(target[:, slot], np.zeros(6)),
            np.vstack([whole(design, slot), np.eye(6)]),
            np.append(weights, [penalty] * 6),
        )
        assert estimates(found, slot) == pytest.approx(stacked.fit().params)
        assert ridge.determined()[slot] == pytest.approx(1 - penalty * np.diag(stacked.fit().normalized_cov_params))


def test_it_reaches_hubers_estimate(problem):
    design, target = problem
    found = SlotRidge(design, np.ones(300), np.full(3, 1e-9)).fit(target)
    for slot in range(3):
        # statsmodels counts in deviations, and a median absolute error is 0.6745 of one.
        huber = sm.RLM(target[:, slot], whole(design, slot), M=HuberT(1.5 * 0.6745)).fit(update_scale=False)
        assert estimates(found, slot) == pytest.approx(huber.params, abs=1e-3)
