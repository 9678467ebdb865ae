import datetime as dt

import pandas as pd
import pytest
from simulated_grid import HOLIDAY_SHARE, PER_DEGREE, readings, run

from beban.tasks._stages.report.tables import outcome_of
from beban.tasks._store import Store


@pytest.fixture(scope="module")
def grid():
    return readings(400, weather=True)


def outcome(frame, date, store, **settings):
    return outcome_of(run(frame, date, explained=True, **settings), Store(store))


def test_peak_and_energy_are_the_forecasts_and_energy_has_the_narrower_band(grid, tmp_path):
    result = outcome(grid, "2023-10-23", tmp_path)
    day, rows = result.daily.iloc[0], result.forecast[:24]
    assert (day["peak"], day["peak_time"]) == tuple(rows.loc[rows["forecast"].idxmax(), ["forecast", "timestamp"]])
    assert day["energy"] == pytest.approx(rows["forecast"].sum())
    assert (
        rows["lower_95"].sum()
        < day["energy_lower_95"]
        < day["energy"]
        < day["energy_upper_95"]
        < rows["upper_95"].sum()
    )
    assert result.weights.groupby("lead")["weight"].sum().tolist() == pytest.approx([1] * 7)


def test_the_change_from_last_week_is_laid_to_the_holiday_and_the_heat(grid, tmp_path):
    result = outcome(grid, "2023-12-25", tmp_path, weather="observed")
    change, degrees = result.change, grid.set_index("timestamp")["temperature"]
    assert sum(change.values()) == pytest.approx(result.forecast["forecast"][:24].mean())
    assert change["calendar"] / change["last_week"] == pytest.approx(HOLIDAY_SHARE - 1, abs=0.035)
    warming = degrees["2023-12-25"].mean() - degrees["2023-12-18"].mean()
    assert change["temperature"] / change["last_week"] == pytest.approx(PER_DEGREE * warming, abs=0.015)


def test_an_issued_forecast_is_scored_and_a_bad_one_raises_an_alert(grid, tmp_path):
    first = outcome(grid, "2023-10-23", tmp_path, models="naive")
    Store(tmp_path).save_run("grid", dt.date(2023, 10, 23), first.tables(), {})
    rows = first.forecast[:24].merge(grid)
    expected = 100 * (rows["forecast"] / rows["load"] - 1).abs().mean()
    for limit, alerted in ((expected + 0.01, False), (expected - 0.01, True)):
        second = outcome(grid, "2023-10-24", tmp_path, models="naive", alerts={"mape_limit": limit})
        assert any(notice.code == "mape" for notice in second.notices) == alerted
    assert second.track["source"].tolist()[-2:] == ["replayed", "issued"]
    assert second.tables()["scores"]["mape"].tolist() == pytest.approx([expected])


def test_bands_that_keep_missing_raise_an_alert(grid, tmp_path):
    tables = outcome(grid, "2023-10-02", tmp_path, models="naive", horizon=1).tables()
    for day in range(14):
        rows = tables["forecasts"]
        rows = rows.assign(timestamp=rows["timestamp"] + pd.Timedelta(days=day), upper_95=rows["lower_95"])
        Store(tmp_path).save_run("grid", dt.date(2023, 10, 2 + day), tables | {"forecasts": rows}, {})
    notices = outcome(grid, "2023-10-16", tmp_path, models="naive").notices
    assert any("the 95% band held 0.0% of the readings over the last 14" in str(notice) for notice in notices)


def test_after_a_clock_slip_the_forecast_follows_the_meter_and_the_readings_stay_as_read(tmp_path):
    frame = readings(260)
    slipped = frame.assign(load=frame["load"].where(frame["timestamp"] < "2023-08-07", frame["load"].shift(2)))
    result = outcome(slipped, "2023-08-09", tmp_path, horizon=2)
    assert any("On 2023-08-07 the whole daily pattern moved by +2 h" in str(each) for each in result.notices)
    all_along = outcome(frame.assign(load=frame["load"].shift(2).bfill()), "2023-08-09", tmp_path, horizon=2)
    assert result.forecast["forecast"].to_numpy() == pytest.approx(all_along.forecast["forecast"].to_numpy(), rel=0.01)
    assert result.history["load"].tolist() == slipped["load"][: len(result.history)].tolist()
    later = {each.code: each.level for each in outcome(slipped, "2023-09-12", tmp_path, horizon=1).notices}
    assert later["clock-slips"] == "note"
    assert "clock-slip" not in later
