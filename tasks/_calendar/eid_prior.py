"""The Eid prior: the published effect of Eid al-Fitr on Java-Bali's load, for a series that has not seen an Eid.

It comes from the dummy regression that F. A. Kusumawati (ITS Surabaya, 2015) fitted to the load of 2008-2009.
"""

from functools import cache
from importlib.resources import files

import numpy as np
import pandas as pd

from beban.models._base.sample import Floats, Ints, weekday

_STUDY_DAYS = 731
_PER_DAY = 48


@cache
def eid_prior(scale: float = 1.0) -> dict[int, Floats]:
    """For each day from the first day of Eid, the study's effect in each half hour as a share of ordinary load."""
    week = np.arange(7)
    ordinary = ordinary_load(week, np.full(7, _STUDY_DAYS // 2)).mean(axis=0)
    by_day = _terms("eid").pivot(index="day", columns="slot", values="mw")
    return {int(day): scale * (by_day.loc[day].to_numpy(dtype=float) / ordinary) for day in by_day.index}


@cache
def _terms(term: str) -> pd.DataFrame:
    with files(__package__).joinpath("java_bali_coefficients.csv").open() as table:
        return pd.read_csv(table).loc[lambda rows: rows["term"] == term]


def ordinary_load(days: Ints, elapsed_days: Ints) -> Floats:
    """The study's load in MW outside the Eid window, by day and half hour, `elapsed_days` into its trend."""
    by_slot = np.append(0.0, _terms("slot")["mw"])
    by_weekday = np.append(_terms("weekday")["mw"], 0.0)
    t = 1 + elapsed_days[:, None] * _PER_DAY + np.arange(_PER_DAY)
    level = _terms("intercept")["mw"].item() + _terms("trend")["mw"].item() * t
    load: Floats = level + by_slot + by_weekday[weekday(days), None]
    return load
