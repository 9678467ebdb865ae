"""Reads load files as operators save them."""

from beban.tasks._settings.read_options import ReadOptions

from .file_readings import FileReadings
from .paths import default_series, expand
from .read import read_each, read_file, read_files, read_values, read_weather

__all__ = [
    "FileReadings",
    "ReadOptions",
    "default_series",
    "expand",
    "read_each",
    "read_file",
    "read_files",
    "read_values",
    "read_weather",
]
