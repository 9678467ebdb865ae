"""From files to readings: every table of every file, each helped by what the others prove."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Literal, Protocol, TypeVar

import pandas as pd

from beban.models.errors import InputError
from beban.tasks._settings.read_options import ReadOptions
from beban.tasks._store.inputs import input_rows

from .columns import Kind, is_other
from .differencing import difference_registers
from .file_readings import FileReadings
from .findings import AmbiguousError, Findings, NoReadingsError, count, quoted
from .inputs import InputTables, merge_inputs, with_stations
from .limits import MAX_SERIES, check_count
from .merging import in_order, merge_counting
from .padding import without_padded_end
from .paths import default_series, expand
from .readings import UNNAMED, TableReadings, read_table
from .source import tables_in, unpack
from .strays import SUMMARY_BY_DAY, are_alike, dense_series, is_sparse
from .table import RawTable
from .words import FORECAST, TEMPERATURE


class _Result(Protocol):
    @property
    def findings(self) -> Findings: ...

    @property
    def signature(self) -> tuple[str, ...]: ...

    @property
    def frame(self) -> pd.DataFrame: ...


_R = TypeVar("_R", bound=_Result)


def read_file(path: str | Path, options: ReadOptions, series: str) -> FileReadings:
    """`series` names the readings if the file has no series column."""
    return difference_registers([_read(Path(path), series, "load", options)], options)[0][0]


def read_files(paths: Sequence[str | Path], options: ReadOptions) -> tuple[pd.DataFrame, list[FileReadings]]:
    """The readings of all the files, globs and folders together, and each file's own."""
    files = difference_registers(read_as_written(paths, options), options)[0]
    return merge_files(files), files


def read_as_written(paths: Sequence[str | Path], options: ReadOptions) -> list[FileReadings]:
    """Each file's values, of which some may be a register's."""
    if not paths:
        raise InputError("no file was given. Name a file, a glob or a folder of readings.")
    series = options.series or default_series(paths)
    found, named = expand(paths), {Path(path).expanduser() for path in paths}
    outcomes = read_each(found, options, series, {})
    for path, outcome in zip(found, outcomes, strict=True):
        if path in named and isinstance(outcome, InputError):
            raise outcome
    files, passed = _sound(outcomes)
    files[0].findings.notes.extend(f"Passed over {error}" for error in passed)
    return files


def merge_files(files: Sequence[FileReadings]) -> pd.DataFrame:
    frame, replaced = merge_counting([file.frame for file in files])
    check_count(len(frame["series"].cat.categories), MAX_SERIES, "series")
    unit = next((file.unit for file in files if file.unit), None)
    for file, number in zip(files, replaced, strict=True):
        if number:
            file.findings.notes.append(f"Replaced {count(number, 'different reading')} from earlier files.")
        if file.unit and unit and file.unit[0] != unit[0]:
            file.findings.notes.append(f"This file is in {file.unit} and an earlier one in {unit}. None was converted.")
    return frame


def read_each(
    paths: Sequence[Path], options: ReadOptions, series: str, proofs: Mapping[tuple[str, ...], dict[str, str]]
) -> list[FileReadings | InputError]:
    """Each file's values, or why it has none. `proofs` has what files of each signature proved in earlier runs."""

    def earlier(signature: tuple[str, ...], options: ReadOptions) -> FileReadings:
        return FileReadings(Path(), pd.DataFrame(), "start", None, Findings(proved=proofs[signature]), signature)

    readers = [partial(earlier, signature) for signature in proofs]
    outcomes = _together(readers + [partial(_read, path, series, "load") for path in paths], options)[len(proofs) :]
    return _less_summaries(outcomes, list(map(str, paths)), are_sheets=False)


def read_values(path: str | Path, options: ReadOptions, kind: Literal["forecast"]) -> pd.DataFrame:
    """`series` (missing if the file names none), `timestamp` and `value`, with the notes in `attrs["notes"]`.

    The options describe the load files. Apart from the zone, they count here only where this file leaves a doubt.
    """
    files = [_read_beside(file, options, kind) for file in expand([path])]
    frame = merge_counting([file.frame for file in files])[0].drop_duplicates(["series", "timestamp"], keep="last")
    series = frame["series"].astype("str")
    values = pd.DataFrame({"series": series.mask(series == UNNAMED), "timestamp": frame["timestamp"]})
    values = values.assign(value=frame["load"]).reset_index(drop=True)
    values.attrs["notes"] = [f"{file.path.name}: {note}" for file in files for note in file.notes]
    return values


