"""Chooses the columns of load, temperature and series."""

import fnmatch
import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from beban.models._base.sample import Ints
from beban.models.errors import InputError
from beban.tasks._settings.read_options import ReadOptions

from .findings import AmbiguousError, Findings, NoReadingsError, quoted
from .layout import Layout
from .numbers import holds_numbers, to_numbers
from .quantities import is_input
from .table import blocks
from .words import (
    ACTUAL,
    COUNTER,
    DAY,
    FILLER,
    FORECAST,
    LOAD,
    MONTH,
    NOT_AIR,
    OTHER_QUANTITY,
    QUALIFIER,
    SERIES,
    TARIFF,
    TEMPERATURE,
    WEEKDAY,
    YEAR,
    fold,
    unit_in,
    words,
)

Kind = Literal["load", "temperature", "forecast"]

_ENOUGH_ROWS = 200_000
_HOURS = 24
_REAL_TIME = re.compile(r"temps(?= r[ée]el)", re.IGNORECASE)
_BRACKETS = re.compile(r"[(\[][^)\]]*[)\]]")


def is_other(text: str, kind: Kind) -> bool:
    """Whether a heading, or a cell that says what its row holds, speaks of something else than `kind`."""
    text = _REAL_TIME.sub("", text)
    if kind == "temperature":
        return not TEMPERATURE.found_in(text) and (LOAD.found_in(text) or OTHER_QUANTITY.found_in(text))
    if TEMPERATURE.found_in(text) or "%" in text or "°" in text:
        return True
    if FORECAST.found_in(text) if kind == "load" else ACTUAL.found_in(text):
        return True
    # `Load less solar` is load, but `Load shed` and `Load factor` are not.
    other = [word for word in words(text) if OTHER_QUANTITY.has(word)]
    if unit_in(text) and "/" not in text:
        # `Tariff 1 (kWh)` is energy, but `Tariff (Rp/kWh)` is a price.
        other = [word for word in other if not TARIFF.has(word)]
    return bool(other) and not (LOAD.found_in(text) and {"less", "net", "incl", "excl", "inkl"} & set(words(text)))


def series_name(heading: str) -> str:
    """`North` from `North (MW)`."""
    return _BRACKETS.sub(lambda match: "" if unit_in(match[0]) else match[0], heading).strip() or heading


