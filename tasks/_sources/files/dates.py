"""From the numbers in a column of dates to days. The order of day and month is settled from all of them."""

import datetime as dt
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from beban.models._base.sample import Floats, Ints
from beban.models.errors import InputError
from beban.tasks._settings.read_options import FIRST_YEAR, LAST_YEAR, DateOrder, ReadOptions

from . import jalali
from .findings import AmbiguousError, Findings
from .numbers import is_number, to_numbers
from .stamps import DAY, Form, Stamps, full_year, parse_stamps
from .table import Cells, blocks
from .words import month_number, words

_ORDERS: dict[DateOrder, str] = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_BUDDHIST_ERA = 543
_EXCEL_1970 = 25_569
_MONTH_DAY = r"(0[1-9]|1[0-2])([0-3]\d)"
_YEAR = re.compile(r"(?<![\d.,])(19[5-9]\d|20\d\d)(?!\d|\s?[kMG]W)")
_WRITTEN_DATE = re.compile(
    r"(?<!\d)(\d{4}[-/._]\d\d?[-/._]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?[-\s]?[^\W\d_]{3,}[-\s]?\d{4}"
    r"|[^\W\d_]{3,} \d\d?, \d{4}|20\d{6})(?!\d)"
)
_PRINTED = re.compile(
    r"creat|generat|print|export|download|updat|cetak|dibuat|unduh|erstellt|gedruckt|imprim|généré|generado|impreso",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Context:
    """The text around a table, the most telling first: the sheet's name, the title lines and the file's name."""

    lines: tuple[str, ...]

    @property
    def _telling(self) -> list[str]:
        return [line for line in self.lines if not _PRINTED.search(line)]

    def years(self) -> list[int]:
        return next((sorted(set(map(int, found))) for line in self._telling if (found := _YEAR.findall(line))), [])

    def month(self) -> int | None:
        for line in self._telling:
            months = {month for word in words(line) if (month := month_number(word))}
            pairs = re.findall(r"(?<!\d)20\d\d[-_/]?(\d\d)(?!\d)|(?<![\d/.-])(\d\d?)[-_/]20\d\d", line)
            months = months or {month for pair in pairs if 1 <= (month := int("".join(pair))) <= 12}
            if len(months) == 1:
                return months.pop()
        return None

    def dates(self) -> list[str]:
        """The whole dates in the first line that has any."""
        return next(filter(None, map(dates_in, self._telling)), [])


def dates_in(line: str) -> list[str]:
    found = [re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text) for text in _WRITTEN_DATE.findall(line)]
    return list(dict.fromkeys(text for text in found if parse_stamps(Cells.of([text])).valid[0]))


def spell_numeric(cells: Cells) -> Cells | None:
    """ISO text for Excel serial dates, Unix times and figures such as 201508180030, if the cells are such.

    A load of 42,000 MW is a valid serial date too, but loads do not advance by a day or less from row to row.
    """
    sample = to_numbers(cells.sample)
    known = sample[~np.isnan(sample)]
    if len(known) < max(len(sample) / 2, 1):
        return None
    middle = np.median(known)
    moves = np.abs(np.diff(known[:600]))
    in_jalali = jalali.FIRST <= middle / 10**4 <= jalali.LAST and (moves > 1).sum() <= len(moves) / 10
    if in_jalali or any(FIRST_YEAR <= middle / 10**digits <= LAST_YEAR + 1 for digits in (4, 6, 8, 10)):
        pattern = rf"^(\d{{4}}){_MONTH_DAY}(\d*)(?:\.0)?$"
        if _mostly_match(cells, pattern):
            return Cells.of(pc.replace_substring_regex(cells.text, pattern, r"\1-\2-\3 \4"))
    if _mostly_match(cells, pattern := r"^([0-3]?\d)([0-3]\d)((?:19|20)\d\d)$"):
        return Cells.of(pc.replace_substring_regex(cells.text, pattern, r"\1/\2/\3"))
    for unit, zero, suffix in ((DAY, _EXCEL_1970, ""), (1, 0, "Z"), (1e-3, 0, "Z")):
        # A total under a date of its own makes one leap, however few the days are.
        leaps = np.count_nonzero(moves * unit > DAY)
        near = leaps < max(len(moves) / 10, 2 * (len(moves) > 5)) if len(moves) else suffix == ""
        if 10 * 365 < (middle - zero) * unit / DAY < 100 * 365 and near and _on_minutes(known * unit):
            return _spell_instants((to_numbers(cells) - zero) * unit, suffix)
    return None


