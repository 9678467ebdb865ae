"""`beban init`: write a commented beban.toml for a file."""

import json
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from beban.models.errors import InputError

from ._flags import FileFlags, Switch

if TYPE_CHECKING:
    import pandas as pd

    from beban.tasks._settings.keys import Settings
    from beban.tasks._sources.files import FileReadings


def init(file: Path, /, *more: Path, force: Switch = False, flags: FileFlags | None = None) -> None:
    """Write a commented beban.toml, or the file that --config names, for these load files.

    Parameters
    ----------
    file
        A load file, glob or folder.
    more
        Any others.
    force
        Replace the settings file if there is one.
    """
    from beban.tasks._sources.files import read_files

    flags = flags or FileFlags()
    target = Path(flags.config or "beban.toml")
    if target.exists() and not force:
        raise InputError(f"{target} is there already. Add --force to replace it, or name another file with --config.")
    # The new settings owe nothing to those that they replace.
    settings = replace(flags, config=os.devnull).settings(files=(file, *more))
    frame, files = read_files(settings.files, settings)
    blocks = [_summary(frame), *_reading(settings, files, target.parent), *_forecasting(settings, files[0].unit)]
    try:
        target.write_bytes(("\n\n".join(blocks) + "\n").encode())
    except (OSError, UnicodeError) as error:
        raise InputError(f"{target} cannot be written ({error}). Name another file with --config.") from None
    for note in dict.fromkeys(note for each in files for note in each.notes):
        print(f"Note: {note}")
    run = f"beban run --config {target}" if flags.config else "beban run"
    print(f"Wrote {target}. Check its timezone ({settings.timezone}) and country ({settings.country}), then: {run}")


def _summary(frame: "pd.DataFrame") -> str:
    first, last = frame["timestamp"].min(), frame["timestamp"].max()
    return (
        "# Settings for Beban. A flag of the same name overrides a key. Remove a key's # to set it.\n"
        f"# Written for {len(frame):,} readings of {frame['series'].nunique():,} series, "
        f"from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}."
    )


def _reading(settings: "Settings", files: Sequence["FileReadings"], folder: Path) -> list[str]:
    """What was given, and what a file of a single day could leave in doubt, is set. The rest stays detected."""
    from beban.tasks._sources.files import default_series

    facts = files[0].findings.facts
    proofs = [file.findings.proved for file in files]
    proved = {name: value for name, value in proofs[0].items() if all(p.get(name, value) == value for p in proofs)}
    series = settings.series or default_series(settings.files)
    labels = settings.labels or ("end" if all(file.labels == "end" for file in files) else None)
    paths = [_from(folder, path) for path in settings.files]

    def column(key: str, fact: str, comment: str) -> str:
        return _key(key, getattr(settings, key), f"{comment} Found: {facts.get(fact, 'none')}.", "heading")

    blocks = [
        _key("files", paths, "Load files, globs or folders. Paths start from this file's folder."),
        _key("timezone", settings.timezone, "The grid's clock. Times that name no zone are on it."),
        _key("series", series, "The name of readings that have no series column. The store keeps them under it."),
        _key("labels", labels, 'Whether a time marks the "start" or the "end" of its interval.', "start"),
    ]
    if "Load" in facts:
        blocks.append(column("load_column", "Load", "The column of actual load."))
        blocks.append(column("temperature_column", "Temperature", "The column of air temperature."))
    blocks.append(column("series_column", "Series column", "The column that names each row's series."))
    for key, comment in {
        "date_order": 'The order in a date such as 01/02/03: "dmy", "mdy" or "ymd".',
        "decimal": 'The decimal mark in a number such as 1.234: "point" or "comma".',
        "sheet": "The workbook's sheet.",
        "encoding": "The code page of text that is not Unicode.",
        "year": "The year of dates that have none. Change it when the year does.",
    }.items():
        if value := getattr(settings, key) or proved.get(key):
            blocks.append(_key(key, value, comment))
    return blocks


def _forecasting(settings: "Settings", unit: str | None) -> list[str]:
    return [
        _key("country", settings.country, "The holiday calendar, as an ISO code."),
        _key("subdivision", settings.subdivision, "The state or province, for regional holidays.", "code"),
        _key("unit", unit, "The unit that reports show. Nothing is converted.", "MW"),
        _key("store", None, "Where readings and results are kept.", settings.store.as_posix()),
        _key("horizon", None, "How many days to forecast.", f"{settings.horizon}d"),
        _key("cutoff", None, "Only readings that end by this time on the day before are used.", settings.cutoff),
        _key("models", None, "Names or specifications.", list(settings.models)),
        _key("weather", None, 'A file of weather forecasts, or the service "open-meteo" or "bmkg".', "weather.csv"),
        _key("places", None, "For a service: latitude and longitude, or BMKG's village codes.", ["-7.25,112.75"]),
        _key("language", None, 'The report\'s language: "en" or "id".', settings.language),
    ]


def _from(folder: Path, path: Path) -> str:
    return (path if path.is_absolute() else Path(os.path.relpath(path.resolve(), folder.resolve()))).as_posix()


def _key(name: str, value: object, comment: str, example: object = None) -> str:
    """The key with its value or, if it has none, commented out with an example."""
    # JSON's strings, numbers and lists are TOML's too, except that TOML wants DEL escaped.
    text = json.dumps(example if value is None else value, ensure_ascii=False).replace("\x7f", r"\u007f")
    plain = "".join(letter if letter.isprintable() else " " for letter in comment)
    return f"# {plain}\n{'# ' if value is None else ''}{name} = {text}"
