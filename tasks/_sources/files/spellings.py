"""One series whose name is typed in several ways, such as `Kenanga` and `KENANGA`."""

import unicodedata

import numpy as np

from beban.models._base.sample import Ints

from .findings import quoted
from .layout import Layout
from .stamps import DAY


def join_spellings(series: dict[str, Ints], layout: Layout) -> tuple[dict[str, Ints], list[str]]:
    """Each series' places. Spellings that never share a time are one series, under the commonest of them."""
    spellings: dict[str, list[str]] = {}
    for name in series:
        key = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
        spellings.setdefault(key, []).append(name)
    joined, notes = dict(series), []
    for names in (names for names in spellings.values() if len(names) > 1):
        places = np.sort(np.concatenate([series[name] for name in names]))
        times = [np.unique(layout.days[series[name]] * DAY + layout.clock.seconds[series[name]]) for name in names]
        known = np.concatenate([own[~np.isnan(own)] for own in times])
        if len(np.unique(known)) == len(known):
            usual = max(names, key=lambda name: len(series[name]))
            joined = {name: own for name, own in joined.items() if name not in names} | {usual: places}
            notes.append(f"Took {quoted(names)} as one series, {usual!r}.")
    return joined, notes
