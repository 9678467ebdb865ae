import datetime as dt
import errno
import itertools
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest
from operating import contents
from simulated_feeders import as_readings

from beban.models.errors import BebanError, InputError
from beban.tasks._store import Source, Store, add_readings, load_readings

DAY = dt.date(2023, 1, 30)
TABLES = ("forecasts", "daily", "runs", "weights")


class Killed(BaseException):
    pass


def save(store, run, series="a"):
    store.save_run(series, DAY, {name: pd.DataFrame({"run": [run]}) for name in TABLES}, {"report.html": b"%d" % run})


def runs_in(store):
    page = int((store.folder("reports", "a", DAY) / "report.html").read_bytes())
    return {page, *(pd.read_parquet(store.root / name)["run"].item() for name in TABLES)}


def failing_at(step, function, error):
    calls = itertools.count()

    def wrapped(*arguments):
        if next(calls) == step:
            raise error
        return function(*arguments)

    return wrapped


@pytest.mark.parametrize("step", range(8))
def test_a_rerun_killed_at_any_rename_is_dropped_or_finished(tmp_path, monkeypatch, step):
    store = Store(tmp_path)
    save(store, 1)
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", failing_at(step, Path.replace, Killed))
        with pytest.raises(Killed):
            save(store, 2)
    assert runs_in(store) <= {1, 2}
    store.mend()
    assert runs_in(store) == ({2} if step else {1})
    if step:
        assert pd.read_parquet(tmp_path / "superseded/forecasts")["run"].tolist() == [1]


@pytest.mark.parametrize("step", [0, 3, 6])
def test_a_full_disk_changes_nothing(tmp_path, monkeypatch, step):
    store = Store(tmp_path)
    save(store, 1)
    before = contents(tmp_path)
    monkeypatch.setattr("os.fsync", failing_at(step, lambda _: None, OSError(errno.ENOSPC, "No space left")))
    with pytest.raises(OSError, match="No space"):
        save(store, 2)
    assert contents(tmp_path) == before


def test_runs_at_once_leave_one_whole_and_keep_the_others(tmp_path):
    store = Store(tmp_path)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda run: save(store, run), range(8)))
    (last,) = runs_in(store)
    assert sorted([last, *pd.read_parquet(tmp_path / "superseded/forecasts")["run"]]) == list(range(8))


@pytest.mark.parametrize("name", ["../../out", "/etc/x", "..", "a\\b", "a\0b"])
def test_a_name_cannot_leave_the_store(tmp_path, name):
    store = Store(tmp_path / "deep/store")
    save(store, 1, name)
    assert all(path.is_relative_to(store.root) for path in contents(tmp_path))
    assert store.folder("forecasts", name).resolve().parent == store.root / "forecasts"
    assert store.dates(name) == [DAY]


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "store.json").write_text('{"format": 2}')
    with pytest.raises(InputError, match="Upgrade Beban"):
        save(Store(tmp_path), 1)


def test_a_revised_reading_supersedes_and_does_not_erase(tmp_path):
    store = Store(tmp_path)
    assert add_readings(store, "a", as_readings([1.0, 2.0]), Source()) == (2, 0)
    assert add_readings(store, "a", as_readings([1.0, 5.0, 3.0]), Source()) == (1, 1)
    assert add_readings(store, "a", as_readings([1.0, 5.0, 3.0]), Source()) == (0, 0)
    assert load_readings(store, "a", "UTC")["load"].tolist() == [1, 5, 3]
    assert sorted(pd.read_parquet(tmp_path / "readings")["load"]) == [1, 2, 3, 5]


def test_damaged_readings_are_named(tmp_path):
    add_readings(Store(tmp_path), "a", as_readings([1.0, 2.0]), Source())
    next(tmp_path.glob("readings/*/*/batch-*")).write_bytes(b"PAR1")
    with pytest.raises(BebanError, match=r"damaged.*batch-000001"):
        load_readings(Store(tmp_path), "a", "UTC")
