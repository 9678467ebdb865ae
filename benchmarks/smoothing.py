"""The accuracy of Holt-Winters and TBATS, with the options that depart from their published forms and without.

Usage: python benchmarks/smoothing.py DATA_FOLDER
"""

import argparse
from pathlib import Path

import numpy as np
from arima import LAST_DAYS, read, rolling_origin
from threadpoolctl import threadpool_limits

from beban.models._base.sample import Sample
from beban.models._registry import parse_model

WEEK_AHEAD = (
    "dshw",
    "dshw-additive",
    "dshw-daily",
    "tbats",
    "tbats(weekends=false)",
    "tbats(seasonal_arma=[0,0])",
    "tbats(weekends=false, seasonal_arma=[0,0])",
)
YEAR_AHEAD = ("tbats", "tbats-hijri", "tbats-hijri(evolving_years=true)", "tbats(year=true)", "tbats-hijri(year=true)")


def starts_shortfall(specification: str, sample: Sample) -> float:
    """By how many percent the default starts' squared error exceeds that of the study's 100,000."""
    fits = (parse_model(specification, starts=starts).fit(sample) for starts in (None, 100_000))
    few, many = (fitted.criterion.log_squares(fitted.weights[None])[0] for fitted in fits)
    return 100 * float(np.expm1(few - many))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds load/")
    folder = parser.parse_args().data / "load"
    for name, last_day in LAST_DAYS.items():
        whole = read(folder / f"{name}.csv", last_day)
        for specification in WEEK_AHEAD:
            print(f"{name}, {specification}: {rolling_origin(specification, whole)}", flush=True)
        last_weeks = whole.between(whole.end - 26 * whole.per_week, whole.end)
        for specification in WEEK_AHEAD[:3]:
            print(f"{name}, {specification}: {starts_shortfall(specification, last_weeks):.3f}% above 100,000 starts")
    turkey = read(folder / "turkey.csv", LAST_DAYS["turkey"])
    year = 365 * turkey.per_day
    for specification in YEAR_AHEAD:
        errors = [
            parse_model(specification).fit(turkey.between(0, origin)).forecast(year) / turkey.load[origin:][:year] - 1
            for origin in range(2 * year, turkey.end - year + 1, year // 5)
        ]
        print(
            f"turkey, {specification}: {len(errors)} origins, MAPE {100 * np.nanmean(np.abs(errors)):.2f} over a year"
        )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
