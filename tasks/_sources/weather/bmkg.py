"""BMKG, Indonesia's weather agency: three days ahead in steps of three hours, for one village. It has no history."""

import datetime as dt
from dataclasses import dataclass
from http import HTTPStatus

import numpy as np
import pandas as pd
from pydantic import BaseModel, ValidationError

from beban.tasks._store.inputs import input_rows

from .client import Client, ServiceError
from .place import Place

CALLS_A_MINUTE = 55
_BASE, _PATH = "https://api.bmkg.go.id", "/publik/prakiraan-cuaca"
_QUANTITIES = {"t": "temperature", "hu": "humidity", "tcc": "cloud", "tp": "rain", "ws": "wind speed"}


class _Record(BaseModel):
    utc_datetime: dt.datetime
    analysis_date: dt.datetime | None = None
    t: float | None = None
    hu: float | None = None
    tcc: float | None = None
    tp: float | None = None
    ws: float | None = None


class _Village(BaseModel):
    cuaca: list[list[_Record]]


class _Reply(BaseModel):
    data: list[_Village]


@dataclass(frozen=True, eq=False)
class Bmkg:
    client: Client
    base: str | None

    def latest(self, place: Place, now: pd.Timestamp) -> tuple[pd.DataFrame, pd.Timestamp]:
        """The forecast and its issue time."""
        try:
            reply = _Reply.model_validate(
                self.client.get((self.base or _BASE).rstrip("/") + _PATH, {"adm4": place.code})
            )
        except ValidationError:
            raise ServiceError("its reply is not in BMKG's form") from None
        except ServiceError as error:
            if error.status == HTTPStatus.NOT_FOUND:
                raise ServiceError(f"it does not know the village code {place.code}") from None
            raise
        records = [record for village in reply.data[:1] for day in village.cuaca for record in day]
        values = {
            f"{quantity} {place.code}": np.array([getattr(record, key) for record in records], dtype=float)
            for key, quantity in _QUANTITIES.items()
        }
        rows = input_rows(pd.to_datetime([record.utc_datetime for record in records], utc=True), values)
        if rows.empty:
            raise ServiceError("its reply has no values")
        analysed = pd.to_datetime([record.analysis_date for record in records if record.analysis_date], utc=True)
        return rows, min(analysed.max(), now) if len(analysed) else now
