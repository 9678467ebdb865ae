import re
import string
from pathlib import Path

from beban.tasks._notices import catalogue

ROOT = Path(__file__).parents[3]


def test_every_notice_has_a_level_and_both_languages_with_the_same_blanks():
    for code, entry in catalogue().items():
        assert entry["level"] in ("note", "warning", "alert"), code
        english, indonesian = ({part[1] for part in string.Formatter().parse(entry[key])} for key in ("en", "id"))
        assert english - {None} == indonesian - {None}, code


def test_every_notice_that_the_source_names_exists():
    source = "".join(path.read_text() for folder in ("cli", "flows", "tasks") for path in (ROOT / folder).rglob("*.py"))
    named = set(re.findall(r'\bnotice\(\s*"([\w-]+)"', source))
    assert len(named) > 20
    assert named <= set(catalogue())
