"""What Windows does differently, simulated on any system."""

import io
import subprocess
import sys
from pathlib import Path, PureWindowsPath

import pytest
from operating import QUICK, load, save, stored

from beban.cli._main import main
from beban.flows._runs.worker import apart_from_ctrl_c
from beban.tasks._store import Store

STORE = Path("beban-store")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(Path("load.csv"), load())
    Path("beban.toml").write_text(f'files = ["load.csv"]\n{QUICK}')


def run(day):
    return main(["run", "--direct", "--date", f"2023-01-{day}"])


def test_spreadsheets_that_are_open_cost_no_forecast_and_are_replaced_later(monkeypatch, capsys):
    run(29)
    dated, latest = next(STORE.glob("reports/*/*/*.xlsx")), STORE / "reports/latest.xlsx"
    dated.write_bytes(b"open in Excel")

    def replace(source, target, real=Path.replace):
        if target in (dated, latest):
            raise PermissionError(13, "Access is denied")
        return real(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", replace)
        assert [run(29), run(30)] == [0, 0]
    assert "open in another program" in capsys.readouterr().out
    assert set(stored(STORE)["date"]) == {"2023-01-29", "2023-01-30"}
    assert f'date=2023-01-30/{dated.name}"' in (STORE / "reports/latest.html").read_text()
    assert run(30) == 0
    assert dated.read_bytes().startswith(b"PK")
    assert latest.read_bytes() == next(STORE.glob("reports/*/date=2023-01-30/*.xlsx")).read_bytes()


def test_names_that_differ_only_in_case_are_not_mixed(monkeypatch, capsys):
    monkeypatch.setattr(Store, "ignores_case", lambda _: True)
    save(Path("load.csv"), load(series="Bali"), load(series="BALI", seed=1))
    assert run(30) == 1
    assert "differ only in case" in capsys.readouterr().err
    assert len(set(stored(STORE, "readings")["series"])) == 1


def test_a_disk_is_found_to_ignore_case_by_trying():
    Path("store").mkdir()
    if not Path("STORE").exists():
        assert not Store(Path("store")).ignores_case()
        Path("STORE").symlink_to("store")
    assert Store(Path("store")).ignores_case()


@pytest.mark.parametrize("name", ["CON", "nul.txt", "COM1", "Jl. Raya.", "east ", 'a:b*c?"<>|\\'])
def test_every_name_gives_a_folder_that_windows_takes(name):
    folder = Store(STORE).folder("forecasts", name).name
    assert folder.startswith("series=")
    assert PureWindowsPath(folder).name == folder == folder.rstrip(". ")
    assert not set(folder) & set(':*?"<>|\\')


def test_output_in_a_legacy_code_page_takes_any_name(monkeypatch):
    save(Path("load.csv"), load(series="Eskişehir"))
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert run(30) == 0
    assert b"Eski\\u015fehir: 1 day" in sys.stdout.buffer.getvalue()


def test_the_server_and_workers_get_a_process_group_of_their_own(monkeypatch):
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 512, raising=False)
    assert apart_from_ctrl_c() == {"creationflags": 512}
