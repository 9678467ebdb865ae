import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beban.tasks._stages.report.pages.axes import time_axis, value_axis
from beban.tasks._stages.report.pages.chart import THIN, Axis, Chart, points
from beban.tasks._stages.report.pages.svg import SIDE, path
from beban.tasks._stages.report.pages.wording import Wording

EN = Wording("en")
UNIT_SQUARE = Chart("", Axis(0, 1, []), Axis(0, 1, []), [])


@given(st.floats(-1e9, 1e9).map(lambda value: round(value, 6)), st.sampled_from([0, 1e-3, 1, 37, 1e6]))
def test_an_axis_holds_its_values_and_its_labels_say_where_they_stand(low, span):
    axis = value_axis(EN, [low, low + span, np.nan], "")
    assert axis.low <= low <= low + span <= axis.high
    assert 2 <= len(axis.ticks) <= 9
    for tick in axis.ticks:
        assert float(tick.label.replace(",", "").replace("−", "-")) == pytest.approx(tick.at)


def test_a_day_on_which_the_clock_changes_has_its_true_length():
    day = pd.Timestamp("2024-04-07")
    axis = time_axis(EN, day, day, "Australia/Melbourne")
    assert 24 * (axis.high - axis.low) == pytest.approx(25)
    assert {tick.label: round(24 * (tick.at - axis.low)) for tick in axis.ticks}["06:00"] == 7


@pytest.mark.parametrize("days", [2, 9, 10, 45, 127, 365, 732, 9000])
def test_any_span_has_a_few_dates(days):
    first = pd.Timestamp("2001-02-14")
    assert 2 <= len(time_axis(EN, first, first + pd.Timedelta(days=days - 1), "Asia/Jakarta").ticks) <= 10


def test_thinning_a_long_line_keeps_its_spikes():
    y = np.full(500_000, 0.5)
    y[[1234, 400_001]] = 1, 0
    drawn = path(points("line", "", THIN, np.linspace(0, 1, len(y)), y), UNIT_SQUARE)
    assert len(drawn) < 20_000
    assert {int(down) for down in re.findall(r"\d+", drawn.removesuffix("h.01"))[1::2]} == {0, SIDE // 2, SIDE}


def test_a_gap_breaks_a_line():
    assert path(points("line", "", THIN, [0, 0.2, 0.5, 1], [0, 1, np.nan, 1]), UNIT_SQUARE).count("M") == 2


def test_countless_dots_take_bounded_room():
    x, y = np.random.default_rng(0).random((2, 100_000))
    assert len(path(points("dots", "", THIN, x, y), UNIT_SQUARE)) < 300_000
