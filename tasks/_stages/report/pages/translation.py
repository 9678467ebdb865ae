"""Indonesian for the sentences that the models, the reader and cleaning write in English.

The store keeps the English. A page matches it against the templates in `words/*.id.toml`. Their blanks are:

    {name}          any text, which stays as it is, such as a file's name or a heading
    {name:number}   a number, which gets Indonesian marks
    {name:phrase}   text that is translated in its turn
    {name:phrases}  the same for each item of a list with commas
"""

import re
import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from string import Formatter

INDONESIAN_MARKS = str.maketrans(",.", ".,")
_NUMBER = r"[-+]?\d+(?:[,.]\d+)*(?:e[-+]\d+)?"


@dataclass(frozen=True)
class _Template:
    pattern: re.Pattern[str]
    kinds: dict[str, str]
    indonesian: str
    fixed_length: int


def is_templates(file_name: str) -> bool:
    return file_name.endswith(".id.toml")


@cache
def sentences() -> dict[str, str]:
    """The Indonesian template for each English one."""
    paths = sorted(
        (path for path in files(__package__).joinpath("words").iterdir() if is_templates(path.name)), key=str
    )
    return dict(pair for path in paths for pair in tomllib.loads(path.read_text(encoding="utf-8")).items())


def in_indonesian(text: str) -> str:
    """Text that fits no template, such as a library's error, stays as it is."""
    for template in _templates():
        if found := template.pattern.fullmatch(text):
            values = {name: _value(found[name], kind) for name, kind in template.kinds.items()}
            return template.indonesian.format_map(values)
    return text


def _value(text: str, kind: str) -> str:
    match kind:
        case "number":
            return text.translate(INDONESIAN_MARKS)
        case "phrase":
            return in_indonesian(text)
        case "phrases":
            return ", ".join(map(in_indonesian, text.split(", ")))
    return text


@cache
def _templates() -> list[_Template]:
    """Those with the most fixed text come first, so that a general template cannot hide an exact one."""
    return sorted((_template(*pair) for pair in sentences().items()), key=lambda template: -template.fixed_length)


def _template(english: str, indonesian: str) -> _Template:
    pattern, kinds, fixed_length = "", {}, 0
    for fixed, name, kind, _ in Formatter().parse(english):
        pattern += re.escape(fixed)
        fixed_length += len(fixed)
        if name:
            pattern += f"(?P<{name}>{_NUMBER if kind == 'number' else '.+?'})"
            kinds[name] = kind or ""
    return _Template(re.compile(pattern, re.DOTALL), kinds, indonesian, fixed_length)
