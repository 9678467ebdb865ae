"""Tells a table's title and headings from its body."""

import re
from dataclasses import dataclass

import numpy as np

from beban.models.errors import InputError

from .numbers import is_number
from .table import Cells, RawTable
from .words import SUMMARY, fold, known_words

_UNITS = re.compile(r"[(\[].*[)\]]|[kmg](wh?|va)|[°º]?\s?[cf]|deg\s?[cf]|%|[dmyhs]+([-/.: ][dmyhs]+)+|wita?|wib|utc|")
_DEEPEST_HEADING = 3


@dataclass(frozen=True)
class Headed:
    """`headings` has a text for each column. It is empty where the file has none."""

    title: list[str]
    headings: list[str]
    body: RawTable

    def name(self, column: int) -> str:
        return self.headings[column] or f"column {column + 1}"


def split(table: RawTable, start: int) -> Headed:
    """The body begins at row `start`. The row above has the headings, with as many more rows as they need."""
    above = [table.row(index).tolist() for index in range(start)]
    body = table.take(slice(start, None))
    while len(above) > 1 and _is_total(above[-1]):
        above.pop()
    used = [bool(column.filled.any()) for column in body.columns]
    headings = [""] * len(used)
    if above and (_filled(above[-1]) > 1 or not above[-1][0] or (len(above) > 1 and _filled(above[-2]) > 1)):
        headings = above.pop()
        _check_widths(table, len(above), start)
        _check_repeats(body, headings)
        for _ in range(_DEEPEST_HEADING - 1):
            if above and _needs(headings, above[-1], used):
                headings = _stack(above.pop(), headings)
    return Headed(title_lines(above), [" ".join(heading.split()) for heading in headings], body)


def title_lines(rows: list[list[str]]) -> list[str]:
    return [" ".join(filter(None, row)) for row in rows]


def spread(cells: list[str]) -> list[str]:
    """A merged cell has its text in its first place only."""
    spread = cells[:1]
    for cell in cells[1:]:
        spread.append(cell or spread[-1])
    return spread


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _is_total(row: list[str]) -> bool:
    return any(map(SUMMARY.spells, row[:2])) and bool(is_number(Cells.of(row)).any())


def _needs(lower: list[str], upper: list[str], used: list[bool]) -> bool:
    """Whether the row above belongs to the headings too, and is not a title."""
    named = [heading for heading, is_used in zip(lower, used, strict=True) if is_used]
    if not any(upper[1:]) or any(cell.endswith(":") for cell in upper):
        return False
    if all(_UNITS.fullmatch(fold(heading)) for heading in named[1:]) or len(set(named)) < len(named):
        return True
    fills_a_gap = any(is_used and top and not low for top, low, is_used in zip(upper, lower, used, strict=True))
    return fills_a_gap or (_filled(upper) >= len(named) and not any(map(known_words, lower)))


def _stack(upper: list[str], lower: list[str]) -> list[str]:
    tops = spread(upper)
    return [f"{top} {low}" if low else own for own, top, low in zip(upper, tops, lower, strict=True)]


def _check_widths(table: RawTable, heading_row: int, start: int) -> None:
    """A number that is split by a separator moves every later field of its row."""
    if table.widths is None:
        return
    width = int(table.widths[max(heading_row - 1, 0) : heading_row + 1].max())
    long = start + np.flatnonzero(table.widths[start:] > width)
    for row in long[:1000]:
        cells = table.row(row)
        if (is_number(cells) & ~table.row(heading_row).filled).any() and cells[0][:1].isdigit():
            raise InputError(
                f"row {table.rows[row]} has {table.widths[row]} fields, but there are {width} headings. If numbers "
                "contain the separator, save the file with quotation marks or with semicolons between fields."
            )


def _check_repeats(body: RawTable, headings: list[str]) -> None:
    """Files that were joined end to end repeat their headings, and must agree on them."""
    names = set(filter(None, headings))
    for row in np.flatnonzero(body.columns[0].among(names))[:1000]:
        again = body.row(row).tolist()
        if again != headings and len(names & set(again)) > 1:
            raise InputError(f"row {body.rows[row]} has headings that differ from the first. Split the file there.")
