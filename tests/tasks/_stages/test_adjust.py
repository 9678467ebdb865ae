from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from operating import QUICK, load, save, stored
from report_cases import Parsed

from beban.cli._main import main

STORE = Path("beban-store")
HEAD = "date,start_time,end_time,name,kind,change\n"
MATCH = "2023-01-25,19:00,21:00,<b>Match,adjust,+500\n"
VALUES = ["forecast", "lower_80", "upper_80", "lower_95", "upper_95"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = load()
    rows.loc[rows["timestamp"].between("2023-01-25 19:00", "2023-01-25 20:00"), "load"] += 500
    save(Path("grid.csv"), rows)
    Path("beban.toml").write_text(f'{QUICK}files = "grid.csv"\ndirect = true\ncalendar.events = "events.csv"')


def run(events, day="2023-01-25"):
    Path("events.csv").write_text(HEAD + events)
    assert main(["run", "--date", day]) == 0
    return stored(STORE).query("date == @day").reset_index(drop=True)


def page():
    return Parsed((STORE / "reports/latest.html").read_bytes())


def test_it_moves_exactly_its_hours_and_keeps_the_rows_that_it_started_from():
    plain, energy = run(""), stored(STORE, "daily")["energy"][0]
    rows = run(MATCH)
    assert set(rows.query("published")["model"]) == {"adjusted"}
    pd.testing.assert_frame_equal(rows.query("not published")[VALUES], plain[VALUES])
    moved = rows.query("published")[VALUES].to_numpy() - plain[VALUES].to_numpy()
    np.testing.assert_allclose(moved[19:21], 500)
    assert not np.delete(moved, [19, 20], axis=0).any()
    assert stored(STORE, "daily")["energy"][0] == pytest.approx(energy + 1000)
    assert list(stored(STORE, "models").query("published")["model"]) == ["adjusted"]
    assert "adjusted by +500 on 25 January 2023, 19:00–21:00. Reason: <b>Match" in page().text
    assert "Before adjustment" in page().text


def test_nothing_learns_from_it_and_the_next_day_shows_whether_it_helped():
    plain = run("", "2023-01-26")
    run(MATCH)
    pd.testing.assert_frame_equal(run(MATCH, "2023-01-26"), plain)
    assert set(stored(STORE, "scores")["model"]) == {"naive", "adjusted"}
    assert "Helped" in page().text


def test_shares_and_amounts_add_up_across_midnight_and_no_limit_falls_below_zero():
    rows = run("2023-01-24,22:00,02:00,Works,koreksi,-100%\n2023-01-25,01:00,03:00,Pump,adjust,+5\n")
    before, after = rows.query("not published"), rows.query("published")
    np.testing.assert_allclose(after["forecast"][:4], [0, 5, before["forecast"][2] + 5, before["forecast"][3]])
    assert after[VALUES].min().min() == 0
    assert "adjusted-far" not in set(stored(STORE, "notices")["code"])


def test_a_likely_typing_error_is_an_alert():
    run(MATCH.replace("500", "500000"))
    assert "adjusted-far" in set(stored(STORE, "notices")["code"])


@pytest.mark.parametrize(
    ("row", "cell"), [("2023-01-25,,,Match,adjust,", "change"), ("2023-01-25,,,,adjust,5%", "name")]
)
def test_it_needs_a_change_and_a_reason(row, cell, capsys):
    Path("events.csv").write_text(HEAD + row)
    assert main(["run"]) == 2
    assert f"the {cell} is empty" in capsys.readouterr().err


def test_a_backtest_scores_the_adjusted_intervals(capsys):
    Path("events.csv").write_text(HEAD + MATCH)
    assert main(["backtest", "--from", "2023-01-24", "--to", "2023-01-26", "--out", "out"]) == 0
    scores = pd.read_parquet("out/scores.parquet").query("by == 'adjusted'").set_index("group")
    assert scores["n"].to_dict() == {"before": 2, "after": 2}
    assert scores["bias"]["after"] - scores["bias"]["before"] == pytest.approx(500)
    assert "On the 2 adjusted intervals" in capsys.readouterr().out
    assert "Helped" in Parsed(Path("out/report.html").read_bytes()).text
