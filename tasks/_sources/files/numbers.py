"""Numbers, with either decimal mark and any thousands separator."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from beban.models._base.sample import Floats, Ints
from beban.tasks._settings.read_options import DecimalMark, ReadOptions

from .findings import AmbiguousError, Findings, count, name_rows
from .table import Cells, Mask, RawTable

_DRESSED = re.compile(
    r"(?P<sign>[-+−–(]?) ?(?P<figure>[9.,]*9(?:[9.,'’\s]*9)?[.,]?)(?P<power>e[-+]?9+)?(?P<after>[-)]?)"
    r"\s*(?:[kmg](?:wh?|va)|[°º]\s?[cf]?|[cf℃]|\*+)?",
    re.IGNORECASE,
)
_GRAMMARS: dict[DecimalMark, re.Pattern[str]] = {
    "point": re.compile(r"(9*|9{1,3}([,'’\s]99)*([,'’\s]999)+)(\.9*)?"),
    "comma": re.compile(r"(9*|9{1,3}([.'’\s]999)+)(,9*)?"),
}
_PLAIN = re.compile(r"-?9+(\.9+)?")
_MISSING = re.compile(r"[-–—_.?*x\s]*|#.*|n[./]?[ade]\.?|nan|nat|null|none|nil|missing|kosong|[-+]?inf", re.IGNORECASE)


@lru_cache(maxsize=4096)
def _marks(shape: str) -> tuple[DecimalMark, ...]:
    """The decimal marks under which this shape is a number."""
    match = _DRESSED.fullmatch(shape)
    return tuple(mark for mark, grammar in _GRAMMARS.items() if match and grammar.fullmatch(match["figure"]))


def is_number(cells: Cells) -> Mask:
    found = np.zeros(len(cells), dtype=bool)
    for shape, rows in cells.shapes():
        found[rows] = bool(_marks(shape))
    return found


def holds_numbers(cells: Cells) -> bool:
    """Whether numbers outnumber words. A column with nothing in it may yet be meant for numbers."""
    balance = 0
    for shape, rows in cells.sample.shapes():
        balance += len(rows) if _marks(shape) else 0 if _MISSING.fullmatch(shape) else -len(rows)
    return balance >= 0


def to_numbers(cells: Cells, mark: DecimalMark = "point") -> Floats:
    """NaN for what is no number. `mark` decides only such cells as 1.234, which can be read both ways."""
    values = np.full(len(cells), np.nan) if cells.typed is None else cells.typed.copy()
    for shape, rows in _untyped_shapes(cells):
        if marks := _marks(shape):
            values[rows] = _convert(cells.text.take(rows), shape, mark if mark in marks else marks[0])
    values[np.isinf(values)] = np.nan
    return values


def _untyped_shapes(cells: Cells) -> Iterable[tuple[str, Ints]]:
    if cells.typed is None:
        return cells.shapes()
    untyped = np.flatnonzero(np.isnan(cells.typed))
    return [(shape, untyped[rows]) for shape, rows in cells.take(untyped).shapes()]


def _convert(text: pa.Array, shape: str, mark: DecimalMark) -> Floats:
    if _PLAIN.fullmatch(shape) and (mark == "point" or "." not in shape):
        return np.asarray(text.cast(pa.float64()))
    match = _DRESSED.fullmatch(shape)
    assert match
    text = pc.utf8_slice_codeunits(text, match.start("figure"), match.start("after"))
    for separator in set(match["figure"]) - {"9", "." if mark == "point" else ","}:
        text = pc.replace_substring(text, separator, "")
    values = np.asarray(pc.replace_substring(text, ",", ".").cast(pa.float64()))
    return -values if match["sign"] not in ("", "+") or match["after"] == "-" else values


@dataclass(frozen=True)
class Quantity:
    """Only cells that are `timed` count as evidence or as faults. `rows` gives cells' row numbers, for messages."""

    cells: Cells
    timed: Mask
    rows: Callable[[Ints], Ints]


def read_numbers(quantity: Quantity, body: RawTable, options: ReadOptions, findings: Findings) -> Floats:
    """The values, with their decimal mark settled and any stray text reported."""
    cells = quantity.cells
    shapes = [(shape, kept) for shape, rows in _untyped_shapes(cells) if len(kept := rows[quantity.timed[rows]])]
    votes = _votes(shapes)
    doubtful = [found for shape, found in shapes if len(_marks(shape)) == 2 and re.search("[.,]", shape)]
    mark: DecimalMark = options.decimal or (votes.most_common(1)[0][0] if votes else "point")
    if len(votes) == 1:
        findings.proved.setdefault("decimal", next(iter(votes)))
    elif doubtful and not votes and not options.decimal:
        mark = _settle_mark(quantity, np.concatenate(doubtful), body, findings)
    if votes or doubtful:
        findings.facts.setdefault("Decimal mark", mark)
    stray = [found for shape, found in shapes if not _marks(shape) and not _MISSING.fullmatch(shape)]
    if stray:
        places = np.concatenate(stray)
        findings.notes.append(
            f"Took {count(len(places), 'cell')} with no number as missing, such as {cells[places.min()][:40]!r} "
            f"({name_rows(quantity.rows(places))})."
        )
    return to_numbers(cells, mark)


def _votes(shapes: Iterable[tuple[str, Ints]]) -> Counter[DecimalMark]:
    votes: Counter[DecimalMark] = Counter()
    for shape, rows in shapes:
        if len(marks := _marks(shape)) == 1:
            votes[marks[0]] += len(rows)
    return votes


def _settle_mark(quantity: Quantity, doubtful: Ints, body: RawTable, findings: Findings) -> DecimalMark:
    """Every number with a mark looks like 12.345 or 12,345."""
    example = quantity.cells[doubtful[0]]
    as_decimal: DecimalMark = "point" if "." in example else "comma"
    as_thousands: DecimalMark = "comma" if "." in example else "point"
    values = np.abs(to_numbers(quantity.cells, as_decimal)) * quantity.timed
    if values[doubtful].min() < 1:
        return as_decimal
    # Beside 987, 1.023 is a thousand and more. Beside 12, 12.345 is twelve and a bit.
    others = np.delete(values, doubtful)
    if (others := others[others > 0]).size:
        ratio = np.median(others) / np.median(values[doubtful])
        if 0.1 < ratio < 3000:
            return as_thousands if ratio > 30 else as_decimal
    # A first column such as 00.30 is a time, whose point says nothing about the numbers.
    beside = [column.sample for column in body.columns[1:] if holds_numbers(column)]
    votes = _votes(pair for column in beside for pair in _untyped_shapes(column) if pair[0] != "99.99")
    if len(votes) == 1:
        return next(iter(votes))
    if as_decimal == "point" and body.separator == ",":
        return "point"
    if body.separator == "," or (as_decimal == "point" and body.separator != ";"):
        findings.assumed.add("decimal")
        value = to_numbers(Cells.of([example]))[0]
        findings.notes.append(f"Read numbers such as {example} as {value:g}. If that is wrong, give --decimal comma.")
        return "point"
    small, row = values[doubtful[0]], quantity.rows(doubtful)[0]
    raise AmbiguousError(
        f"{example!r} in row {row} may be {small:g} or {small * 1000:g}, and no other number tells. "
        f"Give --decimal {as_decimal} for the first or --decimal {as_thousands} for the second."
    )
