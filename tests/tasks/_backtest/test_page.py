import datetime as dt
import re
from dataclasses import replace

import pandas as pd
import pytest
from report_cases import AWKWARD_NAMES, CASES, Parsed, backtest, compared_backtest, feed, in_language

from beban.tasks._backtest.page import backtest_page
from beban.tasks._notices import notice


def test_the_page_gives_the_scores_that_are_stored():
    result = compared_backtest()
    text, scores = Parsed(backtest_page(result)).text, result.scores.set_index(["by", "group", "model"])
    for model in ("naive", "dummy", "combination"):
        overall, in_eid = scores.loc[("all", "all", model)], scores.loc[("eid", "inside", model)]
        assert f"{model} {overall['mape']:.2f}% {in_eid['mape']:.2f}% {overall['mae']:,.0f}" in text
    for part in ("By lead time", "By month", "By hour", "Around Eid al-Fitr 2024", "Coverage by lead time"):
        assert part in text
    assert "The load is simulated. It is not a record of any real grid. (8 runs)" in text


@pytest.mark.parametrize(
    ("statistic", "p", "verdict"),
    [(-4.0, 0.002, "are smaller"), (4.0, 0.002, "are larger"), (-1.0, 0.3, "could be chance"), (None, None, "too few")],
)
def test_the_comparison_says_what_the_test_found(statistic, p, verdict):
    result = compared_backtest()
    scores = result.scores.assign(dm_statistic=statistic, dm_p=p).astype({"dm_statistic": float, "dm_p": float})
    text = Parsed(backtest_page(replace(result, scores=scores))).text
    assert "Beban and <i>plan.csv are scored" in text
    assert verdict in text


@pytest.mark.parametrize("language", ["en", "id"])
def test_many_series_fit_and_one_without_forecasts_shows_why(language):
    one, names = compared_backtest(), [*AWKWARD_NAMES, *(f"area {n}" for n in range(10))]
    failed = notice("runs-failed", day=dt.date(2024, 4, 1), reason="the feed is dead")
    many = replace(
        one,
        forecasts=pd.concat(one.forecasts.assign(series=name) for name in names),
        scores=pd.concat(one.scores.assign(series=name) for name in names),
        units=dict.fromkeys(names, "MW"),
        notices=[("dead", failed, 8), (names[-1], notice("weather-observed"), 8)],
    )
    page = backtest_page(in_language(many, language))
    text = Parsed(page).text
    assert len(page) < 1_500_000
    assert all(text.count(name) >= 2 for name in names)
    assert text.index("dead") < text.index("area 0")
    assert "the feed is dead" in text
    assert text.lower().index("observed") < text.index("area 0")


@pytest.mark.parametrize("case", ["25-hours", "levels", "negative", "constant", "zero", "two-days"])
def test_one_run_of_an_awkward_series_gives_a_whole_page(case):
    page = backtest_page(backtest(feed(**CASES[case]), days=1)).decode()
    assert "Every model" in page
    assert not re.search(r"\b(nan|inf|NaT|None)\b", page)
