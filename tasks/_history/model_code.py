"""A fingerprint of the code behind a model of the user's own, so that a change to it meets no stale cache."""

import ast
import importlib.util
import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path

from beban.models._base.model import Model
from beban.models._forecasters.imported import Imported
from beban.models._registry import parse_model
from beban.tasks._store.cache import fingerprint


def load_model(specification: str) -> Model:
    """The model, in a form whose `repr` changes whenever its forecasts may."""
    model = parse_model(specification)
    if not isinstance(model, Imported):
        return model
    return replace(model, code=_code(specification.partition(":")[0].strip(), type(model.own)))


@cache
def _code(module: str, kind: type) -> str:
    """Covers every file of the model's package, and what that imports. A library counts by when it was installed.

    The result is kept for as long as the class is, because a process goes on running the code that it first loaded.
    """
    own = {name.partition(".")[0] for name in (module, kind.__module__)}
    waiting, parts = set(own), {}
    while waiting:
        package = waiting.pop()
        places = _places(package)
        if package not in own and any({"site-packages", "dist-packages"} & set(place.parts) for place in places):
            parts[package] = fingerprint(*(place.stat().st_mtime_ns for place in places))
            continue
        files = [file for place in places for file in _files(place)]
        parts[package] = fingerprint(*(fingerprint(file.name, file.read_bytes()) for file in files))
        imported = {name for file in files if file.suffix == ".py" for name in _imports(file)}
        waiting |= imported - {*parts, *sys.stdlib_module_names, "beban"}
    return fingerprint(sorted(parts.items())).hex()


def _places(package: str) -> list[Path]:
    """A package's folders, or a module's file."""
    try:
        spec = importlib.util.find_spec(package)
    except (ImportError, ValueError):  # A script or a notebook has no specification.
        script = getattr(sys.modules.get(package), "__file__", None)
        return [Path(script)] if script else []
    places = (spec.submodule_search_locations or [spec.origin or ""]) if spec else []
    return [Path(place) for place in places if place and Path(place).exists()]


def _files(place: Path) -> list[Path]:
    found = sorted(place.rglob("*")) if place.is_dir() else [place]
    return [
        file
        for file in found
        if file.is_file() and not any(part.startswith((".", "__pycache__")) for part in file.relative_to(place).parts)
    ]


def _imports(file: Path) -> Iterator[str]:
    try:
        tree = ast.parse(file.read_bytes())
    except (SyntaxError, ValueError):
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module.partition(".")[0]
