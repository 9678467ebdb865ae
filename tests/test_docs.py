"""The manual's commands and examples run as written. A block marked sh, python, toml or csv is one that can."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest
from pydantic import BaseModel

from beban.cli._main import main
from beban.models._registry import MODELS
from beban.tasks._calendar.events import read_events
from beban.tasks._settings.keys import Settings
from beban.tasks._settings.loading import load_settings

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def pages_with(language):
    # The operations page starts servers and services. tests/flows tries those.
    pages = [page for page in PAGES if blocks(page, language) and page.name != "operations.md"]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.fixture(autouse=True)
def checkout(tmp_path, monkeypatch, examples):
    shutil.copytree(examples, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pages_with("sh")
def test_commands(page):
    for line in "".join(blocks(page, "sh")).splitlines():
        program, *arguments = shlex.split(line, comments=True)
        assert (program, main(arguments)) == ("beban", 0), line


@pages_with("python")
def test_python_examples(page, capsys, monkeypatch):
    assert main(["run", "examples/kembangan.csv", "--direct"]) == 0
    for code in blocks(page, "python"):
        capsys.readouterr()
        Path("example.py").write_text(code)
        names = runpy.run_path("example.py")
        if "Yesterday" in names:
            monkeypatch.setitem(MODELS, "yesterday", names["Yesterday"]())
            assert main(["run", "examples/kembangan.csv", "--direct", "--models", "yesterday"]) == 0
        assert "Published  naive" not in (printed := capsys.readouterr().out)
        assert printed.strip()


@pages_with("toml")
def test_settings_examples(page):
    for text in blocks(page, "toml"):
        Path("beban.toml").write_text(text)
        assert load_settings().model_fields_set


def test_the_events_example():
    Path("events.csv").write_text(blocks(ROOT / "docs/configuration.md", "csv")[0])
    assert len(read_events(Path("events.csv"))) == 10


def test_every_setting_and_model_is_documented():
    keys = []
    for name, field in Settings.model_fields.items():
        section = type(field.default).model_fields if isinstance(field.default, BaseModel) else None
        keys += [f"{name}.{key}" for key in section] if section else [field.alias or name]
    configuration, methods = ((ROOT / "docs" / page).read_text() for page in ("configuration.md", "methods/README.md"))
    assert [key for key in keys if not re.search(rf"`\[?{re.escape(key)}\b", configuration)] == []
    assert [name for name in MODELS if f"`{name}" not in methods] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`]*`|^    .*$", "", page.read_text(), flags=re.MULTILINE)
    for target, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", prose):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
