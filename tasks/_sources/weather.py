"""A file of forecast temperatures."""

from pathlib import Path

import pandas as pd

from beban.models.errors import InputError


def own_weather(table: pd.DataFrame, series: str, source: Path) -> pd.DataFrame:
    """A weather file's rows for this series, or those that name no series."""
    for own in (table["series"] == series, table["series"].isna()):
        if own.any():
            return table[own]
    raise InputError(
        f"{source} has temperatures for other series, but none for {series}. "
        "Use that name in the file, or leave its series column out."
    )
