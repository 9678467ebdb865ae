"""One line of a check."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Diagnosis:
    level: Literal["ok", "warning", "mend"]
    subject: str
    text: str
    """If something is wrong, it says what to do."""
