"""The day of a table that has only times of day, from its title or from its file's name."""

import datetime as dt
import itertools
import re
from collections.abc import Sequence

from .dates import Context, dates_in
from .findings import Findings
from .stamps import Form, parse_stamps
from .table import Cells

_ISSUED = re.compile(r"reporting|issue|publish|released|submitted|terbit|pelaporan|date of report", re.IGNORECASE)
_SHORT_DATE = re.compile(r"(?<![\d.])(\d\d?)[-._](\d\d?)[-._](\d\d)(?!\d)")
_NEAR_DAYS = 7


def table_date(context: Context, outer: Sequence[str], findings: Findings) -> str | None:
    """The title's date, unless that is the day of issue and the name gives an earlier one. `outer` has the names."""
    titles = [line for line in context.lines if line not in outer and Context((line,)).dates()]
    title = next((line for line in titles if not _ISSUED.search(line)), titles[0] if titles else "")
    in_name = Context(tuple(outer)).dates() or [".".join(parts) for parts in _SHORT_DATE.findall(outer[0])]
    found = Context((title,)).dates() or in_name
    if len(found) != 1:
        return None
    if not title:
        if printed := next((line for line in context.lines if line not in outer and dates_in(line)), None):
            findings.notes.append(f"The readings were dated by the file's name, and not by {printed[:60]!r}.")
        return found[0]
    pairs = itertools.product(_meanings(found[0]), _meanings(in_name[0]) if len(in_name) == 1 else [])
    titled, named = min(pairs, key=lambda pair: abs(pair[0] - pair[1]), default=(None, None))
    if titled is None or named is None:
        if _ISSUED.search(title):
            findings.notes.append(
                f"The readings were dated by the title {title[:60]!r}. If that is the day of issue, "
                "put the day of the readings in the file's name."
            )
    elif titled != named:
        use_name = bool(_ISSUED.search(title)) and 0 < (titled - named).days <= _NEAR_DAYS
        findings.notes.append(
            f"The file's name and its title {title[:60]!r} disagree about the day. The readings were dated "
            f"{named if use_name else titled}. If that is wrong, correct the title."
        )
        if use_name:
            return named.isoformat()
    return found[0]


def _meanings(text: str) -> list[dt.date]:
    """The days that a written date can be."""
    stamps = parse_stamps(Cells.of([text]))
    a, b, c = stamps.numbers[:, 0].tolist()
    orders = {
        Form.YEAR_LAST: [(c, b, a), (c, a, b)],
        Form.SHORT_YEAR: [(2000 + c, b, a), (2000 + c, a, b), (2000 + a, b, c)],
    }
    days = []
    for year, month, day in orders.get(stamps.form[0], [(a, b, c)]):
        try:
            days.append(dt.date(year, month, day))
        except ValueError:
            continue
    return days
