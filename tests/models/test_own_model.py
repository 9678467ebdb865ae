import datetime as dt
import importlib
import shutil
import sys
import textwrap
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from operating import load, save, stored

from beban.cli._main import main
from beban.flows._chain import direct, forecast
from beban.flows._prefect.executor import flow_flags
from beban.models.errors import InputError
from beban.tasks._settings.keys import Settings
from beban.tasks._stages.ingest import read_feeds
from beban.tasks._store.cache import Cache

TEMPLATE = """
from dataclasses import dataclass
import numpy as np
from beban.models.base import Fitted, Model, Summary
from my_helper import FACTOR
SEEN = []

@dataclass(frozen=True)
class Mine(Model):
    shift: float = 0.0
    def fit(self, sample):
        {fit}
        return FittedMine(sample, self.shift)

@dataclass(frozen=True, eq=False)
class FittedMine(Fitted):
    shift: float
    def predict(self, steps, inputs):
        values = FACTOR * np.resize(np.nan_to_num(self.sample.load[-self.sample.per_week :]), steps) + self.shift
        return {predict}
{more}
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path / "code")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    save(tmp_path / "load.csv", load())
    yield
    forget()


def forget():
    for name in ("mine", "my_helper", "my_models"):
        sys.modules.pop(name, None)
    importlib.invalidate_caches()


def write(fit="pass", predict="values", more="", factor=1.0):
    Path("code").mkdir(exist_ok=True)
    Path("code/mine.py").write_text(TEMPLATE.format(fit=fit, predict=predict, more=textwrap.indent(more, "    ")))
    Path("code/my_helper.py").write_text(f"FACTOR = {factor}")
    forget()


def run(*models, cache=None, **settings):
    (feed,) = read_feeds(Settings(files="load.csv", horizon=1, models=models, **settings), None)
    return forecast(feed, dt.date(2023, 1, 30), cache or Cache(), direct)


def test_it_is_replayed_combined_and_given_bands():
    write()
    assert main(["run", "load.csv", "--direct", "--horizon", "1d", "--models", "mine:Mine(shift=300),mine:Mine"]) == 0
    table = stored(Path("beban-store"))
    own, shifted = (table[table["model"] == name] for name in ("mine:Mine", "mine:Mine(shift=300)"))
    np.testing.assert_allclose(shifted["forecast"].to_numpy() - own["forecast"].to_numpy(), 300, rtol=0.01)
    assert ((own["lower_95"] < own["forecast"]) & (own["forecast"] < own["upper_95"])).all()
    weights = stored(Path("beban-store"), "models").set_index("model")["weight"]
    assert weights["mine:Mine"] > 5 * weights["mine:Mine(shift=300)"]


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"fit": "1 / 0"}, "fit raised ZeroDivisionError"),
        ({"fit": "raise SystemExit(3)"}, "fit raised SystemExit"),
        ({"fit": "return None"}, "must return a Fitted"),
        ({"fit": "sample.load[:] = 0; sample.calendar.weekend[:] = True; 1 / 0"}, "ZeroDivisionError"),
        ({"fit": "this is no Python"}, "mine cannot be imported (SyntaxError"),
        ({"predict": "values[1:]"}, "must give 24 numbers"),
        ({"predict": "values[:, None]"}, "shape is (24, 1)"),
        ({"predict": "values * np.nan"}, "not finite"),
        ({"predict": "values * 1e6"}, "explodes"),
        ({"more": "def summary(self): return 'good'"}, "summary raised AttributeError"),
        ({"more": "def update(self, newer): return None"}, "update must return a Fitted"),
    ],
)
def test_a_fault_costs_only_that_model(fault, cause):
    write(**fault)
    result = run("mine:Mine", "naive")
    pd.testing.assert_frame_equal(result.table(), run("naive").table())
    (missing,) = result.combination.missing
    assert missing.status == "failed"
    assert cause in missing.reason


@pytest.mark.parametrize("method", ["peb", "block", "analytic"])
def test_bands_that_need_residuals_fall_back(method):
    write()
    assert "bands-fallback" in [each.code for each in run("mine:Mine", intervals={"method": method}).notices]


@pytest.mark.parametrize("change", [{"predict": "values * 1.1"}, {"factor": 1.1}], ids=["itself", "what it imports"])
def test_a_change_to_the_code_meets_no_stale_cache(change):
    write()
    cache = Cache()
    before = run("mine:Mine", cache=cache).table()
    write(**change)
    after = run("mine:Mine", cache=cache).table()
    pd.testing.assert_frame_equal(after, run("mine:Mine").table())
    assert not np.allclose(after["lower_95"] / after["forecast"], before["lower_95"] / before["forecast"])


@pytest.mark.parametrize(
    ("fault", "check"),
    [
        ({"fit": "SEEN.append(np.nanmax(sample.load))", "predict": "values + max(SEEN)"}, "No look-ahead"),
        ({"more": "def one_step(self): return self.sample.load"}, "No look-ahead"),
        ({"predict": "values + np.random.default_rng().normal()"}, "Repeatable"),
        ({"predict": "values[:168]"}, "Right shape"),
        ({"fit": "assert np.isfinite(sample.load).all()"}, "Gaps"),
    ],
)
def test_the_check_finds_each_fault(fault, check, capsys):
    write(**fault)
    assert main(["check", "mine:Mine"]) == 1
    assert f"FAILED  {check}" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("absent:Mine", "Install its package"),
        ("mine:Absent", "no class Absent"),
        ("mine:FACTOR", "derives from"),
        ("mine:Mine(shif=1)", "did you mean shift"),
        ("mine.Mine", "package:Class"),
    ],
)
def test_a_mistyped_flag_is_refused(name, cause, capsys):
    write()
    assert main(["run", "load.csv", "--direct", "--models", name]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"models": ["naive", "mine:Mine"]}, {}),
        ({"overrides": {"load": {"models": "naive, mine:Mine(shift=1)"}}}, {}),
        (None, {"models": "mine:Mine"}),
    ],
)
def test_a_runs_parameters_cannot_name_code(settings, named):
    write()
    with pytest.raises(InputError, match="names code"):
        flow_flags(settings, **named)
    assert "mine" not in sys.modules


def test_the_example_runs_from_a_package_installed_elsewhere(examples, monkeypatch):
    assert len((examples / "own_model/my_models.py").read_text().splitlines()) < 60
    monkeypatch.syspath_prepend(shutil.copytree(examples / "own_model", Path("site-packages").absolute()))
    assert main(["check", "my_models:LastWeek"]) == 0
    span = ["--from", "2023-01-27", "--to", "2023-01-28", "--out", "out"]
    assert main(["backtest", "load.csv", *span, "--direct", "--models", "naive,my_models:LastWeek"]) == 0
    scores = pd.read_parquet("out/scores.parquet").query("by == 'all'").set_index("model")
    assert scores.loc["my_models:LastWeek", "mape"] < 5
