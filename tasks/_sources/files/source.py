"""Opens a file, unpacks it, and tells its kind by its content."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa

from beban.models.errors import InputError
from beban.tasks._settings.read_options import ReadOptions

from .delimited import read_delimited
from .limits import check_size, check_unpacked
from .nem12 import is_nem, read_nem12
from .paths import is_table_name, natural_order
from .table import RawTable
from .workbook import read_parquet, read_workbook

_UNPACKERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
    b"\x28\xb5\x2f\xfd": lambda stream: pa.CompressedInputStream(stream, "zstd"),
}
_DAMAGE = (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DEEPEST_PACKING = 3


def unpack(path: Path) -> list[tuple[str, bytes]]:
    """The name and content of the file, or of each file that is packed in it."""
    try:
        check_size(path.stat().st_size)
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"it cannot be opened: {error.strerror}.") from None
    try:
        members = list(_Unpacking(len(data)).members(path.name, data, _DEEPEST_PACKING))
    except _DAMAGE as error:
        raise InputError(f"it cannot be unpacked ({error}). It may be only partly written; fetch it again.") from None
    if not members:
        raise InputError("the archive holds no CSV, spreadsheet or Parquet file.")
    return members


def tables_in(data: bytes, options: ReadOptions) -> list[RawTable]:
    if data.startswith(b"PAR1"):
        return [read_parquet(data)]
    is_workbook = data.startswith((_ZIP, _OLD_EXCEL))
    tables = read_workbook(data, options.sheet) if is_workbook else [read_delimited(data, options)]
    return [read_nem12(table) if is_nem(table) else table for table in tables]


class _Unpacking:
    """Counts the bytes that come out of one file, through all its layers."""

    def __init__(self, packed: int) -> None:
        self._packed = packed
        self._unpacked = 0

    def members(self, name: str, data: bytes, depth: int) -> Iterator[tuple[str, bytes]]:
        inside = self._open(name, data)
        if inside is None:
            yield name, data
            return
        if not depth:
            raise InputError("it has archives within archives. Unpack it first.")
        for inner_name, content in sorted(inside, key=lambda member: natural_order(member[0])):
            yield from self.members(inner_name, content, depth - 1)

    def _open(self, name: str, data: bytes) -> list[tuple[str, bytes]] | None:
        for magic, unpacker in _UNPACKERS.items():
            if data.startswith(magic):
                return [(name, self._drain(unpacker(io.BytesIO(data))))]
        if data.startswith(_ZIP):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                check_unpacked(sum(member.file_size for member in archive.infolist()), self._packed)
                names = archive.namelist()
                if "[Content_Types].xml" in names or "content.xml" in names:
                    return None
                return [(n, self._drain(archive.open(n))) for n in names if is_table_name(n) or len(names) == 1]
        if data[257:262] == b"ustar":
            with tarfile.open(fileobj=io.BytesIO(data)) as tar:
                files = [member for member in tar if member.isfile() and is_table_name(member.name)]
                return [(member.name, self._drain(tar.extractfile(member))) for member in files]
        return None

    def _drain(self, stream: Any) -> bytes:
        chunks = []
        with stream:
            while chunk := stream.read(2**24):
                self._unpacked += len(chunk)
                check_unpacked(self._unpacked, self._packed)
                chunks.append(chunk)
        return b"".join(chunks)
