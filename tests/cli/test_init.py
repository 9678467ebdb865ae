import re
from pathlib import Path

import pytest
from saved_forms import assert_same, lines, plain, simulated

from beban.cli._main import main
from beban.tasks._settings.loading import load_settings
from beban.tasks._sources.files import read_files

LOAD = simulated()


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("load.csv").write_text(plain(LOAD))


def test_the_settings_read_the_file_again_whatever_its_names():
    heading, series = 'Net \\ "MW" # é', 'a"\n[b]\x7f'
    Path("it's.csv").write_text(lines(LOAD, f"Time;x;{heading}", lambda t, v: f"{t:%F %R};1;{v}"), encoding="utf-8")
    Path("etc").mkdir()
    assert main(["init", "it's.csv", "--load-column", heading, "--series", series, "--config", "etc/b.toml"]) == 0
    settings = load_settings("etc/b.toml")
    assert (settings.load_column, settings.series) == (heading, series)
    assert_same(read_files(settings.files, settings)[0], LOAD)


def test_what_one_day_would_leave_in_doubt_is_set():
    Path("load.csv").write_text(lines(LOAD, "Date,Hour,Load (MW)", lambda t, v: f"{t:%m/%d/%Y},{t.hour + 1},{v}"))
    assert main(["init", "load.csv"]) == 0
    settings = load_settings()
    assert (settings.date_order, settings.labels, settings.unit, settings.series) == ("mdy", "end", "MW", "load")


def test_the_commented_keys_are_real():
    assert main(["init", "load.csv"]) == 0
    text = re.sub(r"^# (?!subdivision)(\w+ = )", r"\1", Path("beban.toml").read_text(), flags=re.MULTILINE)
    Path("beban.toml").write_text(text)
    assert {"horizon", "models", "store", "load_column"} <= load_settings().model_fields_set


def test_settings_are_replaced_only_by_force(capsys):
    Path("beban.toml").write_text("not toml")
    assert main(["init", "load.csv"]) == 2
    assert "--force" in capsys.readouterr().err
    assert Path("beban.toml").read_text() == "not toml"
    assert main(["init", "load.csv", "--force"]) == 0
    assert load_settings().files == (Path("load.csv"),)
