"""A finished run as plain tables, from which the store, the report, the terminal and the UI are all filled."""

from .outcome import Outcome, outcome_of

__all__ = ["Outcome", "outcome_of"]
