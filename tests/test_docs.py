"""The manual's commands and examples run as written. A block marked sh, python, toml or csv is one that can."""

import re
import runpy
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest
from pydantic import BaseModel

from beban.cli._main import main
from beban.models._registry import MODELS, parse_model
from beban.tasks._settings.keys import Settings
from beban.tasks._settings.loading import load_settings
from beban.tasks._sources.events import read_events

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


def test_the_events_examples():
    examples = [text for page in PAGES for text in blocks(page, "csv") if "kind" in text.partition("\n")[0]]
    assert examples
    for text in examples:
        Path("events.csv").write_text(text)
        assert len(read_events(Path("events.csv"), Settings()).entries) == len(text.splitlines()) - 1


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


def table_rows(page, *head):
    """The rows of every table with these first headings, each as a mapping from heading to cell."""
    for table in re.findall(r"(?:^\|.*\n)+", (ROOT / "docs" / page).read_text(), re.MULTILINE):
        headings, _, *rows = (
            [cell.strip() for cell in re.split(r"(?<!\\)\|", line)[1:-1]] for line in table.splitlines()
        )
        if tuple(headings[: len(head)]) == head:
            yield from (dict(zip(headings, row, strict=True)) for row in rows)


def quoted(cell):
    return re.findall(r"`([^`]+)`", cell)


def test_the_settings_have_the_stated_defaults():
    defaults = Settings().model_dump(by_alias=True)
    rows = list(table_rows("configuration.md", "Key", "Meaning", "Default"))
    assert len(rows) > 30
    for row in rows:
        key, *others = quoted(row["Key"])
        if row["Default"].startswith("`"):
            value = quoted(row["Default"])[0]
            value = f'"{value}"' if re.fullmatch(r"(?!true|false)[A-Za-z].*", value) else value
            assert Settings(**tomllib.loads(f"{key} = {value}")).model_dump(by_alias=True) == defaults, key
        else:
            others.append(key)
        for other in others:
            section, _, name = other.rpartition(".")
            assert not (defaults[section] if section else defaults)[name], f"{other} has a default that is not stated"


def test_the_models_have_the_stated_refit_intervals_and_histories():
    stated = {
        name: (row["Days between refit points"], row["Days of history"])
        for row in table_rows("methods/README.md", "Models")
        for name in quoted(row["Models"])
    }
    assert stated == {name: (str(model.refit_days), str(model.history_days or "all")) for name, model in MODELS.items()}


@pytest.mark.parametrize(
    ("page", "model"), [("arima.md", "sarima(1,0,0)"), ("holt-winters.md", "dshw"), ("tbats.md", "tbats")]
)
def test_the_options_have_the_stated_defaults(page, model):
    rows = list(table_rows(f"methods/{page}", "Option", "Values", "Default"))
    assert rows
    for row in rows:
        own = (
            model
            if model.partition("(")[0] in quoted(row.get("Models", "")) or row.get("Models", "all") == "all"
            else "dsarima"
        )
        for option in quoted(row["Option"]):
            if row["Default"].startswith("`"):
                assert parse_model(f"{own}({option}={quoted(row['Default'])[0]})") == parse_model(own), option
            else:
                assert not getattr(parse_model(own), option), f"{option} has a default that is not stated"


@pytest.mark.parametrize(
    ("page", "text", "model"),
    [
        ("forecast.md", "regression(half_life=900)", "regression"),
        ("holt-winters.md", "dshw(trend=false, criterion=day, starts=10)", "dshw-daily"),
    ],
)
def test_a_name_means_the_stated_specification(page, text, model):
    assert text in (ROOT / "docs/methods" / page).read_text()
    assert parse_model(text) == MODELS[model]


@pytest.mark.parametrize("page", [*PAGES, ROOT / "examples/README.md"], ids=lambda page: page.name)
def test_the_paths_of_the_source_exist(page):
    paths = re.findall(r"`((?:cli|flows|tasks|models|tests|benchmarks)/[\w./]*)`", page.read_text())
    assert [path for path in paths if not (ROOT / path).exists()] == []
