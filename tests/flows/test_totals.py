import datetime as dt
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from operating import QUICK, load, save, stored

from beban.cli._main import main
from beban.flows._chain import direct, draft, finished
from beban.tasks._settings.loading import load_settings
from beban.tasks._stages.ingest import read_feeds
from beban.tasks._store.cache import Cache

STORE, DAY = Path("beban-store"), dt.date(2023, 1, 29)
NESTED = """"Jawa-Bali" = ["West", "C"]\nWest = ["A", "B"]"""
VALUES = ["forecast", "lower_80", "upper_80", "lower_95", "upper_95"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def feeders():
    """Simulated, by time and series."""
    parts = {name: size * load(seed=size).set_index("timestamp")["load"] for size, name in enumerate("ABC", 1)}
    return pd.DataFrame(parts)


def configure(table, totals=NESTED, events="", more=""):
    save(Path("grid.csv"), table.melt(var_name="series", value_name="load", ignore_index=False).dropna().reset_index())
    Path("events.csv").write_text(f"date,start_time,end_time,name,kind,series,change\n{events}")
    top = 'files = "grid.csv"\ndirect = true\nthreads = 1\ncalendar.events = "events.csv"'
    Path("beban.toml").write_text(f"{QUICK}{top}\n{more}\n[totals]\n{totals}")


def forecast(table, **options):
    """The finished drafts, and their published forecasts by time and series."""
    configure(table, **options)
    settings = load_settings()
    drafts = finished([draft(feed, DAY, Cache()) for feed in read_feeds(settings, DAY)], settings.totals, direct)
    found = {each.series: each for each in drafts}
    return found, wide(pd.concat([each.table().assign(series=name) for name, each in found.items()]))


def wide(rows, column="forecast"):
    return rows[rows["published"]].pivot_table(index="timestamp", columns="series", values=column)


def assert_adds_up(table):
    np.testing.assert_allclose(table["West"], table["A"] + table["B"], rtol=0, atol=1e-9)
    np.testing.assert_allclose(table["Jawa-Bali"], table["West"] + table["C"], rtol=0, atol=1e-9)


def test_runs_backfills_backtests_and_updates_add_up_and_agree():
    configure(feeders(), events="2023-01-29,19:00,21:00,Match,adjust,West,+500")
    span, order = ["--from", "2023-01-28", "--to", "2023-01-29"], ["series", "timestamp", "model"]
    assert main(["run", "--date", "2023-01-29"]) == 0
    run = stored(STORE)
    assert_adds_up(wide(run))
    published = run.query("published").groupby("series")["model"].first()
    assert published.to_dict() == dict.fromkeys(["A", "B", "West", "Jawa-Bali"], "adjusted") | {"C": "reconciled"}
    assert "Jawa-Bali" in (STORE / "reports/latest.html").read_text()
    assert set(stored(STORE, "readings")["series"]) == {"A", "B", "C"}

    # The backfill lacks only one series of that day, and must still see the others.
    next((STORE / "forecasts").glob("series=A/*/part.parquet")).unlink()
    assert main(["backfill", *span]) == 0
    filled = stored(STORE).sort_values(order, ignore_index=True)
    pd.testing.assert_frame_equal(
        filled.query("date > '2023-01-28'").reset_index(drop=True), run.sort_values(order, ignore_index=True)
    )
    assert main(["backtest", *span, "--out", "out"]) == 0
    tested = pd.read_parquet("out/forecasts.parquet").sort_values(order, ignore_index=True)
    pd.testing.assert_frame_equal(tested[["model", "published", *VALUES]], filled[["model", "published", *VALUES]])

    assert main(["run", "--date", "2023-01-29", "--at", "12:00"]) == 0
    assert_adds_up(update := wide(stored(STORE, "intraday")))
    assert main(["backtest", *span, "--at", "12:00", "--out", "out"]) == 0
    np.testing.assert_array_equal(wide(pd.read_parquet("out/forecasts.parquet"))[12:], update)


@pytest.mark.parametrize(
    ("row", "moves"),
    [
        ("A,+500", {"A": 500, "B": 0, "C": 0, "Jawa-Bali": 500}),
        ("West,+600", {"A": 200, "B": 400, "West": 600}),
        (",+10", {"A": 10, "Jawa-Bali": 30}),
    ],
)
def test_an_adjustment_passes_up_and_down(row, moves):
    moved = forecast(feeders(), events=f"2023-01-29,19:00,21:00,Match,adjust,{row}")[1] - forecast(feeders())[1]
    assert_adds_up(moved)
    assert moved[list(moves)].iloc[19].to_dict() == pytest.approx(moves, rel=0.05)
    assert not moved.drop(moved.index[19:21]).any(axis=None)


@pytest.mark.parametrize(("row", "moves"), [("A,+300", [300, 0, 300]), ("West,+300", [100, 200, 300])])
def test_a_coming_step_stays_whole(row, moves):
    moved = forecast(feeders(), events=f"2023-01-29,,,,step,{row}")[1] - forecast(feeders())[1]
    assert list(moved[["A", "B", "Jawa-Bali"]].mean()) == pytest.approx(moves, abs=5)


def test_a_part_that_will_be_switched_off_moves_no_other():
    result = forecast(feeders(), events="2023-01-29,,,,step,A,-100%")[1]
    assert_adds_up(result)
    assert not result["A"].any()
    np.testing.assert_allclose(result["B"], forecast(feeders())[1]["B"], rtol=0.004)


def test_losses_are_learned_and_shown():
    table = feeders().assign(West=lambda table: 1.04 * (table["A"] + table["B"]))
    drafts, result = forecast(table)
    np.testing.assert_allclose(result["West"] / (result["A"] + result["B"]), 1.04, rtol=1e-6)
    np.testing.assert_allclose(result["Jawa-Bali"], result["West"] + result["C"])
    assert any("losses of 4.0%" in str(each) for each in drafts["West"].notices)


def test_a_totals_band_is_narrower_than_its_parts_limits_together():
    widths = {
        name: each.table().query("published").eval("upper_95 - lower_95").mean()
        for name, each in forecast(feeders())[0].items()
    }
    assert widths["C"] < widths["Jawa-Bali"] < 0.85 * (widths["A"] + widths["B"] + widths["C"])


@pytest.mark.parametrize("since", ["2023-01-25", "2023-01-27 10:00", "2023-01-28 14:00"])
def test_a_transfer_leaves_the_substation_alone(since):
    table = feeders()
    moved = 0.4 * table["A"] * (table.index >= since)
    result = forecast(table.assign(A=table["A"] - moved, B=table["B"] + moved))[1]
    assert_adds_up(result)
    assert (result["West"] / forecast(table)[1]["West"] - 1).abs().mean() < 0.005


def test_a_failed_part_does_not_stop_its_totals():
    table = feeders()
    truth = table.loc["2023-01-29"].sum(axis=1).to_numpy()
    table.loc["2023-01-18":, "A"] = np.nan
    configure(table)
    assert main(["run", "--date", "2023-01-29"]) == 1
    result = wide(stored(STORE))
    np.testing.assert_allclose(result["Jawa-Bali"], result["West"] + result["C"])
    assert np.abs(result["Jawa-Bali"] / truth - 1).mean() < 0.03
    assert list(stored(STORE, "notices").query("code == 'total-alone'")["series"]) == ["West"]


def test_totals_may_share_parts_and_no_later_reading_counts():
    table, totals = feeders(), '"Jawa-Bali" = ["A", "B", "C"]\nWest = ["A", "B"]'
    table.loc["2023-01-28 20:00":"2023-01-28 23:00", "B"] = np.nan
    result = forecast(table, totals=totals)[1]
    assert_adds_up(result)
    table.loc["2023-01-29":] *= 3
    pd.testing.assert_frame_equal(forecast(table, totals=totals)[1], result)


@pytest.mark.parametrize(
    ("totals", "cause"),
    [
        ('X = ["A", "Y"]\nY = ["B", "X"]', "X contains Y contains X"),
        ('West = ["A", "Bb"]', "there is no series Bb"),
        ('X = ["A", "Y"]\nY = ["A", "B"]', "X would count A twice"),
        ("X = []", "X has no parts"),
        ('X = ["A", "B"]\n[overrides.A]\ncutoff = "10:00"', "differ in their cutoff"),
        ('X = ["A", "B"]\n[overrides.A]\nunit = "kW"\n[overrides.B]\nunit = "MW"', "differ in their unit"),
    ],
)
def test_totals_that_cannot_add_up_are_refused(totals, cause, capsys):
    configure(feeders()[:72], totals)
    assert main(["run"]) == 2
    assert cause in capsys.readouterr().err
    assert not STORE.exists()
