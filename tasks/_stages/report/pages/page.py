"""The parts that every page is made of, and the one way from them to HTML. All text in them is escaped."""

import base64
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Literal, NamedTuple

import jinja2

from . import svg
from .chart import Chart
from .wording import Wording


@dataclass(frozen=True)
class Cell:
    text: str
    note: str = ""
    """Smaller, on a line of its own."""
    link: str = ""
    bar: float | None = None
    """From -1 to 1: a bar to the left or right of the cell's middle."""
    shade: float | None = None
    """From -1 to 1: how deeply the cell is tinted."""
    strong: bool = False


Cells = list[str | Cell]


@dataclass(frozen=True)
class Table:
    """The first column names the row, and the last `prose` columns hold words. The others hold figures."""

    head: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    title: str = ""
    caption: str = ""
    prose: int = 0
    style: Literal["", "cards", "dense", "heat", "brief"] = ""
    """On a phone, `cards` gives each row a card, `dense` and `heat` shrink, and `brief` keeps four columns."""


class Message(NamedTuple):
    level: str
    text: str


@dataclass(frozen=True)
class Messages:
    items: Sequence[Message]


@dataclass(frozen=True)
class Tile:
    label: str
    value: str
    unit: str = ""
    lines: Sequence[str] = ()
    verdict: Literal["good", "bad", ""] = ""
    """Marks the first line."""


@dataclass(frozen=True)
class Tiles:
    items: Sequence[Tile]


@dataclass(frozen=True)
class Group:
    """A `pair` stands side by side where there is room, and a `fold` opens on a click."""

    kind: Literal["section", "pair", "fold"]
    title: str
    blocks: Sequence["Block"]
    anchor: str = ""


@dataclass(frozen=True)
class Entry:
    """One series in a list of many."""

    name: str
    concerns: Sequence[str]
    """Keys of the index's words, the most urgent first."""
    messages: Sequence[Message]
    links: Sequence[tuple[str, str]]
    figures: Sequence[tuple[Cell, float | None]] = ()
    """Each with the number that it is sorted by."""


@dataclass(frozen=True)
class Fleet:
    """A table of series that the reader can sort. `head` names the entries' figures."""

    head: Sequence[str]
    entries: Sequence[Entry]


Block = str | Chart | Table | Messages | Tiles | Group | Fleet


@dataclass(frozen=True)
class Page:
    kind: str
    title: str
    subtitle: str
    blocks: Sequence[Block]
    footer: str = ""
    links: Sequence[tuple[str, str]] = ()
    """Each one's text and address."""

    def html(self, t: Wording) -> bytes:
        script = _script() if any(isinstance(block, Fleet) for block in self.blocks) else ""
        digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
        return _template().render(page=self, t=t, script=script, digest=digest).encode(errors="replace")


@cache
def _script() -> str:
    """The page allows this one script, by its hash, and no other."""
    return files(__package__).joinpath("templates/sort.js").read_text(encoding="utf-8")


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.globals |= {"path": svg.path, "SIDE": svg.SIDE}
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.filters["percent"] = lambda share: f"{100 * share:.2f}%"
    return environment.get_template("page.html")
