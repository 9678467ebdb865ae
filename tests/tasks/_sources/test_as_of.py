"""What was known when: stored issues of a weather file, and the arrival times of readings."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from operating import save, stored
from simulated_weather import DATE, grid, temperatures

from beban.cli._main import main
from beban.tasks._store import arrival

DAY, HOUR = pd.Timedelta(days=1), pd.Timedelta(hours=1)
FRAME = grid(temperatures()).set_index("timestamp")[DATE - 30 * DAY :]
FIRST, SECOND = (f"{DATE + n * DAY:%F}" for n in (0, 1))


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    settings = 'files = "load.csv"\nweather = "weather.csv"\nmodels = ["temperature"]\nhorizon = "2d"\ncutoff = "10:00"'
    Path("beban.toml").write_text(settings + "\ndirect = true\n")

    def at_its_time(date, frame=FRAME, warmer=0.0):
        """The run for that day, with the files as they were at its cut-off."""
        cutoff = date - 14 * HOUR
        monkeypatch.setattr(arrival, "arrival_time", lambda: cutoff.tz_convert("UTC"))
        save(Path("load.csv"), frame[: cutoff - HOUR].reset_index())
        if warmer is not None:
            save(Path("weather.csv"), (FRAME.loc[cutoff : date + 3 * DAY, ["temperature"]] + warmer).reset_index())
        assert main(["run", "--date", f"{date:%F}"]) == 0
        return forecasts(f"{date:%F}")

    return at_its_time


def forecasts(date):
    return stored(Path("beban-store")).query("date == @date")["forecast"].tolist()


def test_arrival_replays_a_day_without_the_revisions_that_came_later(run):
    issued = run(DATE)
    run(DATE + DAY, FRAME.assign(load=FRAME["load"] * 1.02), warmer=3)
    span = ["--from", FIRST, "--to", FIRST]
    assert main(["backfill", *span, "--overwrite"]) == 0
    assert forecasts(FIRST) != pytest.approx(issued, rel=0.01)
    assert main(["backfill", *span, "--overwrite", "--as-of", "arrival"]) == 0
    assert forecasts(FIRST) == issued
    assert main(["backtest", *span, "--out", "out", "--as-of", "arrival"]) == 0
    assert pd.read_parquet("out/forecasts.parquet")["forecast"].tolist() == issued


def test_a_weather_file_that_does_not_come_leaves_the_last_stored_issue(run):
    run(DATE)
    Path("weather.csv").unlink()
    run(DATE + DAY, warmer=None)
    said = set(stored(Path("beban-store"), "notices").query("date == @SECOND")["code"])
    assert {"file-skipped", "weather-old"} <= said
    assert "weather-short" not in said


def test_a_files_issued_column_decides_which_rows_count(run):
    plain = run(DATE)
    week = pd.read_csv("weather.csv")
    times = [f"{DATE - hours * HOUR:%F %H:%M}" for hours in (30, 15, 13)]
    save(
        Path("weather.csv"),
        *(
            week.assign(issued=time, temperature=week["temperature"] + off)
            for time, off in zip(times, (4, 0, 6), strict=True)
        ),
    )
    shutil.rmtree("beban-store")
    assert np.array(run(DATE, warmer=None)) == pytest.approx(plain)


def test_days_before_anything_arrived_are_refused(run, capsys):
    run(DATE)
    day = f"{DATE - 3 * DAY:%F}"
    assert main(["backfill", "--from", day, "--to", day, "--as-of", "arrival"]) != 0
    assert "nothing had reached the store" in " ".join("".join(capsys.readouterr()).split())


def test_readings_of_a_format_1_store_count_as_on_time(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).parents[1] / "_store/format_1", tmp_path / "beban-store")
    monkeypatch.chdir(tmp_path)
    Path("beban.toml").touch()
    flags = "--from 2023-01-15 --to 2023-01-15 --as-of arrival --models naive --direct"
    assert main(["backfill", *flags.split()]) == 0
    assert "arrival-unknown" in set(stored(Path("beban-store"), "notices")["code"])


def test_a_total_is_summed_from_what_had_arrived(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("beban.toml").write_text('files = "load.csv"\nmodels = ["naive"]\ndirect = true\n[totals]\nall = ["a", "b"]')
    for late, factor in ((0, 1), (1, 2)):
        monkeypatch.setattr(arrival, "arrival_time", lambda late=late: (DATE + late * DAY).tz_convert("UTC"))
        load = factor * FRAME.loc[: DATE - HOUR, ["load"]]
        save(Path("load.csv"), *(load.reset_index().assign(series=name) for name in "ab"))
        assert main(["backfill", "--from", FIRST, "--to", FIRST, "--overwrite", "--as-of", "arrival"]) == 0
    total = stored(Path("beban-store")).query("series == 'all' and model == 'naive'")
    assert total["forecast"].mean() == pytest.approx(2 * FRAME["load"].mean(), rel=0.15)
