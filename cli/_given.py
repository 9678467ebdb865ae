"""The flags that were given, in the plain form that a flow's parameters take."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ._flags import ForecastFlags


def given_flags(
    flags: ForecastFlags | None, files: Sequence[Path], **more: object
) -> tuple[str | None, dict[str, Any]]:
    """The settings file, and the rest by their keys in it."""
    values = asdict(flags or ForecastFlags()) | {"files": [str(file) for file in files] or None} | more
    given: dict[str, Any] = {name: value for name, value in values.items() if value is not None}
    return given.pop("config", None), given
