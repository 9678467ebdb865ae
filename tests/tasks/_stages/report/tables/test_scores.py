import datetime as dt

import pandas as pd
import pytest
from simulated_grid import readings, run

from beban.tasks._stages.report.tables import outcome_of
from beban.tasks._store import Store

FIRST = dt.date(2023, 2, 6)


def day(number):
    return FIRST + dt.timedelta(days=number)


def raised(frame, number, factor):
    return frame.assign(load=frame["load"].mask(frame["timestamp"].dt.date == day(number), frame["load"] * factor))


@pytest.fixture
def grid():
    return readings(90)


@pytest.fixture
def forecast(tmp_path):
    """Runs and stores a day. Gives the (issued, day) pairs that it scored, and the days that raised an alert."""

    def forecast(frame, number, horizon=1, limit=8):
        settings = {"models": "naive", "horizon": horizon, "alerts": {"mape_limit": limit}}
        outcome = outcome_of(run(frame, str(day(number)), explained=True, **settings), Store(tmp_path))
        Store(tmp_path).save_run("grid", day(number), outcome.tables(), {})
        stored = Store(tmp_path).read("scores", "grid", day(number))
        pairs = [((row.issued - FIRST).days, (row.day - FIRST).days) for row in stored.itertuples()]
        return pairs, [(dict(each.values)["day"] - FIRST).days for each in outcome.notices if each.code == "mape"]

    return forecast


def test_a_bad_day_that_arrives_with_the_next_is_scored_and_a_stale_feed_scores_nothing_twice(grid, forecast):
    grid = raised(grid, 1, 1.13)
    stale = grid[grid["timestamp"].dt.date < day(1)]
    forecast(stale, 0)
    assert forecast(stale, 1) == ([(0, 0)], [])
    assert forecast(stale, 2) == ([], [])
    assert forecast(grid, 3) == ([(1, 1), (2, 2)], [1])
    assert forecast(grid, 3) == ([(1, 1), (2, 2)], [1])
    assert forecast(grid, 4)[0] == [(3, 3)]


def test_readings_are_scored_however_late_they_come_and_again_when_corrected(grid, forecast):
    forecast(grid, 0, horizon=2)
    assert forecast(grid, 40)[0] == [(0, 0), (0, 1)]
    corrected = raised(grid, 0, 1.13)
    assert forecast(corrected, 41) == ([(0, 0), (40, 40)], [0])
    assert forecast(corrected, 42) == ([(41, 41)], [])


def test_a_missed_day_that_is_filled_afterwards_repeats_no_score(grid, forecast, tmp_path):
    for number in (0, 2, 1, 3):
        forecast(grid, number, horizon=2)
    scores = pd.read_parquet(tmp_path / "scores")
    assert len(scores) == len(scores.drop_duplicates(["issued", "day"])) == 5


def test_a_day_beyond_four_weeks_of_lead_is_scored(grid, forecast):
    forecast(grid, 0, horizon=31)
    assert forecast(grid, 30, horizon=31)[0] == [(0, lead) for lead in range(30)]
    assert forecast(grid, 31, horizon=31)[0] == [(0, 30), (30, 30)]
