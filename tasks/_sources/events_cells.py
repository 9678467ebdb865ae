"""The dates, times of day and changes in the cells of an events file."""

import contextlib
import datetime as dt
import re
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from beban.models.errors import InputError
from beban.tasks._calendar.events import Change
from beban.tasks._calendar.grid import MINUTES_PER_DAY, day_date
from beban.tasks._settings.read_options import DateOrder, DecimalMark

from .files import ReadOptions
from .files.dates import Context, to_days
from .files.findings import Findings
from .files.numbers import to_numbers
from .files.stamps import Form, parse_stamps
from .files.table import Cells

_EXCEL_DAY_ZERO = dt.date(1899, 12, 30)
_CHANGE = re.compile(r"(?P<number>.*?[\d)])\s*(?P<unit>%|[^\W\d_]+)?")
_PREFIXES = {"k": 1e3, "m": 1e6, "g": 1e9}


@lru_cache(maxsize=4096)
def read_date(text: str, order: DateOrder) -> dt.date | None:
    """None if it is no date with a year. `order` decides only such dates as 03/04/2026."""
    with contextlib.suppress(ValueError):
        return dt.date.fromisoformat(text.removesuffix(" 00:00:00"))
    if re.fullmatch(r"[2-7]\d{4}([.,]0+)?", text):
        return _EXCEL_DAY_ZERO + dt.timedelta(days=int(text[:5]))
    # The reader of load files favours the order that leaves no gaps between days. Events are mostly gaps.
    cells = Cells.of([text])
    stamps = parse_stamps(cells)
    if not stamps.valid[0] or stamps.numbers.min() < 0 or (order == "ymd" and stamps.form[0] == Form.YEAR_LAST):
        return None
    if stamps.seconds[0] > 0:
        raise InputError(f"the date {text!r} has a time of day. Put the hours in the columns start_time and end_time.")
    with contextlib.suppress(InputError):
        day = to_days(cells, stamps, Context(()), ReadOptions(date_order=order), Findings())[0]
        return None if np.isnan(day) else day_date(int(day))
    return None


def read_minutes(text: str, number: float | None, day: dt.date, timezone: str) -> int:
    """Minutes since midnight. `number` is the cell's value if a workbook holds it as a number."""
    if number is None and re.fullmatch(r"0[.,](5|\d{3,})", text):
        number = float(text.replace(",", "."))
    if number is not None and 0 < number < 1 and round(number * MINUTES_PER_DAY) % 5 == 0:
        return round(number * MINUTES_PER_DAY)
    # A sheet shows 08.30 as the number 8.3. But 8.5 may be 08:50 or half past eight.
    written = re.sub(r"^(\d\d?)[.,]([0-4])$", r"\1:\g<2>0", text)
    stamps = parse_stamps(Cells.of([re.sub(r"^(\d\d?),?(\d\d)$", r"\1:\2", written)]), dated=False)
    if not stamps.valid[0] or stamps.ranged or re.fullmatch(r"\d\d?[.,]\d", written):
        raise InputError(f"{text!r} is not a time of day. Write one time in each cell, such as 08:30.")
    local = dt.datetime.combine(day, dt.time(12), ZoneInfo(timezone)).tzname()
    if not np.isnan(stamps.offset[0]) or any(zone != local for zone, _ in stamps.zones):
        raise InputError(f"write {text!r} as a time on the clock of {timezone}, such as 08:30, with no zone.")
    return int(stamps.seconds[0] // 60)


def read_change(text: str, heading_unit: str, mark: DecimalMark | None) -> tuple[Change, str]:
    """The change, and the unit that is written with an amount, if any. `mark` decides such numbers as 1.500."""
    match = _CHANGE.fullmatch(text)
    cells = Cells.of([match["number"] if match else ""])
    point, comma = to_numbers(cells, "point")[0], to_numbers(cells, "comma")[0]
    if not match or np.isnan(point):
        raise InputError(f"the change {text!r} is not a share such as -30%, or an amount such as +150.")
    unit = match["unit"] or heading_unit
    small, large = sorted((point, comma), key=abs)
    if unit == "%":
        if small < -100:
            raise InputError(f"the change {text!r} takes away more than all of the load. The least is -100%.")
        return Change(float(small) / 100, is_share=True), ""
    if small != large and abs(small) >= 1 and mark is None:
        raise InputError(f"the change {text!r} may be {small:g} or {large:g}. Write {small:+.4f} or {large:+g}.")
    return Change(float(small if abs(small) < 1 else comma if mark == "comma" else point), is_share=False), unit


def unit_factor(written: str, unit: str | None) -> float:
    """What turns an amount in the `written` unit into the series' unit."""
    given, own = written.lower(), (unit or written).lower()
    if not given or given == own:
        return 1.0
    if given[1:] == own[1:] and {given[0], own[0]} <= _PREFIXES.keys():
        return _PREFIXES[given[0]] / _PREFIXES[own[0]]
    raise InputError(f"the change is in {written}, but the series is in {unit}. Give it in {unit}, or as a share.")
