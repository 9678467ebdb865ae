import ast
import json
import re
from pathlib import Path
from string import Formatter

import pytest

from beban.models._forecasters.regression.terms import SAME_TIME
from beban.tasks._notices import notice
from beban.tasks._stages.report.pages.translation import in_indonesian, sentences
from beban.tasks._stages.report.pages.wording import Wording

ROOT = Path(__file__).parents[5]
BLANK = "\0"
# A mistake in a specification stops a run before it has a report.
NEVER_IN_A_REPORT = ("_registry.py", "_specification.py")


def text_of(node):
    """A string's fixed text, with a mark for each part that is computed."""
    match node:
        case ast.Constant(str(text)):
            return text.replace("{}", BLANK)
        case ast.JoinedStr(parts):
            return "".join(map(text_of, parts))
        case ast.BinOp(left, ast.Add(), right):
            return text_of(left) + text_of(right)
    return BLANK


def is_shown(node):
    """Docstrings, the reasons for regressors, and the details that only `beban fit` prints are in no report."""
    match node:
        case ast.Expr(ast.Constant()) | ast.Assert() | ast.Call(ast.Name("Term")) | ast.keyword("details" | "tables"):
            return False
        case ast.Constant(str(text)) if re.fullmatch(r"\w+(\[.*\]| \| None)", text):
            return False  # A type in quotes.
    return True


def texts(node, whole=None):
    """Each text of several words, with its line. A part of a longer text is skipped, since the whole is checked."""
    if not is_shown(node):
        return
    text = text_of(node)
    if not whole and re.search(r"(^| )[A-Za-z]{3,} | [A-Za-z]{3,}", text):
        yield node.lineno, BLANK + text if text[0] in ",; " else text
    if isinstance(node, ast.Call) and ast.unparse(node.func) == "count" and text_of(node.args[-1]) != BLANK:
        yield from ((node.lineno, f"{BLANK} {text_of(node.args[-1])}{ending}") for ending in ("", "s"))
        return
    for child in ast.iter_child_nodes(node):
        yield from texts(child, text != BLANK)


def writes_notes(node):
    match node:
        case ast.Call(function):
            return re.search(r"notes\.(append|extend)$|_remark$", ast.unparse(function))
        case ast.FunctionDef(name):
            return name.endswith("notes")
    return False


def untranslated(node):
    templates = [re.sub(r"\{.*?\}", BLANK, english) for english in sentences()]
    for line, text in texts(node):
        shape = re.compile(".*".join(map(re.escape, text.split(BLANK))))
        if not any(map(shape.fullmatch, templates)):
            first, *rest = text.split(BLANK)
            yield line, first + "".join(f"{{{chr(ord('a') + place)}}}{part}" for place, part in enumerate(rest))


def demand(missing, catalogue):
    lines = [f'{json.dumps(text, ensure_ascii=False)} = "..."  # from {place}' for place, text in missing]
    if lines:
        pytest.fail(
            f"Add these lines to tasks/_stages/report/pages/words/{catalogue}, with the Indonesian in place of "
            "the dots. On the English side, write {a:number} for a number and {a:phrase} for English words that "
            "have a line of their own.\n" + "\n".join(dict.fromkeys(lines)),
            pytrace=False,
        )


def parsed(*folders):
    for path in sorted(path for folder in folders for path in (ROOT / folder).rglob("*.py")):
        if path.name not in NEVER_IN_A_REPORT:
            yield path.relative_to(ROOT), ast.parse(path.read_text(encoding="utf-8"))


def test_every_sentence_of_the_models_has_its_indonesian():
    missing = [(f"{path}:{line}", text) for path, tree in parsed("models") for line, text in untranslated(tree)]
    missing += [("SAME_TIME", term.name) for term in SAME_TIME if in_indonesian(term.name) == term.name]
    demand(missing, "models.id.toml")


def test_every_note_of_the_reader_and_of_cleaning_has_its_indonesian():
    writers = [
        (path, node)
        for path, tree in parsed("tasks/_sources", "tasks/_stages/clean")
        for node in ast.walk(tree)
        if writes_notes(node)
    ]
    assert len(writers) > 20
    demand(
        [(f"{path}:{line}", text) for path, node in writers for line, text in untranslated(node)], "readings.id.toml"
    )


def test_a_new_sentence_is_noticed():
    source = 'raise ModelError(f"the moon is {size} too large" if size else "there is no reading to repeat")'
    assert list(untranslated(ast.parse(source))) == [(1, "the moon is {a} too large")]


def test_each_template_keeps_its_blanks_and_is_hidden_by_no_other():
    for english, indonesian in sentences().items():
        kinds = {name: kind for _, name, kind, _ in Formatter().parse(english) if name}
        assert set(kinds.values()) <= {"", "number", "phrase", "phrases"}, english
        assert set(kinds) == {name for _, name, _, _ in Formatter().parse(indonesian) if name}, english
        values = {name: str(place) if kinds[name] == "number" else name.upper() for place, name in enumerate(kinds)}
        assert in_indonesian(re.sub(r":\w+\}", "}", english).format_map(values)) == indonesian.format_map(values)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (
            notice("model-skipped", model="tsarima", reason="it needs 21 days of readings, and there are 6.5"),
            "tsarima dilewati: diperlukan data 21 hari, sedangkan yang tersedia 6,5 hari",
        ),
        (
            notice("reading-note", text="a.csv: Took 1,200 cells with no number as missing, such as 'end' (row 7)."),
            "a.csv: 1.200 sel tanpa angka dianggap kosong, misalnya 'end' (baris 7).",
        ),
        (
            notice("reading-note", text="{a}.csv and 2 more: Replaced 1 different reading from earlier files."),
            "{a}.csv dan 2 berkas lain: Menggantikan 1 data yang berbeda dari berkas sebelumnya.",
        ),
        (
            notice("model-failed", model="dshw", reason="LinAlgError: Singular matrix"),
            "dshw gagal: LinAlgError: Singular matrix",
        ),
    ],
)
def test_a_notice_is_translated_whole_and_other_text_stays(given, expected):
    assert Wording("id").notice(given) == expected
    assert Wording("en").notice(given) == str(given)
