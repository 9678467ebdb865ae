"""`format_1` is a store of simulated load, as the first release wrote it. It must never be made again."""

import shutil
from pathlib import Path

import duckdb
import pandas as pd
from operating import contents, load, save, stored

from beban.cli._main import main

SERIES = "Simulated a/b"


def test_a_store_of_format_1_is_opened_and_extended(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    store = shutil.copytree(Path(__file__).with_name("format_1"), tmp_path / "beban-store")
    before, old = contents(store), stored(store)
    assert set(old["date"]) == {"2023-01-16"}

    save(Path("new.csv"), load(days=15, series=SERIES)[-24:])
    assert main(["run", "new.csv", "--direct", "--models", "naive", "--horizon", "1d"]) == 0

    assert before.items() <= contents(store).items()
    new = stored(store).query("date == '2023-01-17'")
    assert (set(new["series"]), len(new), new["forecast"].count()) == ({SERIES}, 24, 24)
    assert stored(store, "runs")["unit"].tolist() == ["MW", "MW"]
    assert [str(day) for day in stored(store, "scores")["issued"]] == ["2023-01-16"]
    for table in {part.parents[2] for part in store.glob("*/series=*/date=*/*.parquet")}:
        ((count,),) = duckdb.sql(f"select count(*) from read_parquet('{table}/*/*/*.parquet')").fetchall()
        assert count == len(pd.read_parquet(table))
