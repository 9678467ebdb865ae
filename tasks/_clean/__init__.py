"""The clean stage: readings before a cut-off become a regular series, with a reason for each value that changed."""

from .stage import Cleaned, clean

__all__ = ["Cleaned", "clean"]
