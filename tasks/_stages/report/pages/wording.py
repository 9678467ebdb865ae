"""Sentences, numbers and dates in the report's language."""

import datetime as dt
import math
import re
import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import ArrayLike

from beban.tasks._notices import Notice

from .translation import INDONESIAN_MARKS, in_indonesian, is_templates

LANGUAGES = ("en", "id")
NO_VALUE = "–"


@cache
def catalogue() -> dict[str, list[str]]:
    """Each phrase by `table.key`, in the order of `LANGUAGES`."""
    paths = files(__package__).joinpath("words").iterdir()
    texts = [path.read_text(encoding="utf-8") for path in paths if not is_templates(path.name)]
    tables = {name: table for text in texts for name, table in tomllib.loads(text).items()}
    return {f"{name}.{key}": phrases for name, table in tables.items() for key, phrases in table.items()}


def decimals_for(values: ArrayLike) -> int:
    """The decimals that give the largest of these values four significant digits."""
    sizes = np.abs(np.asarray(values, dtype=float))
    return _decimals(sizes[np.isfinite(sizes)].max(initial=0.0))


def _decimals(size: float) -> int:
    return min(max(3 - math.floor(math.log10(size)), 0), 9) if 0 < size < math.inf else 0


@dataclass(frozen=True)
class Wording:
    language: str

    def __call__(self, key: str, /, **values: object) -> str:
        return catalogue()[key][LANGUAGES.index(self.language)].format_map(values)

    def term(self, table: str, word: str) -> str:
        """A word that comes from the data, such as a reason for cleaning. An unknown one stands as it is."""
        return self(f"{table}.{word}") if f"{table}.{word}" in catalogue() else word

    def sentence(self, english: str) -> str:
        """A description, note or reason that a model, the reader or cleaning wrote."""
        return in_indonesian(english) if self.language == "id" else english

    def count(self, noun: str, count: int) -> str:
        return self(f"count.{noun}{'' if count == 1 else 's'}", count=self.number(count))

    def number(self, value: float, decimals: int = 0, *, signed: bool = False) -> str:
        if not math.isfinite(value):
            return NO_VALUE
        return self._marks(f"{value:{'+' if signed and round(value, decimals) else ''}z,.{decimals}f}")

    def significant(self, value: float) -> str:
        """Four significant digits, for a statistic of any size."""
        if math.isfinite(value) and value and not 1e-4 <= abs(value) < 1e9:
            return self._marks(f"{value:.2e}")
        return self.number(value, _decimals(abs(value)))

    def percent(self, value: float, decimals: int = 1, *, signed: bool = False) -> str:
        return f"{self.number(value, decimals, signed=signed)}%" if math.isfinite(value) else NO_VALUE

    def exact(self, value: float) -> str:
        """A setting or a rounded figure, with the decimals that it has."""
        return self._marks(f"{value:,.10g}")

    def p_value(self, p: float) -> str:
        return f"<\N{NO-BREAK SPACE}{self.number(0.001, 3)}" if p < 0.001 else self.number(p, 3)

    def date(self, day: dt.date, form: str = "plain") -> str:
        """The forms are in the table `date` of words/common.toml."""
        names = {name: self(f"names.{name}").split()[day.weekday()] for name in ("weekday", "wkd")}
        names |= {name: self(f"names.{name}").split()[day.month - 1] for name in ("month", "mon")}
        return self(f"date.{form}", day=day.day, year=day.year, **names)

    def clock(self, minute: int) -> str:
        """The end of the day is 24:00."""
        return self("date.clock", hour=minute // 60, minute=minute % 60)

    def moment(self, when: dt.datetime) -> str:
        return f"{self.date(when)}, {self.clock(60 * when.hour + when.minute)}"

    def interval(self, start: dt.datetime, minutes: int) -> str:
        """Both ends, so that it reads the same whichever end the user's files are labelled with."""
        minute = 60 * start.hour + start.minute
        return f"{self.clock(minute)}–{self.clock(minute + minutes)}"

    def with_unit(self, key: str, unit: str | None) -> str:
        return f"{self(key)} ({unit or self('common.no_unit')})"

    def notice(self, notice: Notice) -> str:
        values = {name: self._notice_value(name, value) for name, value in notice.values}
        return notice.template(self.language).format_map(values)

    def _notice_value(self, name: str, value: object) -> str:
        match name, value:
            case _, dt.datetime() as when:
                return self.moment(when)
            case _, dt.date() as day:
                return self.date(day)
            case _, int(number) | float(number):
                return self.exact(number)
            case "last" | "when", str(stamp):
                return self.moment(dt.datetime.fromisoformat(stamp))
            case "text" | "reason", str(english):
                return self.sentence(english)
            case "reasons", str(counts):
                return re.sub(
                    r"([\w-]+): (\d+)", lambda at: f"{self.term('reason', at[1])}: {self.number(int(at[2]))}", counts
                )
        return str(value)

    def _marks(self, text: str) -> str:
        text = text.replace("-", "\N{MINUS SIGN}")
        return text.translate(INDONESIAN_MARKS) if self.language == "id" else text
