"""Replaces registers by the energy of their intervals, across all the files of a series and its stored readings."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from beban.models._base.sample import Floats
from beban.models.errors import InputError
from beban.tasks._settings.read_options import ReadOptions

from .file_readings import FileReadings
from .findings import count
from .labelling import ASSUMED_START, WRITTEN_OUT, interval_lengths
from .merging import in_order
from .registers import Differences, intervals_between, is_register
from .words import REGISTER


class Stored(NamedTuple):
    """What a store holds of a series."""

    register: Callable[[str], pd.DataFrame]
    """Its register's earlier readings: `seconds` since 1970, and `value`."""
    readings: Callable[[str], pd.DataFrame]


_EVENTS = {
    "roll-over": "The register rolled over to zero {}. The energy was counted across it.",
    "restart": "The register was reset or the meter was changed {}. Those intervals are missing.",
    "false reading": "The register gave a false reading {}. Such readings were left out.",
    "gap": "The register was not read for over 2 hours {}. Those intervals are missing.",
}


def difference_registers(
    files: Sequence[FileReadings], options: ReadOptions, stored: Stored | None = None
) -> tuple[list[FileReadings], dict[str, pd.DataFrame]]:
    """The files with energy in place of registers, and each such series' register readings, old and new.

    An interval between two files goes to the later of them.
    """
    if options.values == "load":
        return list(files), {}
    parts: dict[str, dict[int, pd.DataFrame]] = {}
    for place, file in enumerate(files):
        for series, rows in file.frame.groupby("series", observed=True):
            parts.setdefault(str(series), {})[place] = rows
    changed: dict[int, dict[str, pd.DataFrame]] = {}
    registers = {}
    for series, own in parts.items():
        earlier = stored.register(series) if stored else pd.DataFrame({"seconds": [], "value": []})
        misread = _taken_for_load(series, own, files, stored, options) if stored and earlier.empty else None
        if misread is not None:
            own[min(own)] = misread
        places = list(own) if options.values else _register_files(own, files, earlier)
        if not places:
            continue
        new = pd.concat([_as_read(own[place], files[place]).assign(file=place) for place in places])
        every = _in_force(pd.concat([earlier.assign(file=-1), new]))
        registers[series] = every[["seconds", "value"]]
        intervals = intervals_between(every["seconds"].to_numpy(), every["value"].to_numpy(), options.timezone)
        by_time = every.set_index("seconds")
        opened, closed = (by_time.reindex(times) for times in (intervals.opened, intervals.closed))
        owner = np.where(closed["file"] >= 0, closed["file"], opened["file"])
        for place in places:
            columns = {
                "series": series,
                "timestamp": pd.to_datetime(intervals.starts, unit="s", utc=True).tz_convert(options.timezone),
                "load": intervals.energy,
                "temperature": opened["temperature"].to_numpy(),
            }
            changed.setdefault(place, {})[series] = pd.DataFrame(columns)[owner == place]
            _tell(files[place], intervals, new.loc[new["file"] == place, "seconds"].to_numpy(), options)
        if misread is not None and stored:
            # Stored values that begin no interval are withdrawn.
            stale = stored.readings(series).assign(series=series, load=np.nan)
            stale = stale[~np.isin(_seconds(stale), intervals.starts)]
            changed[places[0]][series] = pd.concat([changed[places[0]][series], stale])
    result = [_with(file, changed[place]) if place in changed else file for place, file in enumerate(files)]
    if registers and all(len(readings) < 2 for readings in registers.values()):
        raise InputError(f"{files[0].path}: one reading of a register gives no interval. Give the next one with it.")
    return result, registers


def _taken_for_load(
    series: str, own: dict[int, pd.DataFrame], files: Sequence[FileReadings], stored: Stored, options: ReadOptions
) -> pd.DataFrame | None:
    """The stored readings with the first file's, if the new ones show that they were a register's all along.

    A series' first few readings cannot show it, and earlier versions stored every register as load.
    """
    if any(_verdict(rows, files[place]) is False for place, rows in own.items()):
        return None
    earlier = stored.readings(series).dropna(subset="load")
    if earlier.empty:
        return None
    first, every = (
        pd.concat([earlier, *rows]).drop_duplicates("timestamp", keep="last").sort_values("timestamp")
        for rows in ([own[min(own)]], own.values())
    )
    verdict = _verdict(every, files[min(own)])
    return first if verdict or (options.values and verdict is None) else None


def _verdict(rows: pd.DataFrame, file: FileReadings) -> bool | None:
    headed = REGISTER.found_in(file.findings.facts.get("Load", ""))
    return is_register(_seconds(rows), rows["load"].to_numpy(), headed=headed)


def _register_files(own: dict[int, pd.DataFrame], files: Sequence[FileReadings], earlier: pd.DataFrame) -> list[int]:
    """A file that is too short to tell follows the series' other files, or is judged with others like it."""
    verdicts = {place: _verdict(rows, files[place]) for place, rows in own.items()}
    sure, unsure = ([place for place in own if verdicts[place] is wanted] for wanted in (True, None))
    if not sure and earlier.empty:
        together = pd.concat([own[place] for place in unsure]).sort_values("timestamp") if unsure else None
        return unsure if together is not None and _verdict(together, files[unsure[0]]) else []
    # False readings can make one day of a register look like load, but no interval has that much energy.
    known = own[sure[-1]]["load"].to_numpy() if sure else earlier["value"].to_numpy()
    far_above = 20 * np.quantile(np.abs(np.diff(known)), 0.9) if len(known) > 1 else np.inf
    return [place for place, rows in own.items() if verdicts[place] is not False or rows["load"].median() > far_above]


def _seconds(rows: pd.DataFrame) -> Floats:
    return np.asarray(rows["timestamp"].dt.tz_convert(None).to_numpy("datetime64[s]"), dtype=float)


def _as_read(rows: pd.DataFrame, file: FileReadings) -> pd.DataFrame:
    """A register is read at an instant, so times that were moved back to start their intervals are restored."""
    seconds = _seconds(rows)
    if file.labels == "end" or file.findings.facts.get("Labels") == WRITTEN_OUT:
        seconds = seconds + interval_lengths(-seconds, 3600)
    return pd.DataFrame(
        {"seconds": seconds, "value": rows["load"].to_numpy(), "temperature": rows["temperature"].to_numpy()}
    )


def _in_force(readings: pd.DataFrame) -> pd.DataFrame:
    return readings.drop_duplicates("seconds", keep="last").sort_values("seconds", ignore_index=True)


def _tell(file: FileReadings, intervals: Differences, times: Floats, options: ReadOptions) -> None:
    file.findings.facts["Values"] = "a register; each reading is the difference between two of its values"
    notes = [note for note in file.notes if not note.startswith(ASSUMED_START)]
    if not options.values:
        notes.append(
            "The values keep rising, so they were taken as a meter's register, and their differences as the energy "
            "of each interval. If they are load, give --values load."
        )
    notes += [_EVENTS[kind].format(count(number, "time")) for kind, number in intervals.count_events(times).items()]
    file.findings.notes[:] = dict.fromkeys(notes)


def _with(file: FileReadings, energy: dict[str, pd.DataFrame]) -> FileReadings:
    frame = file.frame
    parts = [frame[~frame["series"].isin(list(energy))], *(rows.astype(frame.dtypes) for rows in energy.values())]
    return replace(file, frame=in_order(pd.concat(parts, ignore_index=True)))
