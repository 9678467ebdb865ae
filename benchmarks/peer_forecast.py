"""One week's forecast by another library, on all cores. `peers.py` runs this with the Python that has the library.

python benchmarks/peer_forecast.py mstl|lightgbm HISTORY.parquet FORECAST.parquet
"""

import sys

import numpy as np
import pandas as pd

WEEK = 168


def mstl(history: pd.DataFrame) -> pd.DataFrame:
    from statsforecast import StatsForecast
    from statsforecast.models import MSTL

    model = StatsForecast([MSTL([24, WEEK], alias="forecast")], freq="h", n_jobs=-1)
    return model.forecast(df=history.groupby("unique_id").tail(8 * WEEK), h=WEEK)


def lightgbm(history: pd.DataFrame) -> pd.DataFrame:
    from lightgbm import LGBMRegressor
    from mlforecast import MLForecast
    from mlforecast.lag_transforms import RollingMean, SeasonalRollingMean
    from mlforecast.target_transforms import LocalStandardScaler

    model = MLForecast(
        {"forecast": LGBMRegressor(n_estimators=300, num_leaves=63, verbosity=-1)},
        freq="h",
        lags=np.arange(24, 2 * WEEK + 1, 24).tolist(),
        lag_transforms={24: [RollingMean(24), RollingMean(WEEK)], WEEK: [SeasonalRollingMean(WEEK, 4)]},
        date_features=["hour", "dayofweek", "dayofyear"],
        target_transforms=[LocalStandardScaler()],
    )
    return model.fit(history).predict(WEEK)


if __name__ == "__main__":
    name, source, target = sys.argv[1:]
    {"mstl": mstl, "lightgbm": lightgbm}[name](pd.read_parquet(source)).to_parquet(target)
