"""From one table to its readings."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import reduce

import numpy as np
import pandas as pd

from beban.models._base.sample import Floats, Ints
from beban.models.errors import InputError
from beban.tasks._settings.read_options import Labels, ReadOptions

from .columns import Chooser, Kind, is_other, series_name
from .findings import AmbiguousError, Findings, NoReadingsError, count, quoted
from .inputs import InputReader, InputTables
from .instants import Placer, Track
from .layout import Layout, find_layout
from .limits import MAX_SERIES, check_count
from .merging import in_order, is_new_time
from .numbers import Quantity, read_numbers
from .padding import without_unused_times
from .quantities import quantity_of
from .spellings import join_spellings
from .table import Cells, Mask, RawTable, groups, picked
from .tariffs import join_tariffs
from .words import ACTUAL, FORECAST, LOAD, TEMPERATURE, UNIT_HEADING, WEEKDAY, unit_in, words

UNNAMED = ""
_COLDEST, _HOTTEST = -70, 65


@dataclass(frozen=True)
class TableReadings:
    """`frame` has `series` (UNNAMED if the table names none), `timestamp`, `load` and `temperature`, in order."""

    frame: pd.DataFrame
    labels: Labels
    unit: str | None
    findings: Findings
    signature: tuple[str, ...]
    inputs: InputTables = field(default_factory=dict)


def read_table(table: RawTable, outer: Sequence[str], options: ReadOptions, kind: Kind) -> TableReadings:
    """For the other kinds, the values stand in the frame's `load`."""
    findings = Findings({"Form": table.form}, list(table.notes))
    layout = find_layout(table, outer, options, findings)
    reader = _Reader(layout, options, kind, findings)
    chooser = Chooser(layout, options, findings)
    describing = chooser.describing()
    wanted = reader.wanted(describing)
    keys = chooser.series(describing, np.flatnonzero(wanted))
    others = InputReader(layout, options, reader.numbers, reader.celsius)
    if kind == "temperature" and (columns := _weather_columns(chooser, others, keys)):
        return _weather_table(others, columns, reader.series(keys, wanted), findings)
    if layout.across is None:
        columns = chooser.values(kind, keys + chooser.named_inputs())
        headings = [layout.headed.name(index) for index in columns]
        cells = layout.headed.body.grid(columns)
        findings.facts[kind.capitalize()] = quoted(headings)
        warm = chooser.temperature(keys + columns) if kind == "load" else []
    else:
        headings, cells, columns, warm = [" ".join(layout.headed.headings[:3])], layout.across, [], []
        if options.load_column or options.temperature_column:
            findings.notes.append(f"The table has {findings.facts['Layout']}, so the named columns do not apply.")
    series = reader.series(keys, wanted)
    check_count(len(series) * len(headings), MAX_SERIES, "series")
    values = reader.numbers(cells)
    if kind == "temperature":
        values = reader.celsius(values, headings[0])
    if len(headings) > 1:
        findings.notes.append(f"Each of the columns {quoted(headings)} was read as a series.")
    endings = [series_name(heading) for heading in headings] if len(headings) > 1 else [""]
    quantities = zip(endings, values.reshape(len(headings), -1), reader.temperatures(warm, headings), strict=True)
    tracks = [
        Track(f"{name} {ending}".strip(), places, load[places], temperature[places])
        for ending, load, temperature in quantities
        for name, places in series.items()
    ]
    if kind == "load" and options.values != "load":
        for tidy in (join_tariffs, without_unused_times):
            tracks, notes = tidy(tracks, layout)
            findings.notes += notes
    placed, labels = Placer(layout, options, findings).place(tracks)
    frame = in_order(_frame(placed, options.timezone))
    _check_conflicts(frame)
    reader.check_title(headings)
    if table.guessed_encoding and (foreign := [track.name for track in tracks if not track.name.isascii()]):
        findings.notes.append(
            f"Names such as {foreign[0]!r} were read as {table.guessed_encoding}. If they look wrong, give --encoding."
        )
    under = [] if layout.across_headings is None else [layout.across_headings[0]]
    unit = unit_in(*headings, *under, cells.sample[0], *reader.units(wanted), *layout.headed.title)
    signature = (findings.facts["Layout"], layout.time_heading, *(headings if layout.across is None else ()))
    inputs: InputTables = {}
    if kind == "load" and (columns := _input_columns(chooser, others, keys + columns, findings)):
        found = others.read(columns, series, findings, labels)[0]
        inputs = {f"{name} {ending}".strip(): rows for name, rows in found.items() for ending in endings}
    return TableReadings(frame, labels, unit, findings, signature, inputs)


def _input_columns(chooser: Chooser, others: InputReader, taken: list[int], findings: Findings) -> list[int]:
    """A load file's inputs. Its temperatures are among them if `inputs` is set, or if none travels with the load."""
    columns = others.choose(chooser.spare(taken), measured=True)
    if ("Temperature" in findings.facts and others.options.inputs is None) or others.options.temperature_column:
        return [index for index in columns if quantity_of(chooser.layout.headed.name(index)) != "temperature"]
    return columns