def read_weather(path: str | Path, options: ReadOptions) -> tuple[InputTables, list[str]]:
    """A weather file's inputs by series, which is `UNNAMED` if the file names none, and the notes on it."""

    def inputs(file: FileReadings) -> InputTables:
        tables = file.inputs or {
            str(name): input_rows(pd.DatetimeIndex(rows["timestamp"]), {"temperature": rows["load"].to_numpy()})
            for name, rows in file.frame.groupby("series", observed=True)
        }
        return with_stations(tables, file.findings)

    files = [_read_beside(file, options, "temperature") for file in expand([path])]
    notes = [f"{file.path.name}: {note}" for file in files for note in file.notes]
    return merge_inputs([inputs(file) for file in files]), notes


def _read_beside(path: Path, options: ReadOptions, kind: Kind) -> FileReadings:
    own = ReadOptions(timezone=options.timezone, inputs=options.inputs)
    doubts = {name: getattr(options, name) for name in ("date_order", "decimal", "year")}
    names = {name: getattr(options, name) for name in ("temperature_column", "series_column", "sheet", "encoding")}
    tries = [own.model_copy(update=update) for update in (names, {}, doubts, names | doubts)]
    errors = []
    for attempt in dict.fromkeys(tries):
        try:
            file = _read(path, UNNAMED, kind, attempt)
        except InputError as error:
            errors.append((attempt == own, error))
            continue
        if options.labels and "labels" in file.findings.assumed:
            return _read(path, UNNAMED, kind, attempt.model_copy(update={"labels": options.labels}))
        return file
    raise next(error for plain, error in errors if plain)


def _read(path: Path, series: str, kind: Kind, options: ReadOptions) -> FileReadings:
    with _naming(str(path)):
        members = unpack(path)
        readers = [partial(_read_member, name, data, path, kind, len(members) > 1) for name, data in members]
        places = [name for name, _ in members]
        del members
        found = _join(*_sound(_less_summaries(_together(readers, options), places, are_sheets=False)))
        frame = found.frame
        if kind == "load" and options.values != "load":
            frame, notes = without_padded_end(frame, is_form="across" in found.findings.facts["Layout"])
            found.findings.notes += notes
        names = list(frame["series"].cat.categories)
        if names == [UNNAMED]:
            frame = frame.assign(series=frame["series"].cat.rename_categories([series]))
        elif UNNAMED in names:
            frame = in_order(
                frame.assign(series=frame["series"].astype("str").replace(UNNAMED, series).astype("category"))
            )
    inputs = {name or series: rows for name, rows in found.inputs.items()}
    return FileReadings(path, frame, found.labels, found.unit, found.findings, found.signature, inputs)


def _read_member(name: str, data: bytes, path: Path, kind: Kind, several: bool, options: ReadOptions) -> TableReadings:
    with _naming(name if several else ""):
        tables = tables_in(data, options)
        outer = [Path(name).stem, path.stem]
        if len(tables) == 1:
            return _with_sheets(read_table(tables[0], outer, options, kind), tables)
        return _read_sheets([table for table in tables if len(table)], outer, options, kind)


def _read_sheets(tables: list[RawTable], outer: list[str], options: ReadOptions, kind: Kind) -> TableReadings:
    """Every sheet that holds readings, as long as they follow one another in time."""

    def read(table: RawTable, options: ReadOptions) -> TableReadings:
        with _naming(f"sheet {table.sheet!r}"):
            if is_other(table.sheet, kind) and (FORECAST.found_in(table.sheet) or TEMPERATURE.found_in(table.sheet)):
                raise NoReadingsError("its name speaks of something else. To read it, give --sheet.")
            return read_table(table, outer, options, kind)

    outcomes = _together([partial(read, table) for table in tables], options)
    outcomes = _less_summaries(outcomes, [f"sheet {table.sheet!r}" for table in tables], are_sheets=True)
    used = [table for table, outcome in zip(tables, outcomes, strict=True) if not isinstance(outcome, InputError)]
    for place, (table, outcome) in enumerate(zip(tables, outcomes, strict=True)):
        if isinstance(outcome, InputError) and not isinstance(outcome, NoReadingsError):
            # A fault in one month's sheet must stop the reading, but one in a list of something else need not.
            stray = used and not any(are_alike(table, other) for other in used)
            kind_of_error = NoReadingsError if stray else type(outcome)
            outcomes[place] = kind_of_error(f"{outcome} To read one sheet alone, give --sheet.")
    parts, passed = _sound(outcomes)
    replaced = merge_counting([part.frame for part in parts])[1]
    if any(number > len(part.frame) / 4 for part, number in zip(parts, replaced, strict=True)):
        sheets = quoted([table.sheet for table in used])
        raise AmbiguousError(
            f"the sheets {sheets} have different readings for the same times. Choose one with --sheet."
        )
    return _with_sheets(_join(parts, passed), used)


