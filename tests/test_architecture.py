import ast
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
LAYERS = ["cli", "flows", "tasks", "models"]
BARRED = {"tasks": {"prefect"}, "models": {"prefect", "pandas", "pathlib", "os", "datetime", "time", "holidays"}}


def imported(path):
    package = ("beban", *path.relative_to(ROOT).parent.parts)
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else ()
            yield from ((*base, *filter(None, (node.module or "").split(".")), alias.name) for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_go_down_only(layer):
    above = LAYERS[: LAYERS.index(layer)]
    wrong = [
        (path.name, name)
        for path in (ROOT / layer).rglob("*.py")
        for name in imported(path)
        if name[0] in BARRED.get(layer, ()) or (name[0] == "beban" and name[1] in above)
    ]
    assert wrong == []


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
    assert public == {"flows.daily", "flows.backfill", "flows.backtest", "tasks.study", "models.errors"}


def test_help_loads_no_heavy_library():
    code = "import sys, beban.cli._main as m; m.main(['--help']); assert not {'numpy', 'prefect'} & {*sys.modules}"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=False).returncode == 0
