"""The accuracy of automatic ARIMA, and the exact likelihood of the Danish model.

Usage: python benchmarks/arima.py DATA_FOLDER
"""

import argparse
import time
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from beban.models._base.sample import Sample
from beban.models._registry import parse_model

REFERENCE = "sarima(1,1,1)(0,1,1)[day](0,1,1)[week](boxcox=0)"
DANISH = "sarima(0,1,[1,24,25])(0,0,1)[1](0,1,1)[24](0,1,1)[168](0,1,1)[8736](method=ml)"
LAST_DAYS = {"turkey": "2022-12-31", "singapore": "2015-05-31", "johor": "2009-12-31", "victoria": "2013-12-31"}
"""Each series stops before the year on which the whole product is scored."""
FIRST_DAY, REFERENCE_DAYS, REFIT_DAYS = 182, 364, 91


def read(path: Path, last_day: str | None = None) -> Sample:
    """The readings on the local clock. Those below a fifth of the median are faults."""
    table = pd.read_csv(path)
    load = table.iloc[:, 1].groupby(pd.to_datetime(table["timestamp"].str[:19])).mean()
    step = load.index[1] - load.index[0]
    values = load.asfreq(step).loc[:last_day].to_numpy(float)
    return Sample(np.where(values < np.nanmedian(values) / 5, np.nan, values), 0, pd.Timedelta(days=1) // step)


def rolling_origin(specification: str, whole: Sample) -> str:
    """Forecast a week from each midnight."""
    model, day, week = parse_model(specification), whole.per_day, whole.per_week
    errors, fit_seconds, forecast_seconds = [], [], []
    for count, origin in enumerate(range(FIRST_DAY * day, whole.end - week + 1, day)):
        if count % REFIT_DAYS == 0:
            began = time.process_time()
            fitted = model.fit(whole.between(origin - (model.history_days or REFERENCE_DAYS) * day, origin))
            fit_seconds.append(time.process_time() - began)
        began = time.process_time()
        forecast = fitted.update(whole.between(0, origin)).forecast(week)
        forecast_seconds.append(time.process_time() - began)
        errors.append(100 * np.abs(forecast / whole.load[origin : origin + week] - 1))
    table = np.array(errors)
    return (
        f"{len(table)} origins, MAPE {np.nanmean(table[:, :day]):.2f} over a day and {np.nanmean(table):.2f} over a "
        f"week, fit {np.median(fit_seconds):.2f} s, update and forecast {1000 * np.median(forecast_seconds):.2f} ms"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds load/")
    folder = parser.parse_args().data / "load"
    for name, last_day in LAST_DAYS.items():
        whole = read(folder / f"{name}.csv", last_day)
        for label, specification in (("reference", REFERENCE), ("dsarima", "dsarima"), ("tsarima", "tsarima")):
            print(f"{name}, {label}: {rolling_origin(specification, whole)}", flush=True)
    denmark = Sample(pd.read_csv(folder / "denmark.csv")["load_mw"].to_numpy(), 1, 24)
    began = time.process_time()
    summary = parse_model(DANISH).fit(denmark).summary()
    print(f"denmark, exact likelihood: AIC {summary.aic:.1f} in {time.process_time() - began:.0f} s")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