def _less_summaries(outcomes: list[_R | InputError], places: list[str], *, are_sheets: bool) -> list[_R | InputError]:
    """Beside readings through the day, a table with a few values a day is a summary. Merged, it would spoil them."""
    sound = {place: each for place, each in enumerate(outcomes) if not isinstance(each, InputError)}
    sparse = {place for place, part in sound.items() if len(sound) > 1 and is_sparse(part.frame, part.findings)}
    dense = dense_series([part.frame for place, part in sound.items() if sparse and place not in sparse])
    summaries = {place for place in sparse if dense and (are_sheets or sound[place].frame["series"].isin(dense).any())}
    reason = f"{SUMMARY_BY_DAY} To read it, give {'--sheet' if are_sheets else 'it alone'}."
    return [
        NoReadingsError(f"{places[place]}: {reason}") if place in summaries else each
        for place, each in enumerate(outcomes)
    ]


def _with_sheets(found: TableReadings, tables: list[RawTable]) -> TableReadings:
    if tables[0].sheet:
        found.findings.facts["Form"] += f", {quoted([table.sheet for table in tables])}"
    return found


def _sound(outcomes: list[_R | InputError]) -> tuple[list[_R], list[InputError]]:
    """The tables or files with readings, and why the others have none. Any other fault stops the reading."""
    parts = [outcome for outcome in outcomes if not isinstance(outcome, InputError)]
    errors = [outcome for outcome in outcomes if isinstance(outcome, InputError)]
    faults = [error for error in errors if not isinstance(error, NoReadingsError)]
    if faults:
        raise faults[0]
    if not parts:
        raise NoReadingsError("\n".join(map(str, errors[:4])) or "the workbook is empty.")
    return parts, errors


def _join(parts: list[TableReadings], passed: list[InputError]) -> TableReadings:
    frame, replaced = merge_counting([part.frame for part in parts])
    notes = [note for part in parts for note in part.findings.notes]
    notes += [f"Passed over {error}" for error in passed]
    if replaced.any():
        notes.append(f"Later sheets or files within it replaced {count(int(replaced.sum()), 'different reading')}.")
    findings = Findings(
        parts[0].findings.facts,
        list(dict.fromkeys(notes)),
        _agreed(parts),
        set.intersection(*(part.findings.assumed for part in parts)),
    )
    unit, inputs = next((part.unit for part in parts if part.unit), None), [part.inputs for part in parts]
    return replace(parts[0], frame=frame, unit=unit, findings=findings, inputs=merge_inputs(inputs))


def _together(readers: Sequence[Callable[[ReadOptions], _R]], options: ReadOptions) -> list[_R | InputError]:
    """Read each. One that is left in doubt, as a single day often is, is read again with what its like have proved."""

    def attempt(read: Callable[[ReadOptions], _R], proved: dict[str, str]) -> _R | InputError:
        try:
            return read(options.model_copy(update=proved))
        except InputError as error:
            return error

    outcomes = [attempt(read, {}) for read in readers]
    sound: dict[tuple[str, ...], list[_R]] = {}
    for outcome in outcomes:
        if not isinstance(outcome, InputError):
            sound.setdefault(outcome.signature, []).append(outcome)
    proofs = {signature: _agreed(parts) for signature, parts in sound.items()}
    for place, (read, outcome) in enumerate(zip(readers, outcomes, strict=True)):
        forms = {}
        if isinstance(outcome, AmbiguousError):
            for signature, proved in proofs.items():
                forms = {name: value for name, value in proved.items() if name != "labels"}
                if not isinstance(again := attempt(read, forms), InputError) and again.signature == signature:
                    outcomes[place] = outcome = again
                    break
        if not isinstance(outcome, InputError):
            proved = proofs[outcome.signature]
            if lacking := {name: proved[name] for name in outcome.findings.assumed if name in proved}:
                outcomes[place] = attempt(read, forms | lacking)
    return outcomes


def _agreed(parts: Sequence[_Result]) -> dict[str, str]:
    pairs = {pair for part in parts for pair in part.findings.proved.items()}
    return {name: value for name, value in sorted(pairs) if sum(other == name for other, _ in pairs) == 1}


@contextmanager
def _naming(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}" if place else str(error)) from None
    except MemoryError:
        raise InputError(f"{place}: there is not enough memory to read it. Split the file.") from None
