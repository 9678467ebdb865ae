"""From the files, globs and folders that the user names to a list of files."""

import glob
import re
from collections.abc import Sequence
from pathlib import Path

from beban.models.errors import InputError

_TABLE_ENDINGS = {".csv", ".tsv", ".tab", ".txt", ".dat", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet", ".pq"}
_TABLE_ENDINGS |= {".json", ".jsonl", ".ndjson", ".nem12"}
_PACKED_ENDINGS = {".gz", ".bz2", ".xz", ".zst", ".zip"}
_PARTIAL_ENDINGS = {".part", ".partial", ".crdownload", ".download", ".filepart", ".tmp", ".temp", ".swp", ".bak"}
_WILDCARD = re.compile(r"[*?[]")


def expand(paths: Sequence[str | Path]) -> list[Path]:
    """The files in the order given, those of a glob or folder in order of name, and each file once."""
    files = [file for path in paths for file in _files(Path(path).expanduser())]
    # The later file wins an overlap, so a file that is named twice keeps its later place.
    return list(reversed({file.resolve(): file for file in reversed(files)}.values()))


def default_series(paths: Sequence[str | Path]) -> str:
    """The first file's or folder's name, less its ending. A glob gives its fixed part, not a match."""
    path = Path(paths[0]).expanduser()
    while not path.exists() and _WILDCARD.search(str(path)):
        if fixed := _WILDCARD.split(path.name)[0].rstrip("-_. "):
            return _less_ending(fixed)
        path = path.parent
    return _less_ending(path.name if path.name not in ("", "..") else path.resolve().name) or "load"


def is_table_name(name: str) -> bool:
    """Whether a file that was found in a folder or an archive, and not named by the user, should be read."""
    return not _is_litter(name) and Path(name).suffix.lower() in _TABLE_ENDINGS | _PACKED_ENDINGS


def natural_order(name: object) -> list[str | int]:
    """A sort key under which `day9` comes before `day10`."""
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"([0-9]+)", str(name)))]


def _less_ending(name: str) -> str:
    path = Path(name)
    return Path(path.stem).stem if path.suffix.lower() in _PACKED_ENDINGS else path.stem


def _is_litter(name: str) -> bool:
    path = Path(name)
    return any(part.startswith((".", "~$", "__MACOSX")) for part in path.parts) or path.suffix in _PARTIAL_ENDINGS


def _files(path: Path) -> list[Path]:
    try:
        if path.is_dir():
            return _folder(path)
        if path.exists():
            return [path]
    except OSError as error:
        raise InputError(f"{path}: cannot be opened: {error.strerror}.") from None
    if not _WILDCARD.search(str(path)):
        raise InputError(f"{path}: no such file or folder.")
    matches = [Path(match) for match in glob.glob(str(path), recursive=True)]  # noqa: PTH207 (absolute patterns)
    files = [file for match in sorted(matches, key=_by_name) if not _is_litter(match.name) for file in _files(match)]
    if not files:
        raise InputError(f"{path}: no file matches this pattern.")
    return files


def _folder(folder: Path) -> list[Path]:
    stores = {marker.parent for marker in folder.rglob("store.json")}  # Beban's own results are not readings.
    files = [file for file in folder.rglob("*") if is_table_name(str(file.relative_to(folder))) and file.is_file()]
    files = [file for file in files if stores.isdisjoint(file.parents)]
    if not files:
        raise InputError(f"{folder}: the folder holds no CSV, spreadsheet or Parquet file.")
    return sorted(files, key=_by_name)


def _by_name(path: Path) -> tuple[list[str | int], str]:
    return natural_order(path), str(path)
