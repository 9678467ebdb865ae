"""The `[totals]` table: which series add up to which."""

from collections import Counter
from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

Totals = Mapping[str, Sequence[str]]


def checked_totals(totals: Totals) -> dict[str, tuple[str, ...]]:
    """The same totals, each after those that are among its parts."""
    try:
        order = [name for name in TopologicalSorter(totals).static_order() if name in totals]
    except CycleError as error:
        raise ValueError(f"a total cannot be its own part, but {' contains '.join(error.args[1][::-1])}") from None
    for total in order:
        if not totals[total]:
            raise ValueError(f"{total} has no parts. List the series that add up to it")
        name, count = Counter(below(totals, total)).most_common(1)[0]
        if count > 1:
            raise ValueError(f"{total} would count {name} twice. List it once, itself or within another part")
    return {total: tuple(totals[total]) for total in order}


def below(totals: Totals, name: str) -> list[str]:
    """The parts of a series, their parts, and so on."""
    return [each for part in totals.get(name, ()) for each in (part, *below(totals, part))]


def members(totals: Totals) -> set[str]:
    return {name for total, parts in totals.items() for name in (total, *parts)}


def families(totals: Totals) -> list[Totals]:
    """The totals in groups that share no series, in their order."""
    groups: list[set[str]] = []
    for total, parts in totals.items():
        own = {total, *parts}
        groups = [*(each for each in groups if not each & own), own.union(*(each for each in groups if each & own))]
    return [{total: parts for total, parts in totals.items() if total in group} for group in groups]
