"""NEM12, the Australian market's format for interval meter data, as a table with a row for each interval.

A 200 record opens a channel of a meter, each 300 record holds one day of it, and 400 records give the quality of
parts of that day.
"""

import re
from dataclasses import dataclass

import numpy as np

from beban.models.errors import InputError

from .findings import NoReadingsError, count, quoted
from .table import Cells, RawTable

_WATT_HOURS = {"wh": 1.0, "kwh": 1e3, "mwh": 1e6}
_MARKET_TIME = "+10:00"
"""The market keeps Australian Eastern Standard Time all year, in every state."""
_NULL, _NOT_MEASURED = "N", ("E", "S", "F")


@dataclass(frozen=True)
class _Channel:
    name: str
    unit: str
    minutes: int


@dataclass(frozen=True)
class _Day:
    row: int
    channel: _Channel
    date: str
    values: list[str]
    quality: list[str]


def is_nem(table: RawTable) -> bool:
    if len(table) < 2 or len(table.columns) < 4:
        return False
    first, second = (column.take(slice(20)).tolist() for column in table.columns[:2])
    records = [(_plain(kind), _plain(text)) for kind, text in zip(first, second, strict=True) if kind[:1].isdecimal()]
    return any(kind == "100" and text.upper() in ("NEM12", "NEM13") for kind, text in records) or (
        [kind for kind, _ in records[:2]] == ["200", "300"] and re.fullmatch(r"\d{8}", records[1][1]) is not None
    )


def read_nem12(table: RawTable) -> RawTable:
    """Each channel of active energy is a series, in the unit of the first."""
    sent = _days(table)
    days = list({(day.channel.name, day.date): day for day in sent}.values())
    kept = [day for day in days if day.channel.unit.lower() in _WATT_HOURS]
    if not kept:
        raise NoReadingsError("the meter data has no intervals of active energy. Ask for a NEM12 file in kWh.")
    unit = kept[0].channel.unit
    rows, names, starts, values = [0], ["Meter"], ["Interval start"], [f"Load ({unit})"]
    for day in kept:
        factor = _WATT_HOURS[day.channel.unit.lower()] / _WATT_HOURS[unit.lower()]
        for place, (value, quality) in enumerate(zip(day.values, day.quality, strict=True)):
            hour, minute = divmod(place * day.channel.minutes, 60)
            starts.append(f"{day.date} {hour:02}:{minute:02}{_MARKET_TIME}")
            values.append("" if quality == _NULL else _scaled(value, factor))
        rows += [day.row] * len(day.values)
        names += [day.channel.name] * len(day.values)
    notes = []
    if again := len(sent) - len(days):
        notes.append(f"The file repeats {count(again, 'day')} of a channel. The later record was used.")
    if others := sorted({day.channel.name for day in days} - set(names)):
        notes.append(f"Left out the channels {quoted(others)}, which do not hold active energy.")
    if estimated := sum(quality in _NOT_MEASURED for day in kept for quality in day.quality):
        notes.append(f"The meter's provider estimated {count(estimated, 'reading')}. They were kept.")
    columns = [Cells.of(names), Cells.of(starts), Cells.of(values)]
    return RawTable(columns, np.array(rows), "NEM12 meter data", table.sheet, ",", notes=tuple(notes))


def _plain(text: str) -> str:
    """A code or a date without the marks that a spreadsheet adds to a number."""
    return re.sub(r"[.,]0$|(?<=\d)[.,\s](?=\d{3})", "", text)


def _scaled(value: str, factor: float) -> str:
    return f"{float(value) * factor:.12g}" if factor != 1 and re.fullmatch(r"\d*\.?\d+", value) else value


def _days(table: RawTable) -> list[_Day]:
    days: list[_Day] = []
    channel = None
    records = zip(*(column.tolist() for column in table.columns), strict=True)
    for row, cells in zip(table.rows.tolist(), records, strict=True):
        kind, fields = _plain(cells[0]), [*cells[1:], *[""] * 8]
        fields[0] = _plain(fields[0])
        if kind == "200":
            minutes = int(length) if (length := _plain(fields[7])).isdecimal() else 0
            if not minutes or 1440 % minutes:
                raise InputError(f"row {row} gives {fields[7]!r} as the minutes of an interval. Fetch the file again.")
            channel = _Channel(f"{fields[0]} {fields[3]}".strip(), fields[6], minutes)
        elif kind == "300":
            size = 1440 // channel.minutes if channel else 0
            quality = fields[size + 1][:1] if size + 1 < len(fields) else ""
            if not channel or not quality.isalpha():
                raise InputError(f"row {row} does not hold one whole day of its channel. Fetch the file again.")
            date = f"{fields[0][:4]}-{fields[0][4:6]}-{fields[0][6:]}"
            days.append(_Day(row, channel, date, fields[1 : size + 1], [quality] * size))
        elif kind == "400" and days and fields[0].isdecimal() and fields[1].isdecimal():
            part = slice(max(int(fields[0]) - 1, 0), int(fields[1]))
            days[-1].quality[part] = [fields[2][:1]] * len(days[-1].quality[part])
    return days
