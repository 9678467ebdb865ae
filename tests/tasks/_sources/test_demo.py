import datetime as dt

import pandas as pd
import pytest

from beban.tasks._sources.demo import simulate


def test_a_later_simulation_only_adds_readings():
    earlier, later = simulate(dt.date(2024, 4, 11)), simulate(dt.date(2029, 1, 1))
    pd.testing.assert_frame_equal(earlier, later[: len(earlier)], check_exact=True)


def test_load_falls_by_about_a_third_at_eid_and_the_noise_lasts():
    load = simulate(dt.date(2024, 12, 1)).set_index("timestamp")["load"]
    assert load["2024-04-10"].mean() / load["2024-03-20"].mean() == pytest.approx(0.63, abs=0.06)
    assert load["2024-10":].diff(336).autocorr() > 0.8
