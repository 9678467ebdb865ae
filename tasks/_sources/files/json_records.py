"""From JSON to a table: a list of records, a record on each line, lists side by side, or times as keys."""

import datetime as dt
import json
import re
from typing import Any

import numpy as np

from beban.models.errors import InputError

from .findings import NoReadingsError, quoted
from .limits import check_table
from .table import Cells, RawTable
from .words import COUNTER, END, FORECAST, SERIES

Record = dict[str, object]

JSON = "JSON"
_OPENING = re.compile(rb'\s*(?:(?:```|//).*\n\s*)*(\{\s*["}]|\[\s*[\[{\]])')
_BETWEEN = re.compile(r"(?:\s+|(?:```|//).*)*+")
_TIME_KEY = re.compile(r"\d{1,4}[-/.]\w{1,9}[-/.]\d{1,4}.*|\d\d?:\d\d.*|\d{8,14}")
_STEP = re.compile(r"(?:PT)?(\d{1,3})\s?(h|m|min)", re.IGNORECASE)
_DOT_NET = re.compile(r"/Date\((\d{1,14})(?:[-+]\d{4})?\)/")
_LONGEST_LABEL = 40
"""A longer text beside a list is a description, and not a name, a date or a unit."""


def is_json(text: bytes) -> bool:
    return _OPENING.match(text) is not None


def read_json(text: bytes) -> RawTable:
    try:
        notes: list[str] = []
        records = _records(_documents(text.decode()), [], notes)
    except json.JSONDecodeError as error:
        raise InputError(
            f"the JSON is damaged or only partly written ({error.msg}, in line {error.lineno}). Fetch it again."
        ) from None
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply, or has an endless number. Save it as CSV.") from None
    names = list(dict.fromkeys(name for record in records for name in record))
    if len(names) < 2 or (len(records) == 1 and not any(_TIME_KEY.match(str(v)) for v in records[0].values())):
        raise NoReadingsError("the JSON holds no list of times and readings.")
    check_table(len(records), len(names))
    columns = [_column([name, *(record.get(name) for record in records)]) for name in names]
    return RawTable(columns, np.arange(len(records) + 1), JSON, notes=tuple(dict.fromkeys(notes)))


def _documents(text: str) -> list[Any]:
    """One document, or several in a row, as in JSON Lines."""
    decoder, documents, at = json.JSONDecoder(parse_int=_integer, object_hook=_list_if_numbered), [], 0
    while (at := gap.end() if (gap := _BETWEEN.match(text, at)) else at) < len(text):
        document, at = decoder.raw_decode(text, at)
        documents.append(document)
    return documents


def _list_if_numbered(node: dict[str, Any]) -> Any:
    """Some programs write a list as an object whose keys are the rows' numbers."""
    return list(node.values()) if len(node) > 1 and all(key == str(at) for at, key in enumerate(node)) else node


def _integer(digits: str) -> float | str:
    """A float would lose the last digits of a long meter number."""
    return float(digits) if len(digits) <= 15 else digits


def _records(node: Any, headings: list[str], notes: list[str]) -> list[Record]:
    """`headings` names the places of rows that are lists."""
    if isinstance(node, dict):
        return _records_in(node, notes)
    if not isinstance(node, list):
        return []
    records = []
    for item in node:
        if _is_row(item):
            names = headings if len(headings) == len(item) else [f"column {n + 1}" for n in range(len(item))]
            records.append(dict(zip(names, item, strict=True)))
        else:
            records += _records(item, headings, notes)
    if node and not headings and _is_row(node[0]) and not re.search(r"\d", str(node[0])):
        return _records(node[1:], [str(name) for name in node[0]], notes)
    return records


def _records_in(node: dict[str, Any], notes: list[str]) -> list[Record]:
    """The longest table within an object, with the object's own labels on each row. Else the object is one record."""
    if node and all(map(_TIME_KEY.fullmatch, node)):
        return [{"time": key} | record for key, value in node.items() for record in _at_one_time(value, notes)]
    node = _with_named_lists(node)
    lists = {key: value for key, value in node.items() if _is_row(value)}
    headings = [str(name) for key in ("columns", "fields", "headers", "header") for name in lists.get(key, [])]
    tables = {
        key: _records(value, headings, notes) for key, value in node.items() if key not in lists and _is_nested(value)
    }
    fields: Record = {key: value for key, value in node.items() if not _is_nested(value)}
    for key, value in node.items():
        if isinstance(value, dict) and len(tables[key]) == 1 and not any(map(_TIME_KEY.fullmatch, value)):
            fields |= {f"{key} {name}": inner for name, inner in tables.pop(key)[0].items()}
    if headings and "index" in lists and len(tables.get("data", [])) == len(lists["index"]):
        return [{"time": time} | record for time, record in zip(lists["index"], tables["data"], strict=True)]
    longest = max(map(len, lists.values()), default=0)
    if len(beside := {key: value for key, value in lists.items() if len(value) == longest}) > 1:
        tables[""] = [dict(zip(beside, row, strict=True)) for row in zip(*beside.values(), strict=True)]
    elif len(beside) == 1 and not headings:
        tables[""] = _in_steps(next(iter(beside.values())), fields, notes)
        fields = {key: value for key, value in fields.items() if not (tables[""] and _is_time(value))}
    if not any(tables.values()):
        return [fields]
    labels = {key: value for key, value in fields.items() if _is_label(key, value)}
    return [labels | record for record in _main_table(tables, notes)]


