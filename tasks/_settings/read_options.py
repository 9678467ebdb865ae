"""What the user can say about a file. Whatever is left unsaid is detected."""

import difflib
import zoneinfo
from collections.abc import Iterable
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

FIRST_YEAR, LAST_YEAR = 1950, 2099

Labels = Literal["start", "end"]
DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]

_FIRST_OPTIONS = 11
"""How many options there were when the first stores were made. Later ones are added below them."""
_INDONESIAN_ZONES = {"wib": "Asia/Jakarta", "wita": "Asia/Makassar", "wit": "Asia/Jayapura"}


class ReadOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    timezone: str = "Asia/Jakarta"
    load_column: str | None = None
    temperature_column: str | None = None
    series_column: str | None = None
    labels: Labels | None = None
    series: str | None = None
    sheet: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    year: int | None = Field(default=None, ge=FIRST_YEAR, le=LAST_YEAR)
    values: Literal["register", "load"] | None = None
    inputs: tuple[str, ...] | None = None

    def __repr_args__(self) -> Iterable[tuple[str | None, Any]]:
        """A store names its ledgers after this text, so an option that came later is left out while it is unset."""
        pairs = enumerate(super().__repr_args__())
        return [pair for place, pair in pairs if place < _FIRST_OPTIONS or pair[1] is not None]

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            zoneinfo.ZoneInfo(name)
        except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f"{name!r} is not a time zone; {_suggest_zone(name)}") from None
        return name

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        if name is not None:
            try:
                "a".encode(name)
            except (LookupError, ValueError):
                raise ValueError(f"{name!r} is not a text encoding; use a name such as utf-8 or cp1252") from None
        return name


def _suggest_zone(name: str) -> str:
    zones = sorted(zoneinfo.available_timezones())
    spellings = {zone.rpartition("/")[2].lower(): zone for zone in zones} | {zone.lower(): zone for zone in zones}
    spellings |= _INDONESIAN_ZONES
    close = difflib.get_close_matches(name.lower().replace(" ", "_"), spellings, n=1, cutoff=0.75)
    return f"did you mean {spellings[close[0]]}?" if close else "use a name such as Asia/Jakarta or UTC"
