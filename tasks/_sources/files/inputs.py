"""The inputs in a table: its columns of weather, and those that the setting `inputs` names."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from beban.models._base.sample import Floats, Ints
from beban.models.errors import InputError
from beban.tasks._settings.read_options import Labels, ReadOptions
from beban.tasks._store.inputs import input_rows, joined

from .clocks import Clock
from .dates import Context, to_days
from .findings import Findings, quoted
from .instants import Placer, Track
from .layout import Layout
from .quantities import in_usual_unit, is_input, quantity_of
from .stamps import DAY, parse_stamps
from .table import Cells
from .words import FORECAST, ISSUED, Vocabulary, fold
from .zones import choose_zone, written_offsets, zone_offsets

_STATION = Vocabulary("station stasiun city kota place location lokasi")
InputTables = Mapping[str, pd.DataFrame]
"""For each series, its rows in the form of `input_rows`."""


@dataclass(frozen=True)
class InputReader:
    layout: Layout
    options: ReadOptions
    numbers: Callable[[Cells], Floats]
    celsius: Callable[[Floats, str], Floats]

    def choose(self, numeric: Sequence[int], *, measured: bool) -> list[int]:
        """Those of these columns that are inputs. Among `measured` values, a forecast counts only if it is named."""
        names = {index: self.layout.headed.name(index) for index in numeric}
        found = [index for index, name in names.items() if is_input(name, self.options.inputs)]
        if self.options.inputs is None:
            unwanted = [index for index in found if FORECAST.found_in(names[index]) == measured]
            covered = {quantity_of(names[index]) for index in found if index not in unwanted}
            found = [index for index in found if index not in unwanted or quantity_of(names[index]) not in covered]
        return found

    def read(
        self, columns: Sequence[int], series: Mapping[str, Ints], findings: Findings, labels: Labels | None
    ) -> tuple[InputTables, Labels]:
        """`labels` is given for a load file, whose times have been placed and reported on already."""
        headed = self.layout.headed
        findings.facts["Inputs"] = quoted([headed.name(index) for index in columns])
        values = {fold(headed.name(index)): self._values(index) for index in columns}
        first = pd.DataFrame(values).bfill(axis=1).iloc[:, 0].to_numpy()
        if labels and np.isnan(first[self.layout.timed]).all():
            return {}, labels
        tracks = [Track(name, places, first[places], first[places]) for name, places in series.items()]
        options = self.options.model_copy(update={"labels": labels}) if labels else self.options
        placed, found = Placer(self.layout, options, Findings() if labels else findings).place(tracks)
        issued = None if labels else self._issued(findings)
        tables = {}
        for track, starts in placed:
            own = {name: column[track.places] for name, column in values.items()}
            tables[track.name] = input_rows(
                _instants(starts), own, None if issued is None else _instants(issued[track.places])
            )
        return tables, found

    def _values(self, index: int) -> Floats:
        heading, values = self.layout.headed.name(index), self.numbers(self.layout.headed.body.columns[index])
        if quantity_of(heading) in ("temperature", "dew point"):
            return self.celsius(values, heading)
        return in_usual_unit(values, heading)

    def _issued(self, findings: Findings) -> Floats | None:
        """Each row's issue time, in seconds since 1970. A day with no time counts as its end."""
        layout, headed, zone = self.layout, self.layout.headed, self.options.timezone
        index = next((i for i, heading in enumerate(headed.headings) if ISSUED.found_in(heading)), None)
        if index is None:
            return None
        cells = headed.body.columns[index].carried_down()
        stamps, options = parse_stamps(cells), self.options.model_copy(update=findings.proved)
        clock = Clock.of(stamps)
        days = to_days(cells, stamps, Context(()), options, Findings()) if stamps.dated.any() else np.nan
        wall = days * DAY + np.nan_to_num(clock.seconds, nan=DAY)
        if (unread := np.isnan(wall) & layout.timed).any():
            raise InputError(
                f"{cells[int(unread.argmax())][:40]!r} in the column {headed.name(index)!r} is not a time. "
                "Write issue times like 2015-08-18 06:00."
            )
        findings.facts["Issued"] = headed.name(index)
        wall = np.where(np.isnan(wall), np.nanmax(wall), wall)
        own, beside = (
            written_offsets(each, zone, 1970 + int(wall[0] / DAY / 365.25)) for each in (clock, layout.clock)
        )
        headings = replace(layout, time_heading=f"{headed.headings[index]} {layout.time_heading}")
        declared = choose_zone(headings, wall, np.full(len(wall), np.nan), wall, zone, Findings())
        if not isinstance(declared, str):
            return np.asarray(wall - np.where(np.isnan(own), declared, own))
        # In a repeated hour the later instant is the safe one, and a skipped hour ends an hour on.
        local = np.fmin(*zone_offsets(wall, declared))
        local = np.where(np.isnan(local), zone_offsets(wall - 3600, declared)[0], local)
        return np.asarray(wall - np.where(np.isnan(own), np.where(np.isnan(beside), local, beside), own))


def merge_inputs(parts: Sequence[InputTables]) -> InputTables:
    """The tables of several sheets or files. Of two values for one time, the later table's is in force."""
    names = dict.fromkeys(name for part in parts for name in part)
    return {name: joined([part[name] for part in parts if name in part]) for name in names}


def with_stations(tables: InputTables, findings: Findings) -> InputTables:
    """Where a column names weather stations, a series that is not among them takes them all."""
    if not _STATION.found_in(findings.facts.get("Series column", "")):
        return tables
    named = [
        rows.assign(
            input=rows["input"].cat.rename_categories(
                [f"{name} {fold(station)}" for name in rows["input"].cat.categories]
            )
        )
        for station, rows in tables.items()
    ]
    return {**tables, "": joined(named)}


def _instants(seconds: Floats | Ints) -> pd.DatetimeIndex:
    return pd.DatetimeIndex((seconds.astype(np.int64) * 1_000_000).view("datetime64[us]"), tz="UTC")
