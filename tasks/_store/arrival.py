"""When something reached the store. This is the only place where storing reads the clock."""

import pandas as pd


def arrival_time() -> pd.Timestamp:
    return pd.Timestamp.now("UTC").as_unit("us")
