"""The one temperature that a study takes, from any number of stations."""

import pandas as pd

from beban.tasks._sources.files.quantities import quantity_of


def mean_temperature(rows: pd.DataFrame, issued_by: pd.Timestamp | None = None) -> "pd.Series[float]":
    """The stations' mean at each time, from the latest issue of each. `rows` has the form of `input_rows`."""
    rows = rows[rows["input"].isin([name for name in rows["input"].unique() if quantity_of(name) == "temperature"])]
    if issued_by is not None:
        rows = rows[~(rows["issued"] > issued_by)]
    latest = rows.sort_values("issued", kind="stable", na_position="first")
    return latest.drop_duplicates(["input", "timestamp"], keep="last").groupby("timestamp")["value"].mean()