def _mostly_match(cells: Cells, pattern: str) -> bool:
    matches = np.asarray(pc.match_substring_regex(cells.sample.text, pattern))
    return bool(matches.sum() > 0.8 * is_number(cells.sample).sum())


def _on_minutes(seconds: Floats) -> bool:
    return bool(np.mean(np.abs((seconds + 30) % 60 - 30) < 10) > 0.8)


def _spell_instants(seconds: Floats, suffix: str) -> Cells:
    """Serial dates are often saved with few decimals, so they are rounded to the minute."""
    missing = ~(np.abs(seconds) < 1e11)
    rounded = (np.round(np.where(missing, 0, seconds) / 60) * 60).astype(np.int64)
    whole_days = not suffix and not (rounded % DAY).any()
    instants = pa.array(rounded, pa.timestamp("s"), mask=missing)
    text = (instants.cast(pa.date32()) if whole_days else instants).cast(pa.string())
    return Cells.of(pc.binary_join_element_wise(text, suffix, ""))


def to_days(cells: Cells, stamps: Stamps, context: Context, options: ReadOptions, findings: Findings) -> Floats:
    """Days since 1970, and NaN for what is no date or an impossible one."""
    keys = np.empty(len(cells), dtype=np.int64)
    firsts: dict[int, int] = {}
    for block in blocks(len(cells)):
        key = stamps.form[block].astype(np.int64)
        for numbers in stamps.numbers[:, block]:
            key = key * 10_001 + numbers + 1
        keys[block] = key
        distinct = pd.Series(key).drop_duplicates()
        firsts = dict(zip(distinct.tolist(), (distinct.index + block.start).tolist(), strict=True)) | firsts
    rows = np.array(sorted(firsts.values()), dtype=np.int64)
    rows = rows[stamps.dated[rows]]
    dates = _Dates(cells.take(rows), stamps.form[rows], stamps.numbers[:, rows].astype(np.int64), context, options)
    known, index = np.append(dates.settle(findings), np.nan), pd.Index(keys[rows])
    days = np.empty(len(cells))
    for block in blocks(len(cells)):
        days[block] = known[index.get_indexer(pd.Index(keys[block]))]
    return days


