"""The cache: results kept under a fingerprint of everything that they depend on.

Since the fingerprint covers the inputs and the program's own code, the cache saves time and never changes a result.
"""

import hashlib
import io
import logging
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any, Self, TypeVar, cast

import numpy as np

from beban.models._base.sample import Floats

_Value = TypeVar("_Value")
_log = logging.getLogger("beban")
_CHECKSUM_BYTES = 32
_SPARE_ROWS = 48
"""Unused rows that stay in the file. With an early cut-off, today's update comes after tomorrow's run."""


def fingerprint(*parts: object) -> bytes:
    digest = hashlib.sha256()
    for part in parts:
        data = part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode()
        digest.update(b"%d:%b" % (len(data), data))
    return digest.digest()


@cache
def code_fingerprint() -> bytes:
    package = Path(__file__).parents[2]
    sources = sorted(path for folder in ("models", "tasks") for path in (package / folder).rglob("*.py"))
    return fingerprint(np.__version__, *(path.read_bytes() for path in sources))


@dataclass(eq=False)
class Cache:
    """What one run used is kept for the next, and the rest is dropped."""

    _used: dict[Hashable, Any] = field(default_factory=dict)
    _earlier: dict[Hashable, Any] = field(default_factory=dict)
    _made_from: dict[Hashable, list[Hashable]] = field(default_factory=dict)
    _making: list[list[Hashable]] = field(default_factory=list)

    def __contains__(self, key: Hashable) -> bool:
        return key in self._used or key in self._earlier

    def recall(self, key: Hashable, compute: Callable[[], _Value]) -> _Value:
        """An estimate keeps the estimates that it was made from, since its successor will need them too."""
        if self._making:
            self._making[-1].append(key)
        if key in self:
            self._keep(key)
            return cast("_Value", self._used[key])
        self._making.append([])
        try:
            self._used[key] = value = compute()
        finally:
            parts = self._making.pop()
        if parts and not isinstance(key, bytes):
            self._made_from[key] = parts
        return value

    def _keep(self, key: Hashable) -> None:
        if key not in self._used and key in self._earlier:
            self._used[key] = self._earlier[key]
            for part in self._made_from.get(key, ()):
                self._keep(part)

    def next_run(self) -> None:
        self._earlier, self._used = self._used, {}
        self._made_from = {key: parts for key, parts in self._made_from.items() if key in self._earlier}

    @classmethod
    def load(cls, path: Path) -> Self:
        """A missing or damaged file gives an empty cache."""
        try:
            content = path.read_bytes()
        except OSError:
            return cls()
        checksum, body = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if checksum != hashlib.sha256(body).digest():
            _log.warning("The cache %s is damaged and will be made again.", path)
            return cls()
        with np.load(io.BytesIO(body), allow_pickle=False) as archive:
            keys, rows = archive["keys"], archive["forecasts"]
        return cls(_earlier={key.tobytes(): row for key, row in zip(keys, rows, strict=True)})

    def to_bytes(self) -> bytes:
        """A checksum, and the replayed forecasts, which are the arrays whose key is plain bytes."""
        rows: dict[bytes, Floats] = {key: row for key, row in self._used.items() if isinstance(key, bytes)}
        spare = (key for key in self._earlier if isinstance(key, bytes) and key not in rows)
        rows |= {key: self._earlier[key] for key in islice(spare, _SPARE_ROWS)}
        buffer = io.BytesIO()
        keys = np.array([np.frombuffer(key, np.uint8) for key in rows])
        np.savez(buffer, keys=keys, forecasts=np.array(list(rows.values())))
        return hashlib.sha256(buffer.getvalue()).digest() + buffer.getvalue()