def _with_named_lists(node: dict[str, Any]) -> dict[str, Any]:
    """Beside a list of times, `[{"name": "Load", "data": [...]}, ...]` gives a list for each name."""
    lengths = {len(value) for value in node.values() if _is_row(value)}
    named = {}
    for key, items in node.items():
        for item in items if lengths and isinstance(items, list) else ():
            values = list(item.values()) if isinstance(item, dict) else []
            rows = [value for value in values if _is_row(value) and len(value) in lengths]
            if len(rows) == 1:
                named[next((value for value in values if isinstance(value, str)), key)] = rows[0]
    return node | named


def _in_steps(values: list[Any], fields: Record, notes: list[str]) -> list[Record]:
    """Numbers with no times of their own: the intervals of one day, or those from a start at a stated step."""
    times = [str(value) for key, value in fields.items() if _is_time(value) and not END.found_in(key)]
    if not times or not any(isinstance(value, float) for value in values):
        return []
    steps = [match for value in fields.values() if (match := _STEP.fullmatch(str(value)))]
    if steps and re.match(r"\d{4}-\d\d-\d\d[T ]\d", times[0]):
        step = dt.timedelta(minutes=int(steps[0][1]) * (60 if steps[0][2].lower() == "h" else 1))
        try:
            start = dt.datetime.fromisoformat(times[0])
            return [{"time": (start + at * step).isoformat(), "value": value} for at, value in enumerate(values)]
        except (ValueError, OverflowError):
            return []
    day = re.sub(r"[T ]00:00(:00)?$", "", times[0])
    return [] if ":" in day else [{"time": day} | record for record in _periods(values, notes)]


def _periods(values: list[Any], notes: list[str]) -> list[Record]:
    """A day on which the clocks change has an hour more or less."""
    if not any(len(values) == hours * per_hour for hours in (23, 24, 25) for per_hour in (1, 2, 4, 6, 12)):
        return []
    notes.append("Each date's list of numbers was read as that day's readings from midnight.")
    return [{"period": float(at + 1), "value": value} for at, value in enumerate(values)]


def _is_time(value: object) -> bool:
    return isinstance(value, str) and not value.isdecimal() and _TIME_KEY.fullmatch(value) is not None


def _main_table(tables: dict[str, list[Record]], notes: list[str]) -> list[Record]:
    """Tables of one form, each under its own key, are series or quantities."""
    name = max(tables, key=lambda key: (len(tables[key]) > 1, not FORECAST.found_in(key), len(tables[key])))
    main = tables[name]
    alike = {key: table for key, table in tables.items() if table and table[0].keys() == main[0].keys()}
    if others := [key for key, table in tables.items() if key not in alike and 2 * len(table) >= max(len(main), 8)]:
        notes.append(f"Read the list {name!r}, and left out {quoted(others)}.")
    if list(main[0]) == ["time", "value"]:
        by_time: dict[object, Record] = {}
        for key, table in alike.items():
            for record in table:
                by_time.setdefault(record["time"], {"time": record["time"]})[key] = record.get("value")
        return list(by_time.values())
    return main if len(alike) == 1 else [{"series": key} | record for key, table in alike.items() for record in table]


def _at_one_time(value: Any, notes: list[str]) -> list[Record]:
    if not _is_nested(value):
        return [{"value": value}]
    if _is_row(value):
        return _periods(value, notes)
    return [
        {"hour" if key == "time" else key: inner for key, inner in row.items()} for row in _records(value, [], notes)
    ]


def _is_nested(value: object) -> bool:
    return isinstance(value, dict | list)


def _is_row(value: object) -> bool:
    return isinstance(value, list) and bool(value) and not any(map(_is_nested, value))


def _is_label(key: str, value: object) -> bool:
    """Other numbers beside a list, such as its length, would pass for readings."""
    if isinstance(value, str):
        return len(value) <= _LONGEST_LABEL and (not value.isdecimal() or _names_a_series(key))
    return _names_a_series(key)


def _names_a_series(key: str) -> bool:
    return SERIES.found_in(key) or COUNTER.spells(key)


def _column(values: list[object]) -> Cells:
    values = [float(m[1]) if type(value) is str and (m := _DOT_NET.fullmatch(value)) else value for value in values]
    typed = np.array([value if type(value) is float else np.nan for value in values])
    texts = ["" if value is None else f"{value:.15g}" if type(value) is float else str(value) for value in values]
    # JSON can spell half of a character, which is no text.
    return Cells.of([text if text.isascii() else text.encode(errors="replace").decode() for text in texts], typed)