@dataclass(frozen=True)
class Chooser:
    layout: Layout
    options: ReadOptions
    findings: Findings

    @property
    def _free(self) -> list[int]:
        return [index for index in range(len(self.layout.headed.headings)) if index not in self.layout.time_columns]

    def _name(self, index: int) -> str:
        return self.layout.headed.name(index)

    def _names(self, columns: list[int]) -> str:
        return quoted([self._name(index) for index in columns])

    def _numeric(self, taken: list[int]) -> list[int]:
        headed = self.layout.headed
        return [
            index
            for index in self._free
            if index not in taken
            and (headed.headings[index] or headed.body.columns[index].filled.any())
            and holds_numbers(headed.body.columns[index])
            and not self._is_counter(index)
        ]

    def _is_counter(self, index: int) -> bool:
        heading = self.layout.headed.headings[index]
        if fold(heading) == "day" and "night" in map(fold, self.layout.headed.headings):
            return False
        if any(kind.spells(heading) for kind in (COUNTER, YEAR, MONTH, DAY)) or _is_key(heading):
            return True
        values = to_numbers(self.layout.headed.body.columns[index].take(slice(50)))
        return not heading and len(self._free) > 1 and bool((np.abs(np.diff(values)) == 1).all())

    def _misnamed(self, taken: list[int]) -> list[int]:
        """Columns such as `Index` or `state`, whose numbers are neither a count of rows nor a few codes."""
        headed = self.layout.headed
        return [
            index
            for index in self._free
            if index not in taken
            and (COUNTER.spells(headed.headings[index]) or _is_key(headed.headings[index]))
            and holds_numbers(column := headed.body.columns[index])
            and len(np.unique(np.diff(to_numbers(column.take(slice(50)))))) > 3
        ]

    def named(self, wanted: str, flag: str) -> list[int]:
        """The columns with this heading, these headings with commas between them, or headings of this pattern."""
        every = range(len(self.layout.headed.headings))
        for simplify in (str.strip, fold, lambda text: fold(series_name(text)), _letters_and_digits):
            if found := [index for index in every if simplify(self._name(index)) == simplify(wanted)]:
                if len(found) > 1:
                    numbers = " or ".join(f"'column {index + 1}'" for index in found)
                    raise InputError(f"several columns are headed {wanted!r}. Give {flag} {numbers}.")
                return found
        if found := [index for index in every if fold(wanted) == f"column {index + 1}"]:
            return found
        if "," in wanted:
            return list(dict.fromkeys(index for part in wanted.split(",") for index in self.named(part.strip(), flag)))
        pattern = fold(wanted).replace("[", "[[]")
        if found := [index for index in self._numeric([]) if fnmatch.fnmatchcase(fold(self._name(index)), pattern)]:
            return found
        raise NoReadingsError(f"there is no column {wanted!r}. Give {flag} one of {self._names(self._free)}.")

    def _chosen(self, wanted: str, flag: str) -> list[int]:
        return [] if fold(wanted) == "none" else self.named(wanted, flag)

    def describing(self) -> list[int]:
        """Columns of text that say what each row holds, such as `Actual` or `Forecast`."""
        found = []
        for index in self._text():
            texts = self._texts(index)
            if _is_key(self.layout.headed.headings[index]) and all(map(_own_words, texts)):
                continue
            forecasts = [text for text in texts if FORECAST.found_in(text) and len(words(text)) <= 5]
            loads = [text for text in texts if LOAD.found_in(text) or ACTUAL.found_in(text)]
            mixed = loads and any(is_other(text, "load") for text in texts)
            if len(texts) <= 30 and self._is_full(index) and (forecasts or mixed):
                found.append(index)
        return found

    def _text(self) -> list[int]:
        return [index for index in self._free if not holds_numbers(self.layout.headed.body.columns[index])]

    def _texts(self, index: int) -> list[str]:
        return self.layout.headed.body.columns[index].sample.distinct()[0]

    def _is_full(self, index: int) -> bool:
        return bool(self.layout.headed.body.columns[index].filled.mean() > 0.9)

    def series(self, describing: list[int], kept: Ints) -> list[int]:
        """The columns that tell rows of the same time apart, or else one that is headed as a series."""
        if self.options.series_column:
            return self._chosen(self.options.series_column, "--series-column")
        headings = self.layout.headed.headings
        keys = [index for index in self._free if _is_key(headings[index]) and len(self._free) > self._needed]
        texts = [i for i in self._text() if self._is_full(i) and not all(map(WEEKDAY.spells, self._texts(i)))]
        candidates = [index for index in dict.fromkeys(keys + texts) if index not in describing]
        if not candidates:
            return []
        layout = self.layout
        if len(kept) > _ENOUGH_ROWS:
            some_days = layout.days[kept[:: len(kept) // 20]]
            kept = np.concatenate([kept[at][np.isin(layout.days[kept[at]], some_days)] for at in blocks(len(kept))])
        times = layout.days[kept] * 86_400 + layout.clock.seconds[kept] - np.nan_to_num(layout.clock.offset[kept])
        candidates = [index for index in candidates if not self._is_row_id(index, kept)]
        chosen, key = [], np.unique(times, return_inverse=True)[1]
        distinct = int(key.max(initial=0)) + 1
        while distinct < 0.8 * len(key) and (left := [index for index in candidates if index not in chosen]):
            trials = {index: self._refine(key, index, kept) for index in left}
            best = max(trials, key=lambda index: (trials[index].max(), not COUNTER.spells(headings[index])))
            if trials[best].max() + 1 < 1.2 * distinct:
                break
            chosen.append(best)
            key, distinct = trials[best], int(trials[best].max()) + 1
        return sorted(chosen) or [i for i in keys if SERIES.found_in(headings[i]) and self._is_name(i)][:1]

    def _is_row_id(self, index: int, kept: Ints) -> bool:
        """A series' name comes again on other days. A row's own number or code never does."""
        names, codes = self.layout.headed.body.columns[index].take(self.layout.rows[kept]).distinct()
        days, dates = pd.factorize(self.layout.days[kept])
        return len(dates) > 1 and len(names) > len(dates) and len(pd.unique(days * len(names) + codes)) == len(names)

    @property
    def _needed(self) -> int:
        """How many of the free columns the readings themselves take."""
        return int(self.layout.across is None)

    def _is_name(self, index: int) -> bool:
        column = self.layout.headed.body.columns[index]
        return bool(column.filled.any()) and (not holds_numbers(column) or len(self._texts(index)) == 1)

    def _refine(self, key: Ints, index: int, kept: Ints) -> Ints:
        names, codes = self.layout.headed.body.columns[index].take(self.layout.rows[kept]).distinct()
        if len(names) > len(codes) / 2 and not _is_key(self.layout.headed.headings[index]) and len(names) > 100:
            return key
        return np.asarray(pd.factorize(key * len(names) + codes)[0])

    def spare(self, taken: list[int]) -> list[int]:
        """The columns of numbers that are not `taken`."""
        return self._numeric(taken) if self.layout.across is None else []

    def named_inputs(self) -> list[int]:
        """The columns that `inputs` names in full, which cannot be the load."""
        return [index for index in self._free if fold(self._name(index)) in map(fold, self.options.inputs or ())]

    def temperature(self, taken: list[int]) -> list[int]:
        if self.options.temperature_column:
            return self._chosen(self.options.temperature_column, "--temperature-column")
        found = [index for index in self._numeric(taken) if _is_temperature(self._name(index))]
        if named := [index for index in found if is_input(self._name(index), self.options.inputs or ())]:
            found = named
        for unwanted in (NOT_AIR, FORECAST):
            found = [index for index in found if not unwanted.found_in(self._name(index))] or found
        return found

    def values(self, kind: Kind, taken: list[int]) -> list[int]:
        """The one column of readings, or one for each series."""
        if kind == "load" and self.options.load_column:
            return self.named(self.options.load_column, "--load-column")
        numeric = self._numeric(taken) or self._misnamed(taken)
        possible = [index for index in numeric if not is_other(self._name(index), kind)]
        if kind == "temperature":
            found = self.temperature(taken) or (possible if len(possible) == 1 else [])
        else:
            found = self._loads(possible, kind)
            unknown = found and not any(kind.found_in(self._name(found[0])) for kind in (LOAD, ACTUAL, FORECAST))
            if (
                kind == "load"
                and unknown
                and (rest := [i for i in possible if i not in found and len(self._texts(i)) > 1])
            ):
                self.findings.notes.append(
                    f"Took {self._names(found)} as the load, and not {self._names(rest)}. "
                    "If that is wrong, give --load-column."
                )
        if not found:
            seen = f"The columns of numbers are {self._names(numeric)}." if numeric else "No column holds numbers."
            remedy = {"load": "Name it with --load-column.", "temperature": "Name it with --temperature-column."}
            raise NoReadingsError(
                f"no column seems to hold the {'actual load' if kind == 'load' else kind}. {seen} "
                + (remedy.get(kind, "Head it `forecast`.") if numeric else "")
            )
        return found

    def _loads(self, possible: list[int], kind: Kind) -> list[int]:
        body = self.layout.headed.body
        wanted = ACTUAL if kind == "load" else FORECAST
        headed = [i for i in possible if LOAD.found_in(self._name(i)) or wanted.found_in(self._name(i))]
        # `Actual biomass` beside `Demand` is not the load, whatever biomass may be.
        if any(LOAD.found_in(self._name(index)) for index in headed):
            headed = [i for i in headed if LOAD.found_in(self._name(i)) or not _own_words(self._name(i))]
        varied = [index for index in possible if len(self._texts(index)) > 1]
        found = headed or [index for index in possible if unit_in(self._name(index))] or varied or possible
        found = [index for index in found if wanted.found_in(self._name(index))] or found
        found = [index for index in found if body.columns[index].filled.any()] or found[:1]
        if len(found) > 1 and len(plain := [i for i in found if not _own_words(self._name(i))]) == 1:
            rest = [index for index in found if index not in plain]
            found = plain if all(QUALIFIER.found_in(self._name(index)) for index in rest) else found
        if (
            self.layout.clock.whole_days
            and len(found) >= _HOURS
            and all(re.search(r"\d", self._name(i)) for i in found)
        ):
            raise AmbiguousError(
                f"the headings {self._names(found[:3])} and so on are not known as times of day. Write them like "
                "00:30. If each column is a series, name them with --load-column."
            )
        rivals = found
        if len(found) == 1 and _own_words(self._name(found[0])):
            rivals = found + [index for index in possible if self._is_wider(index, found[0])]
        if len(rivals) > 1 and (rivals != found or not self._are_areas(found)):
            remedy = "Name one with --load-column, or several with commas between them for a series each."
            raise AmbiguousError(
                f"the {kind} may be in any of {self._names(rivals)}. " + (remedy if kind == "load" else "Keep one.")
            )
        return found

    def _are_areas(self, columns: list[int]) -> bool:
        headings = [self.layout.headed.headings[index] for index in columns]
        own = [_own_words(heading) or re.findall(r"\d+", heading) for heading in headings]
        if len(columns) == 2 and not any(LOAD.found_in(heading) or unit_in(heading) for heading in headings):
            small, large = sorted(self._size(index) for index in columns)
            if small < 45 and large > 20 * small:
                return False  # The smaller is more likely a temperature under a heading that is not known.
        distinct = all(headings) and len(set(map(series_name, headings))) == len(headings)
        # `Day peak` and `Night peak` share their qualifier, so it is not what they differ by.
        qualifiers = {frozenset(filter(QUALIFIER.has, words(heading))) for heading in headings}
        return distinct and sum(map(bool, own)) >= len(own) - 1 and len(qualifiers) == 1

    def _size(self, index: int) -> float:
        sizes = np.abs(to_numbers(self.layout.headed.body.columns[index].sample))
        return float(np.median(sizes[sizes > 0])) if (sizes > 0).any() else 0.0

    def _is_wider(self, index: int, chosen: int) -> bool:
        """Whether a column with an unknown heading looks like the load of an area that takes in the chosen one."""
        units = {unit_in(self._name(each)) for each in (index, chosen)} - {None}
        if len({str(unit).endswith("h") for unit in units}) > 1:
            return False  # One is energy and the other power.
        first, second = (to_numbers(self.layout.headed.body.columns[i].take(slice(2000))) for i in (index, chosen))
        both = ~np.isnan(first + second)
        first, second = first[both], second[both]
        if both.sum() < 12 or not np.ptp(first) or not np.ptp(second) or np.median(first) <= np.median(second):
            return False
        return bool(np.corrcoef(first, second)[0, 1] > 0.9)


def _is_key(heading: str) -> bool:
    """Whether the heading is such as `Region`, `zone_id` or `Nama gardu`, and not such as `Zone 3`."""
    found = words(heading)
    plain = all(SERIES.has(word) or COUNTER.has(word) or word in ("name", "nama", "code", "kode") for word in found)
    return plain and not re.search(r"\d", heading) and (SERIES.found_in(heading) or found in (("id",), ("name",)))


def _is_temperature(heading: str) -> bool:
    return (TEMPERATURE.found_in(heading) or bool(re.search(r"[°º]\s?[CF]\b", heading))) and not LOAD.found_in(heading)


def _own_words(heading: str) -> list[str]:
    """The words that say more than that this is the load."""
    common = (LOAD, ACTUAL, FORECAST, FILLER)
    return [word for word in words(heading) if QUALIFIER.has(word) or not any(kind.has(word) for kind in common)]


def _letters_and_digits(text: str) -> str:
    return "".join(filter(str.isalnum, fold(text))) + "*" * ("*" in text)
