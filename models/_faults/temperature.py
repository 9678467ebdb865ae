"""Temperatures that no weather gives. The limits hold for degrees Celsius, degrees Fahrenheit and kelvins alike."""

import numpy as np

from beban.models._base.sample import Floats

_LEAP, _LAST_LEAP = 12.0, 20.0
"""A cold front can take 12 degrees off in one step, but does not give them back at once."""
_FEWEST_STUCK = 12
"""Daily means in whole degrees can be equal for a week and more in the tropics."""


def screen_temperature(readings: Floats, per_day: int) -> Floats:
    """The readings with NaN for codes such as -999, for a sensor that is stuck for a day, and for spikes."""
    on_a_scale = ((readings > -70) & (readings < 135)) | ((readings > 203) & (readings < 331))
    temperature = np.where(on_a_scale & ~np.isin(np.abs(readings), (99.9, 99.99)), readings, np.nan)
    known = np.flatnonzero(~np.isnan(temperature))
    changes = np.flatnonzero(np.diff(temperature[known], prepend=np.inf))
    lengths = np.diff(changes, append=len(known))
    stuck = np.repeat(lengths > max(per_day, _FEWEST_STUCK), lengths)
    temperature[known[stuck]] = np.nan

    known = known[~stuck]
    values = temperature[known]
    resume = 0
    for start in np.flatnonzero(np.abs(np.diff(values)) > _LEAP) + 1:
        if start <= resume or known[start] - known[start - 1] > per_day // 8:
            continue
        leap, following = values[start] - values[start - 1], values[start : start + per_day + 1]
        back = np.flatnonzero(np.diff(following) / leap < -0.6)
        if back.size:
            resume = start + back[0] + 1
        elif len(following) <= per_day and (abs(leap) > _LAST_LEAP or not following.any()):
            resume = len(values)
        temperature[known[start:resume]] = np.nan
    return temperature
