"""One place's weather in the store. Every series that names the place shares it."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd
from pydantic import BaseModel, ValidationError

from beban.tasks._store import Store, write_atomically
from beban.tasks._store.cache import fingerprint
from beban.tasks._store.inputs import InputKind, add_inputs, count_input_batches, load_inputs

Archive = Literal["archive", "previous-runs"]


class _Ledger(BaseModel):
    days: dict[Archive, set[int]] = {}
    batches: int = 0


@dataclass(frozen=True)
class Place:
    store: Store
    service: str
    code: str
    """As the setting `places` has it."""

    @property
    def name(self) -> str:
        return f"{self.service} {self.code}"

    def rows(self, kind: InputKind) -> pd.DataFrame:
        return load_inputs(self.store, kind, self.name)

    def add(self, kind: InputKind, rows: pd.DataFrame) -> None:
        add_inputs(self.store, kind, self.name, rows)

    def fetched(self, archive: Archive) -> set[int]:
        """The days, counted from 1970 in UTC, that need not be asked for again."""
        return self._ledger().days.get(archive, set())

    def record(self, archive: Archive, days: range | set[int]) -> None:
        ledger = self._ledger()
        ledger.days.setdefault(archive, set()).update(days)
        ledger.batches = count_input_batches(self.store, self.name)
        write_atomically(self.store.ledger(self._key), ledger.model_dump_json().encode())

    @property
    def _key(self) -> str:
        return fingerprint(self.name).hex()[:16]

    def _ledger(self) -> _Ledger:
        """If the ledger is damaged, or weather has been removed from the store, everything is fetched again."""
        try:
            ledger = _Ledger.model_validate_json(self.store.ledger(self._key).read_bytes())
        except (OSError, ValidationError):
            return _Ledger()
        return ledger if count_input_batches(self.store, self.name) >= ledger.batches else _Ledger()
