"""What the steps of reading learn about one table, and the two ways in which they can be stuck."""

from dataclasses import dataclass, field

import numpy as np
import numpy.typing as npt

from beban.models.errors import InputError


class AmbiguousError(InputError):
    """The table can be read in several ways. A setting, or the tables that came with it, can settle which."""


class NoReadingsError(InputError):
    """The table holds something else. In a workbook, such a sheet is passed over."""


@dataclass
class Findings:
    """`facts` are for `beban inspect`, and `notes` for every run.

    `proved` holds the options that the table's own contents settle, and `assumed` names those that they leave open.
    """

    facts: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    proved: dict[str, str] = field(default_factory=dict)
    assumed: set[str] = field(default_factory=set)


def count(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'' if number == 1 else 's'}"


def quoted(names: list[str], most: int = 12) -> str:
    shown = ", ".join(repr(name[:60]) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def name_rows(rows: npt.NDArray[np.integer]) -> str:
    """Such as `row 7`, or `rows 7, 9, 12 and 40 more`."""
    numbers = np.unique(rows)
    shown = ", ".join(map(str, numbers[:4]))
    more = f" and {len(numbers) - 4:,} more" if len(numbers) > 4 else ""
    return f"{'row' if len(numbers) == 1 else 'rows'} {shown}{more}"
