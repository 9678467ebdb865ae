import numpy as np
import pandas as pd
import pytest
from simulated_grid import readings

from beban.cli._main import main
from beban.flows._chain import forecast
from beban.models.errors import InputError

LIMITS = ["forecast", "lower_80", "upper_80", "lower_95", "upper_95"]


@pytest.fixture
def grid(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame = readings(150, weather=True).round({"load": 2, "temperature": 1})
    frame.loc[frame["timestamp"] == "2023-05-12 03:00+07:00", "load"] = 0.0
    frame.to_csv("grid.csv", index=False)
    return frame


def backtest(*flags):
    assert (
        main(["backtest", "grid.csv", "--from", "2023-05-10", "--to", "2023-05-19", "--out", "out", "--direct", *flags])
        == 0
    )
    return pd.read_parquet("out/forecasts.parquet"), pd.read_parquet("out/scores.parquet")


@pytest.mark.parametrize("cutoff", ["24:00", "10:00"])
def test_a_backtests_day_equals_a_run_on_a_file_that_ends_at_the_cutoff(grid, tmp_path, cutoff):
    flags = ["--cutoff", cutoff, "--horizon", "3d"]
    forecasts, _ = backtest(*flags, "--every", "3")
    assert not (tmp_path / "beban-store").exists()
    end = pd.Timestamp("2023-05-18", tz="Asia/Jakarta") + pd.Timedelta(cutoff + ":00")
    grid[grid["timestamp"] < end].to_csv("short.csv", index=False)
    assert main(["run", "short.csv", "--date", "2023-05-19", "--direct", *flags]) == 0
    stored, replayed = (
        pd.read_parquet("beban-store/forecasts"),
        forecasts[forecasts["date"].astype(str) == "2023-05-19"],
    )
    assert replayed["model"].tolist() == stored["model"].tolist()
    np.testing.assert_allclose(replayed[LIMITS], stored[LIMITS], rtol=0, atol=1e-6)


def test_scores_follow_from_the_forecasts_and_leave_out_faulty_readings(grid, capsys):
    forecasts, scores = backtest("--models", "naive", "--horizon", "2d")
    assert forecasts.loc[~forecasts["scored"], "actual"].tolist() == [0, 0]
    rows = forecasts[forecasts["scored"]]
    overall = scores.query("model == 'published' and by == 'all'").iloc[0]
    errors = rows["forecast"] - rows["actual"]
    assert overall["mape"] == pytest.approx(100 * (errors / rows["actual"]).abs().mean())
    assert overall["mase"] == pytest.approx(errors.abs().mean() / grid["load"][: 128 * 24].diff(168).abs().mean())
    assert overall["coverage_80"] == pytest.approx(
        100 * rows["actual"].between(rows["lower_80"], rows["upper_80"]).mean()
    )
    peaks = rows.groupby(["date", rows["timestamp"].dt.day])[["forecast", "actual"]].max()
    assert overall["peak_mae"] == pytest.approx((peaks["forecast"] - peaks["actual"]).abs().mean())
    assert scores.query("model == 'naive' and by == 'lead'")["group"].tolist() == ["1", "2"]
    assert f"{overall['mape']:.2f}" in capsys.readouterr().out


def test_a_day_that_fails_unexpectedly_stops_no_other(grid, capsys, monkeypatch):
    def failing(feed, date, *rest, **options):
        if date.day == 15:
            raise ZeroDivisionError("by zero")
        return forecast(feed, date, *rest, **options)

    monkeypatch.setattr("beban.flows._runs.backtest.forecast", failing)
    forecasts, _ = backtest("--models", "naive")
    assert forecasts["date"].nunique() == 9
    assert "ZeroDivisionError: by zero" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("fault", "status", "tracebacks"),
    [(ZeroDivisionError("by zero"), 1, 1), (OSError("disk full"), 1, 1), (InputError("no readings"), 2, 0)],
)
def test_when_every_day_fails_the_status_says_whose_fault_it_is(grid, capsys, monkeypatch, fault, status, tracebacks):
    def failing(feed, date, *rest, **options):
        raise fault

    monkeypatch.setattr("beban.flows._runs.backtest.forecast", failing)
    assert (
        main(["backtest", "grid.csv", "--from", "2023-05-10", "--to", "2023-05-12", "--out", "o", "--direct"]) == status
    )
    told = capsys.readouterr().err
    assert "No day could be forecast" in told
    assert str(fault) in told
    assert told.count("Traceback") == tracebacks


def test_another_forecast_is_scored_on_the_same_slots(grid, capsys):
    other = grid[grid["timestamp"] >= "2023-05-13"]
    pd.DataFrame({"timestamp": other["timestamp"], "forecast_mw": other["load"] * 1.2}).to_csv("plan.csv", index=False)
    _, scores = backtest("--models", "naive", "--compare", "plan.csv")
    compared = scores.query("by == 'compare-all'").set_index("model")
    assert compared["n"].tolist() == [7 * 24, 7 * 24]
    assert compared.loc["plan.csv", "mape"] == pytest.approx(20)
    assert compared.loc["published", "dm_statistic"] < 0
    assert compared.loc["published", "dm_p"] < 0.01
    assert "Diebold-Mariano" in capsys.readouterr().out


def test_observed_weather_is_owned_up_to_in_every_output(grid, capsys, tmp_path):
    forecasts, scores = backtest("--models", "regression", "--weather", "observed", "--every", "5")
    assert "Observed temperatures" in capsys.readouterr().out
    assert "Observed temperatures" in (tmp_path / "out/report.html").read_text()
    assert "Observed temperatures" in forecasts.attrs["notices"]
    assert "Observed temperatures" in scores.attrs["notices"]
