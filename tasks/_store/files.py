"""Writing a file so that it is either all there or not there at all."""

import io
import os
import time
import uuid
from pathlib import Path

import pandas as pd

_PAUSES_SECONDS = (0.05, 0.2)


def write_durably(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def move(source: Path, target: Path) -> None:
    """Windows refuses to replace an open file, and a virus scanner opens each new file for a moment."""
    target.parent.mkdir(parents=True, exist_ok=True)
    for pause in _PAUSES_SECONDS:
        try:
            source.replace(target)
        except PermissionError:
            time.sleep(pause)
        else:
            return
    source.replace(target)


def write_atomically(path: Path, content: bytes, staging: Path | None = None) -> None:
    """Write under another name, reach the disk, then rename. `staging` must be on the same file system."""
    partial = (staging or path.parent) / f".{uuid.uuid4().hex}.partial"
    try:
        write_durably(partial, content)
        move(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def parquet_bytes(frame: pd.DataFrame) -> bytes:
    buffer = io.BytesIO()
    frame.to_parquet(buffer, index=False, compression="zstd")
    return buffer.getvalue()