def _weather_columns(chooser: Chooser, others: InputReader, keys: list[int]) -> list[int]:
    columns = others.choose(chooser.spare(keys), measured=False)
    if chooser.options.temperature_column and chooser.layout.across is None:
        rest = [index for index in columns if quantity_of(chooser.layout.headed.name(index)) != "temperature"]
        named = chooser.temperature(keys)
        # A column under a heading of its own is read alone, as a temperature.
        return named + rest if all(index in columns for index in named) else []
    return columns


def _weather_table(
    others: InputReader, columns: list[int], series: dict[str, Ints], findings: Findings
) -> TableReadings:
    """A table of inputs alone. Its frame only says which series and times it has."""
    inputs, labels = others.read(columns, series, findings, None)
    times = [rows[["timestamp"]].assign(series=name, load=0.0, temperature=np.nan) for name, rows in inputs.items()]
    frame = in_order(pd.concat(times).drop_duplicates().astype({"series": "category"}).reset_index(drop=True))
    signature = (findings.facts["Layout"], others.layout.time_heading, findings.facts["Inputs"])
    return TableReadings(frame, labels, None, findings, signature, inputs)


@dataclass(frozen=True)
class _Reader:
    layout: Layout
    options: ReadOptions
    kind: Kind
    findings: Findings

    def wanted(self, describing: list[int]) -> Mask:
        """The places that no cell or lower heading describes as something else, such as a forecast."""
        layout = self.layout
        marks = [layout.headed.body.columns[index].take(layout.rows) for index in describing]
        wanted = np.ones(len(layout.rows), dtype=bool)
        for cells in marks if layout.across_headings is None else [*marks, layout.across_headings]:
            texts, codes = cells.distinct()
            other = np.array([is_other(text, self.kind) for text in texts], dtype=bool)
            if self.kind == "forecast" and any(map(FORECAST.found_in, texts)):
                other = np.array([not FORECAST.found_in(text) for text in texts])
            if layout.timed.any() and other[codes[layout.timed]].all():
                marked = list(np.array(texts, object)[other])
                headings = layout.headed.headings
                # A table with a column of forecasts beside its load is not all forecast.
                headed = any(LOAD.found_in(text) and not FORECAST.found_in(text) for text in headings) and (
                    any(map(FORECAST.found_in, headings)) or not any(map(FORECAST.found_in, marked))
                )
                if self.options.load_column or (headed and self.kind == "load"):
                    continue
                remedy = " To read it all the same, give --load-column." * (self.kind == "load")
                raise NoReadingsError(
                    f"every row is marked {quoted(marked)}, so none seems to hold the {self.kind}.{remedy}"
                )
            if other.any():
                self.findings.notes.append(
                    f"Left out the values marked {quoted(list(np.array(texts, object)[other]))}."
                )
            wanted &= ~other[codes]
        return wanted

    def series(self, keys: list[int], wanted: Mask) -> dict[str, Ints]:
        """The wanted places of each series."""
        headed, parts = self.layout.headed, self._parts_of_day(wanted)
        if not keys and parts is None:
            return {UNNAMED: np.flatnonzero(wanted)}
        columns = [headed.body.columns[index].carried_down() for index in keys]
        if parts is None:
            names, codes = reduce(Cells.beside, columns).distinct()
            codes = codes[self.layout.rows]
        else:
            names, codes = reduce(Cells.beside, [*(each.take(self.layout.rows) for each in columns), parts]).distinct()
        check_count(len(names), MAX_SERIES, "series")
        if keys:
            self.findings.facts["Series column"] = " and ".join(map(headed.name, keys))
        every = zip(names, groups(codes), strict=False)
        series = {name: places[picked(wanted[places])] for name, places in every}
        series, notes = join_spellings(series, self.layout)
        self.findings.notes += notes
        if UNNAMED in series and (nameless := int(self.layout.timed[series[UNNAMED]].sum())):
            self.findings.notes.append(f"{count(nameless, 'row')} with no series name formed a series of their own.")
        return series

    def _parts_of_day(self, wanted: Mask) -> Cells | None:
        """The headings under each date, if they name its peaks, as `Siang` and `Malam` do."""
        under = self.layout.across_headings
        if under is None or not self.layout.clock.whole_days:
            return None
        texts = under.take(np.flatnonzero(wanted)).distinct()[0]
        return under if len(texts) > 1 and not all(map(WEEKDAY.spells, texts)) else None

    def units(self, wanted: Mask) -> list[str]:
        """What a column of units says on the first wanted row."""
        headed, rows = self.layout.headed, self.layout.rows[wanted & self.layout.timed][:1]
        columns = [index for index, heading in enumerate(headed.headings) if UNIT_HEADING.found_in(heading)]
        return [headed.body.columns[index][row] for index in columns for row in rows]

    def numbers(self, cells: Cells) -> Floats:
        """The values of one or more columns, one after another."""
        layout, body = self.layout, self.layout.headed.body
        size = len(layout.rows)
        column = Quantity(
            cells, np.tile(layout.timed, len(cells) // size), lambda at: body.rows[layout.rows[at % size]]
        )
        return read_numbers(column, body, self.options, self.findings)

    def temperatures(self, columns: list[int], loads: list[str]) -> list[Floats]:
        """One column serves every load column. Of several, each takes the one that shares its name."""
        headed = self.layout.headed
        names = [headed.name(index) for index in columns]
        picks = [columns[0] if len(columns) == 1 else _namesake(load, names, columns) for load in loads]
        if None in picks and any(index is not None for index in picks):
            self.findings.notes.append(f"No temperature was chosen from {quoted(names)}. Give --temperature-column.")
        used = [index for index in columns if index in picks]
        read = {index: self.celsius(self.numbers(headed.body.columns[index]), headed.name(index)) for index in used}
        if used:
            self.findings.facts["Temperature"] = quoted([headed.name(index) for index in used])
        return [np.broadcast_to(np.nan, len(self.layout.rows)) if index is None else read[index] for index in picks]

    def celsius(self, values: Floats, heading: str) -> Floats:
        known = values[~np.isnan(values) & (np.abs(values) < 900)]
        if not len(known):
            return np.full(len(values), np.nan)
        marked = {"f", "degf", "fahrenheit"} & set(words(heading))
        if 200 < np.median(known) < 330 and known.min() > 200 and (known % 1).any():
            values = values - 273.15
            self.findings.notes.append(f"Converted {heading!r} from kelvins to degrees Celsius.")
        elif marked or (np.quantile(known, 0.9) > 55 and np.median(known) < 120 and "c" not in words(heading)):
            values = (values - 32) / 1.8
            self.findings.notes.append(f"Converted {heading!r} from Fahrenheit to Celsius.")
        if (impossible := (values < _COLDEST) | (values > _HOTTEST)).any():
            self.findings.notes.append(
                f"Took {count(int(impossible.sum()), 'impossible temperature')} as missing, "
                f"such as {values[impossible][0]:g}."
            )
        return np.where(impossible, np.nan, values)

    def check_title(self, headings: list[str]) -> None:
        """Where no heading says what the numbers are, the title or the sheet's name may."""
        if self.kind != "load" or self.options.load_column or any(map(ACTUAL.found_in, headings)):
            return
        headed = self.layout.headed
        lines = [headed.body.sheet, *headed.title[:3], *(headings if self.layout.across is not None else ())]
        if not any(map(ACTUAL.found_in, lines)):
            for line in lines:
                if FORECAST.found_in(line) or (
                    TEMPERATURE.found_in(line) and not any(map(LOAD.found_in, lines + headings))
                ):
                    self.findings.notes.append(
                        f"The numbers were taken as actual load, although the file says {line!r}."
                    )


def _namesake(load: str, names: list[str], columns: list[int]) -> int | None:
    own = {word for word in re.findall(r"[^\W_]+", series_name(load).lower()) if not LOAD.has(word)}
    found = [
        index for index, name in zip(columns, names, strict=True) if own & set(re.findall(r"[^\W_]+", name.lower()))
    ]
    return found[0] if len(found) == 1 else None


def _frame(placed: list[tuple[Track, Ints]], timezone: str) -> pd.DataFrame:
    placed = sorted((pair for pair in placed if len(pair[1])), key=lambda pair: pair[0].name)
    if not placed:
        raise InputError("no row has both a possible time and a reading.")
    microseconds = np.concatenate([starts for _, starts in placed])
    microseconds *= 1_000_000
    names = pd.Categorical(pd.Index([track.name for track, _ in placed], dtype="str"))
    columns = {
        "series": names.repeat([len(starts) for _, starts in placed]),
        "timestamp": pd.DatetimeIndex(microseconds.view("datetime64[us]"), tz="UTC", copy=False).tz_convert(timezone),
        "load": np.concatenate([track.values for track, _ in placed]),
        "temperature": np.concatenate([track.temperature for track, _ in placed]),
    }
    return pd.DataFrame(columns, copy=False)


def _check_conflicts(frame: pd.DataFrame) -> None:
    """A few times with two readings are faults. If most have them, the file was not understood."""
    again = ~is_new_time(frame)
    conflicts = int((again[1:] & ~again[:-1]).sum())
    if (conflicts >= 10 or again.sum() >= 20) and conflicts > (~again).sum() / 2:
        row = int(again.argmax())
        raise AmbiguousError(
            f"most times have several readings: {frame['timestamp'].iloc[row]:%Y-%m-%d %H:%M} has "
            f"{frame['load'].iloc[row - 1]:g} and {frame['load'].iloc[row]:g}. If a column tells them apart, name "
            "it with --series-column. Otherwise see that each row has its whole date and time, with AM or PM."
        )
