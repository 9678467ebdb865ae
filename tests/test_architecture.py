import ast
import re
import subprocess
import sys
import tomllib
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
LAYERS = ["cli", "flows", "tasks", "models"]
ORDER = [
    "cli",
    "flows._prefect.serve",
    "flows.daily",
    "flows.backfill",
    "flows.backtest",
    "flows._prefect",
    "flows._checkup",
    "flows._unattended",
    "flows._runs",
    "flows._chain",
    "tasks.study",
    "tasks._study",
    "tasks._backtest",
    "tasks._stages",
    "tasks._history",
    "tasks._sources",
    "tasks._calendar",
    "tasks._store",
    "tasks._settings",
    "tasks._notices",
    "models._registry",
    "models._specification",
    "models.base",
    "models._forecasters",
    "models._effects",
    "models._faults",
    "models._uncertainty",
    "models._statistics",
    "models._base",
    "models.errors",
]
BARRED = {
    "flows/_checkup": {"prefect"},
    "flows/_runs": {"prefect"},
    "flows/_unattended": {"prefect"},
    "tasks": {"prefect"},
    "models": {"prefect", "pandas", "pathlib", "os", "datetime", "time", "holidays"},
}
SOURCES = [path.relative_to(ROOT) for layer in LAYERS for path in (ROOT / layer).rglob("*.py")]


def rank(module):
    return next(place for place, part in enumerate(ORDER) if f"{'.'.join(module)}.".startswith(f"{part}."))


def imported(path):
    package = ("beban", *path.relative_to(ROOT).parent.parts)
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else ()
            yield from ((*base, *filter(None, (node.module or "").split(".")), alias.name) for alias in node.names)


def test_imports_go_down_only():
    wrong = [
        (str(path), name)
        for path in SOURCES
        if path.parts[1] != "__init__.py"
        for name in imported(ROOT / path)
        if name[0] == "beban" and rank(name[1:]) < rank(path.with_suffix("").parts)
    ]
    assert wrong == []


@pytest.mark.parametrize("folder", BARRED)
def test_lower_layers_do_without_prefect_and_models_without_files_or_the_clock(folder):
    assert {name[0] for path in (ROOT / folder).rglob("*.py") for name in imported(path)} & BARRED[folder] == set()


@pytest.mark.parametrize("layer", LAYERS[1:])
def test_a_listing_is_short(layer):
    assert len({path.parts[1] for path in SOURCES if path.parts[0] == layer}) <= 12


def test_each_stage_has_a_file_of_its_name():
    called = re.findall(r'stage\(f?"(\w+)', (ROOT / "flows/_chain.py").read_text())
    assert {"ingest", *called} == {path.stem for path in (ROOT / "tasks/_stages").glob("[!_]*")}


def test_no_two_classes_share_a_name():
    names = [name for path in SOURCES for name in re.findall(r"^class ([A-Z]\w*)", (ROOT / path).read_text(), re.M)]
    names.remove("Fitted")  # The public one derives from the private one.
    assert [name for name, count in Counter(names).items() if count > 1] == []


def test_the_wheel_lists_every_package():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {
        ".".join(("beban", *path.relative_to(ROOT).parent.parts))
        for layer in LAYERS
        for path in (ROOT / layer).rglob("*.py")
    }
    assert found <= set(listed)


def test_only_the_promised_modules_are_public():
    public = {f"{layer}.{path.stem}" for layer in LAYERS for path in (ROOT / layer).glob("[!_.]*")}
    assert public == {"flows.daily", "flows.backfill", "flows.backtest", "tasks.study", "models.base", "models.errors"}


def test_help_loads_no_heavy_library():
    code = "import sys, beban.cli._main as m; m.main(['--help']); assert not {'numpy', 'prefect'} & {*sys.modules}"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=False).returncode == 0
