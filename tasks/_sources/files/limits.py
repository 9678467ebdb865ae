"""How much the reader takes. Ten years of 5-minute readings for 100 series are 105 million rows and about 4 GB."""

import os

from beban.models.errors import InputError

MAX_BYTES = 16 * 2**30
MAX_ROWS = 500_000_000
MAX_COLUMNS = 16_384
MAX_SERIES = 5_000
MAX_YEARS = 60

# Load data packs by 3 to 40 times. A small file that unpacks to far more is not load data.
MAX_PACKING = 200
ALWAYS_UNPACKED = 128 * 2**20

_MEMORY_PER_BYTE = 6
_MEMORY_PER_CELL = 40


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{size / 2**30:.1f} GiB is over the limit of {MAX_BYTES // 2**30} GiB. Split the file.")
    _check_memory(size * _MEMORY_PER_BYTE)


def check_unpacked(size: int, packed: int) -> None:
    if size > max(ALWAYS_UNPACKED, MAX_PACKING * packed):
        raise InputError(
            f"it unpacks to over {MAX_PACKING} times its size, which is the limit. If it is load data, unpack it first."
        )
    check_size(size)


def check_table(rows: int, columns: int) -> None:
    check_count(rows, MAX_ROWS, "rows")
    check_count(columns, MAX_COLUMNS, "columns")
    _check_memory(rows * columns * _MEMORY_PER_CELL)


def check_count(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise InputError(f"{count:,} {things} are over the limit of {limit:,}. Split the file.")


def _check_memory(needed: int) -> None:
    if hasattr(os, "sysconf") and needed > (memory := os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")):
        raise InputError(
            f"reading it needs over {needed / 2**30:.0f} GiB of memory, and this machine has {memory / 2**30:.0f}. "
            "Split the file."
        )
