"""`beban inspect`: what was read, and what cleaning would change."""

from pathlib import Path

from beban.models.errors import InputError

from ._flags import FileFlags, Switch


def inspect(*files: Path, csv: Switch = False, full: Switch = False, flags: FileFlags | None = None) -> None:
    """Show how files are understood, and what cleaning would change.

    Parameters
    ----------
    files
        Load files, globs or folders. Default: those of the settings file.
    csv
        Print only the readings, before cleaning, as series,timestamp,load[,temperature].
    full
        Show every file, series, gap and change.
    """
    from beban.tasks._sources.files import read_files

    from ._inspect_text import print_csv, print_text

    settings = (flags or FileFlags()).settings(files=files)
    if not settings.files:
        raise InputError("name a load file, as in: beban inspect load.csv")
    frame, read = read_files(settings.files, settings)
    if csv:
        print_csv(frame, read)
    else:
        print_text(frame, read, settings.timezone, full=full)
