"""The grammar of a model specification, with errors that point at the place.

specification = name [orders {orders "[" period "]"}] [options] | module ":" class [options]
orders        = "(" order "," difference "," order ")"
order         = count | "[" lag {"," lag} "]"
options       = "(" key "=" value {"," key "=" value} ")"
value         = number | word | "[" value {"," value} "]" | "{" key ":" value {"," key ":" value} "}"
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar, cast

from ._forecasters.arima.orders import NAMED_PERIODS, Factor, Period
from .errors import InputError

_Item = TypeVar("_Item")

_NAME = r"[A-Za-z][\w.-]*"
_IMPORTED = r"[^\W\d]\w*(\.[^\W\d]\w*)*:[^\W\d]\w*"
_WHOLE = r"\d{1,7}(?![\d.])"
_NUMBER = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?"
_WORDS = {"true": True, "false": False, "none": None}
_HIGHEST_ORDER = 500
_MOST_DIFFERENCES = 3


@dataclass(frozen=True)
class Option:
    """One `key=value`, with where each of the two starts in the text."""

    value: Any
    key_at: int
    value_at: int


class Parser:
    """Reads a specification from left to right. The caller asks for the parts that the model's name calls for."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._at = 0

    def error(self, problem: str, at: int | None = None) -> InputError:
        place = self.place() if at is None else at
        return InputError(f"{problem}\n  {self._text}\n  {' ' * place}^")

    def place(self) -> int:
        """Where the next part starts."""
        return len(self._text) - len(self._text[self._at :].lstrip())

    def name(self) -> str:
        return self._take(_IMPORTED) or self._expect(_NAME, "a model's name").lower()

    def factors(self, fractional: bool) -> tuple[tuple[Factor, ...], float | None]:
        """The ARIMA orders, and the fractional difference: 0 unless `fractional`, and None if it is the letter d."""
        self._expect(r"\(", "orders, such as (1,1,1)(0,1,1)[day]")
        ar = self._order(",")
        fraction = self._fraction() if fractional else 0.0
        differences = 0 if fractional else self._differences()
        self._mark(",")
        factors = [Factor(ar, differences, self._order(")"), self._first_period())]
        while not self._at_options() and self._take(r"\("):
            ar, differences = self._order(","), self._differences()
            self._mark(",")
            factors.append(Factor(ar, differences, self._order(")"), self._period()))
        return tuple(factors), fraction

    def options(self) -> dict[str, Option]:
        """The trailing group, if there is one, and the end of the text."""
        options: dict[str, Option] = {}

        def option() -> None:
            key_at = self.place()
            key = self._expect(_NAME, "an option, written as name=value").lower().replace("-", "_")
            if key in options:
                raise self.error(f"the option {key} is given twice", key_at)
            self._expect("=", "'='")
            value_at = self.place()
            options[key] = Option(self._value(), key_at, value_at)

        if self._take(r"\("):
            self._items(option, ")")
        if self.place() < len(self._text):
            raise self.error("expected the end of the specification")
        return options

    def _take(self, pattern: str) -> str | None:
        match = re.compile(pattern).match(self._text, self.place())
        if match is None:
            return None
        self._at = match.end()
        return match.group()

    def _expect(self, pattern: str, what: str) -> str:
        found = self._take(pattern)
        if found is None:
            raise self.error(f"expected {what}")
        return found

    def _at_options(self) -> bool:
        return re.match(rf"\s*\(\s*(\)|{_NAME}\s*=)", self._text[self._at :]) is not None

    def _items(self, item: Callable[[], _Item], closer: str) -> list[_Item]:
        items: list[_Item] = []
        while not self._take(re.escape(closer)):
            if items:
                self._expect(",", f"',' or '{closer}'")
            items.append(item())
        return items

    def _whole(self, what: str, lowest: int, highest: int = 10**7) -> int:
        at = self.place()
        number = int(self._expect(_WHOLE, what))
        if not lowest <= number <= highest:
            bound = f"at least {lowest}" if number < lowest else f"at most {highest}"
            raise self.error(f"this number must be {bound}", at)
        return number

    def _order(self, closer: str) -> tuple[int, ...]:
        at = self.place()
        if self._take(r"\["):
            lags = self._items(lambda: self._whole("a lag", 1), "]")
            if len(set(lags)) < len(lags):
                raise self.error("a lag stands twice in this list", at)
        else:
            lags = list(range(1, 1 + self._whole("an order, or a list of lags such as [1,24]", 0, _HIGHEST_ORDER)))
        self._mark(closer)
        return tuple(sorted(lags))

    def _mark(self, mark: str) -> None:
        self._expect(re.escape(mark), f"'{mark}': a group holds three orders, as in (1,1,1)")

    def _differences(self) -> int:
        return self._whole(
            "a whole number of differences (only sarfima's first may be a fraction)", 0, _MOST_DIFFERENCES
        )

    def _fraction(self) -> float | None:
        if self._take("[dD]"):
            return None
        at = self.place()
        fraction = float(self._expect(_NUMBER, "a fraction, or the letter d to estimate it"))
        if not -1 < fraction <= 2:
            raise self.error("d must lie above -1 and not above 2", at)
        return fraction

    def _first_period(self) -> Period:
        return self._period() if self._text.startswith("[", self.place()) else 1

    def _period(self) -> Period:
        self._expect(r"\[", "this group's period, such as [48] or [day]")
        named = self._take("|".join(NAMED_PERIODS))
        period = cast("Period", named) if named else self._whole("a whole number of steps, day, week or year", 1)
        self._expect(r"\]", "']'")
        return period

    def _value(self) -> Any:
        if self._take(r"\["):
            return self._items(self._value, "]")
        if self._take(r"\{"):
            return dict(self._items(self._pair, "}"))
        if number := self._take(_NUMBER):
            return int(number) if number.lstrip("+-").isdigit() else float(number)
        word = self._expect(rf"{_NAME}|'[^']*'|\"[^\"]*\"", "a value")
        return _WORDS.get(word.lower(), word.strip("'\""))

    def _pair(self) -> tuple[str, Any]:
        key = self._expect(r"[\w.,]+", "a name")
        self._expect("[:=]", "':'")
        return key, self._value()


def names_code(text: str) -> bool:
    """Whether a specification has the form `package:Class`, so that using it runs the user's own code."""
    return re.match(rf"\s*{_IMPORTED}", text) is not None


def split_models(text: str) -> list[str]:
    """Split `a,b` at the commas that stand outside all brackets."""
    parts, depth, start = [], 0, 0
    for at, character in enumerate(text):
        depth += (character in "([{") - (character in ")]}")
        if character == "," and depth <= 0:
            parts.append(text[start:at])
            start = at + 1
    return [part.strip() for part in (*parts, text[start:]) if part.strip()]
