"""What was read from one file."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from beban.tasks._settings.read_options import Labels

from .findings import Findings


@dataclass(frozen=True)
class FileReadings:
    """`frame` has `series`, `timestamp` (the interval's start), `load` and `temperature`, by series and time."""

    path: Path
    frame: pd.DataFrame
    labels: Labels
    unit: str | None
    findings: Findings
    signature: tuple[str, ...]

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences that the user must see."""
        return tuple(self.findings.notes)
