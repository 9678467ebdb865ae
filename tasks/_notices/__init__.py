"""What a run must tell its users, in the terminal, the report and the store alike.

The files beside this one give each notice's level, and its text in English (`en`) and Indonesian (`id`).
"""

import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Literal, TypedDict

Level = Literal["note", "warning", "alert"]


class _Entry(TypedDict):
    level: Level
    en: str
    id: str


@cache
def catalogue() -> dict[str, _Entry]:
    texts = [path.read_text(encoding="utf-8") for path in files(__package__).iterdir() if path.name.endswith(".toml")]
    return {code: entry for text in texts for code, entry in tomllib.loads(text).items()}


@dataclass(frozen=True)
class Notice:
    code: str
    values: tuple[tuple[str, object], ...] = ()

    @property
    def level(self) -> Level:
        """An alert needs someone to act, a warning bears on today's forecast, and a note is for the record."""
        return catalogue()[self.code]["level"]

    def template(self, language: str) -> str:
        entry = catalogue()[self.code]
        return entry["id"] if language == "id" else entry["en"]

    def __str__(self) -> str:
        return self.template("en").format_map(dict(self.values))


def notice(code: str, **values: object) -> Notice:
    return Notice(code, tuple(values.items()))
