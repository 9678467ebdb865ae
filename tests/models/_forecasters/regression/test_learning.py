import numpy as np

from beban.models._forecasters.regression.inputs import PAST_DAYS, Days
from beban.models._forecasters.regression.network import Network
from beban.models._forecasters.regression.shrinkage import Shrinkage
from beban.models._forecasters.regression.slot_ridge import Design


def test_the_network_finds_cooling_that_happens_only_by_day():
    rng, count, hour = np.random.default_rng(0), PAST_DAYS + 400, np.arange(24)
    degrees = 24 + np.repeat(rng.normal(0, 4, (count, 1)), 24, axis=1) + rng.normal(0, 1, (count, 24))
    cooling = 0.02 * np.maximum(degrees - 24, 0) * np.sin(np.pi * hour / 24) ** 2
    load = cooling + np.linspace(0, 1, count)[:, None] + rng.normal(0, 0.01, (count, 24))
    days = Days(np.arange(count)[None], load[None], 0 * load[None], np.zeros((1, count), bool), degrees[None], {})
    trust = 1.0 * (np.arange(400) < 300)
    missed = (Network.of(days, trust, {}).response(days)[0] - cooling)[-100:]
    assert np.diff(missed, axis=0).std() < 0.3 * np.diff(cooling[-100:], axis=0).std()
    assert Network.of(days, 1.0 * (np.arange(400) < 30), {}) is None


def test_useless_terms_and_noisy_hours_are_shrunk_more():
    rng = np.random.default_rng(0)
    design = Design(rng.normal(size=(300, 2)), rng.normal(size=(24, 300, 2)))
    noise = np.where(np.arange(24) == 12, 0.4, 0.1)
    target = 0.3 * (design.common[:, :1] + design.own[:, :, 1].T) + noise * rng.normal(size=(300, 24))
    found = Shrinkage.of(design, target, np.ones(300))
    assert found.sizes[[1, 2]].max() < 0.3 < 1.5 < found.sizes[[0, 3]].min()
    assert 10 < found.penalties[12] / np.median(found.penalties) < 25
