"""The quick roots and the seed regression, against the dense matrices of the paper."""

import numpy as np
import pytest
from scipy.linalg import block_diag

from beban.models._forecasters.tbats.estimation import Fit, regress_seeds
from beban.models._forecasters.tbats.stability import largest_root, margins
from beban.models._forecasters.tbats.structure import Season, TbatsStructure

SEASONS = (Season("day", 24, (1, 2, 3, 4)), Season("week", 168, (1, 2, 6, 8)), Season("hijri", 8504.88, (1, 2)))


def drawn(structure, seed, size):
    rng = np.random.default_rng(seed)
    values = {name: rng.normal(0, size) for name in structure.names}
    return values | {"alpha": rng.uniform(0, 1.5)} | ({"damping": rng.uniform(0.8, 0.99)} if structure.trend else {})


def dense_root(structure, values):
    damping = values.get("damping", 0)
    turns = [[[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]] for angle in structure.angles]
    f = block_diag([[1, damping], [0, damping]], *turns)
    gammas = [values[name] for season in structure.seasons for _ in season.harmonics for name in season.weights]
    g, w = [values["alpha"], values.get("beta", 0), *gammas], [1, damping, *[1, 0] * len(turns)]
    return np.abs(np.linalg.eigvals(f - np.outer(g, w))).max()


@pytest.mark.parametrize("trend", [False, True])
@pytest.mark.parametrize("size", [0, 1e-6, 1e-3, 0.3])
def test_the_largest_root_is_the_largest_eigenvalue(trend, size):
    structure = TbatsStructure(SEASONS, trend)
    for seed in range(20):
        values = drawn(structure, seed, size)
        assert largest_root(structure, values) == pytest.approx(dense_root(structure, values), abs=1e-9)


def test_rates_foretell_how_the_nearest_root_moves():
    structure = TbatsStructure(SEASONS, trend=True)
    values = drawn(structure, 3, 1e-3) | {"beta": 0.02}
    found = margins(structure, values, structure.names)
    for name, rate in zip(structure.names, found.rates[found.room.argmin()], strict=True):
        up, down = (dense_root(structure, values | {name: values[name] + step}) for step in (1e-7, -1e-7))
        assert rate == pytest.approx((up - down) / 2e-7, rel=1e-3, abs=1e-6)


def test_the_seed_regression_is_least_squares():
    structure = TbatsStructure(SEASONS[:2], trend=True, arma=(1, 1))
    values = drawn(structure, 0, 1e-4) | {"ar1": 0.5, "ma1": 0.3}
    fit = Fit(np.random.default_rng(0).normal(size=1500), None, structure, values, np.zeros(structure.size))
    effects = np.column_stack([-fit.system.filter(np.zeros(1500), seed).errors for seed in np.eye(structure.size)])
    expected = np.linalg.lstsq(effects, fit.filtered.errors)[0]
    assert regress_seeds(fit, [None])[0].seeds == pytest.approx(expected, abs=1e-6)
