"""A file of weather forecasts, or of other inputs that are known in advance."""

from pathlib import Path

import pandas as pd

from beban.models.errors import InputError
from beban.tasks._sources.files.inputs import InputTables
from beban.tasks._sources.files.readings import UNNAMED


def own_weather(tables: InputTables, series: str, source: Path) -> pd.DataFrame:
    """A weather file's rows for this series, or those that name no series."""
    for name in (series, UNNAMED):
        if name in tables:
            return tables[name]
    raise InputError(
        f"{source} has weather for other series, but none for {series}. "
        "Use that name in the file, or leave its series column out."
    )
