"""What was read from one file."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from beban.tasks._settings.read_options import Labels

from .findings import Findings
from .inputs import InputTables


@dataclass(frozen=True)
class FileReadings:
    """`frame` has `series`, `timestamp` (the interval's start), `load` and `temperature`, by series and time."""

    path: Path
    frame: pd.DataFrame
    labels: Labels
    unit: str | None
    findings: Findings
    signature: tuple[str, ...]
    inputs: InputTables = field(default_factory=dict)

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences that the user must see."""
        return tuple(self.findings.notes)