@dataclass(frozen=True)
class _Dates:
    """Each different date of a column, in order of appearance."""

    cells: Cells
    form: Ints
    numbers: Ints
    context: Context
    options: ReadOptions

    def settle(self, findings: Findings) -> Floats:
        doubtful = np.flatnonzero(self.form >= Form.YEAR_LAST)
        years = np.where(self.form == Form.YEAR_LAST, self.numbers[2], self.numbers[0])
        if _is_buddhist(years):
            findings.notes.append(f"Dates such as {self.cells[0][:40]!r} were read in the Buddhist calendar.")
        if _is_jalali(years):
            findings.notes.append(
                f"Dates such as {self.cells[0][:40]!r} were read in the Jalali (Solar Hijri) calendar."
            )
        if not len(doubtful):
            return self._days("ymd")
        order = self.options.date_order or self._order(doubtful, findings)
        findings.facts["Dates"] = _ORDERS[order]
        days = self._days(order)
        contrary = np.flatnonzero(np.isnan(days) & ~np.isnan(self._days("mdy" if order == "dmy" else "dmy")))
        if len(contrary) > 1 or (len(contrary) and np.isnan(days).all()):
            remedy = "Change --date-order." if self.options.date_order else "Write all the dates in one order."
            raise InputError(f"the dates are read {_ORDERS[order]}, but {self.cells[contrary[0]]!r} is not. {remedy}")
        swapped = self._days(order, swap=True)
        if _breaks(swapped) < _breaks(days) and not np.isnan(swapped[self.form == Form.YEAR_FIRST]).any():
            findings.notes.append(
                "Swapped back the day and month of the dates up to the 12th, which a spreadsheet had taken in the "
                "wrong order while it left the others as text."
            )
            return swapped
        return days

    def _order(self, doubtful: Ints, findings: Findings) -> DateOrder:
        """The order that makes the fewest dates impossible and leaves the fewest gaps between the others."""
        orders = [order for order in _ORDERS if order != "ymd" or (self.form == Form.SHORT_YEAR).any()]
        days = {order: self._days(order) for order in orders}
        costs = {order: min(_breaks(days[order]), _breaks(self._days(order, swap=True))) for order in orders}
        best = [order for order in orders if costs[order] == min(costs.values())]
        if len(best) > 1:
            fewest = min(np.isnan(days[order]).sum() for order in best)
            best = [order for order in best if np.isnan(days[order]).sum() == fewest]
            best = [order for order in best if self._agrees(order, days[order])] or best
        if len(best) == 1:
            findings.proved["date_order"] = best[0]
            return best[0]
        if all(np.array_equal(days[order], days[best[0]], equal_nan=True) for order in best):
            return best[0]
        first = next(index for index in doubtful if len({days[order][index] for order in best}) > 1)
        text = self.cells[first]
        # Nobody writes the month first with points, and hardly anyone a two-digit year first with strokes.
        usual = [order for order in best if order != "ymd" or re.search(r"\d-\d+-\d", text)]
        usual = [order for order in usual if order != "mdy" or not re.search(r"\d\.\d+\.\d", text)]
        if len(usual) == 1:
            findings.assumed.add("date_order")
            findings.notes.append(
                f"Read {text[:40]!r} as {_spoken(days[usual[0]][first])}. If that is wrong, give --date-order."
            )
            return usual[0]
        choices = " or ".join(f"{_spoken(days[order][first])} (--date-order {order})" for order in usual or best)
        raise AmbiguousError(f"{text!r} may be {choices}, and no other date tells which. Give that flag.")

    def _agrees(self, order: DateOrder, days: Floats) -> bool:
        """Whether a heading spells this order out, or the title or name has a date or month that fits it."""
        pattern = r"[-/. ]".join(f"{letter}+" for letter in order.rstrip("y"))
        if any(re.search(rf"(?<![a-z/.-]){pattern}[-/. ]", line, re.IGNORECASE) for line in self.context.lines):
            return True
        known = days[~np.isnan(days)].astype("datetime64[D]")
        if dates := self.context.dates():
            stamps = parse_stamps(Cells.of(dates))
            sure = stamps.numbers[:, stamps.form <= Form.NAMED].astype(np.int64)
            return bool(np.isin(_day_numbers(*sure), days).any())
        return self.context.month() in known.astype("datetime64[M]").astype(int) % 12 + 1

    def _days(self, order: DateOrder, *, swap: bool = False) -> Floats:
        a, b, c = self.numbers
        short = self.form == Form.SHORT_YEAR
        fixed = (self.form <= Form.NAMED) | (short & (order == "ymd"))
        year = np.where(fixed, a, c)
        year = np.where(short, full_year(year), year)
        month = np.where(fixed | (order == "dmy"), b, a)
        day = np.where(fixed, c, a if order == "dmy" else b)
        if _is_buddhist(year):
            year = year - _BUDDHIST_ERA
        if swap:
            converted = self.form == Form.YEAR_FIRST
            month, day = np.where(converted, day, month), np.where(converted, month, day)
        if (yearless := year < 0).sum() > len(year) / 2:
            year[yearless] = self._years(month[yearless])
        return _day_numbers(year, month, day)

    def _years(self, months: Ints) -> Ints:
        """A leap from December to January, or back in a file that runs newest first, changes the year."""
        change = np.diff(months, prepend=months[0])
        passed: Ints = np.cumsum((change == -11).astype(int) - (change == 11))
        if self.options.year:
            return self.options.year + passed
        years = self.context.years()
        if len(years) == 1:
            month = self.context.month()
            named = passed[months == month] if month in months else passed
            return years[0] + passed - int(np.median(named))
        if years and years[-1] - years[0] == np.ptp(passed):
            return years[0] + passed - int(passed.min())
        raise AmbiguousError(f"dates such as {self.cells[0]!r} have no year, and no title gives one. Give --year.")


def _is_buddhist(years: Ints) -> bool:
    return bool(len(years)) and bool(np.median(years) >= FIRST_YEAR + _BUDDHIST_ERA)


def _is_jalali(years: Ints) -> bool:
    return bool(len(years)) and bool(jalali.FIRST <= np.median(years) <= jalali.LAST)


def _day_numbers(year: Ints, month: Ints, day: Ints) -> Floats:
    if _is_jalali(year):
        return jalali.day_numbers(year, month, day)
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    possible = (year >= FIRST_YEAR) & (year <= LAST_YEAR) & (month >= 1) & (month <= 12)
    return np.where(possible & (days.astype("datetime64[M]") == months), days.astype(np.int64), np.nan)


def _breaks(days: Floats) -> int:
    impossible = np.isnan(days)
    return int(2 * impossible.sum() + (np.diff(np.unique(days[~impossible])) > 1).sum())


def _spoken(day: float) -> str:
    if np.isnan(day):
        return "a mistake"
    date = dt.date(1970, 1, 1) + dt.timedelta(days=day)
    return f"{date.day} {date:%B %Y}"
