"""Where readings and results are kept: folders of Parquet files that read whole at any moment."""

from .files import parquet_bytes, write_atomically
from .readings import Source, add_readings, count_batches, load_readings, load_source
from .store import Store

__all__ = [
    "Source",
    "Store",
    "add_readings",
    "count_batches",
    "load_readings",
    "load_source",
    "parquet_bytes",
    "write_atomically",
]
