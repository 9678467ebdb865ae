"""Values of an input that no weather gives, and the short gaps that a straight line can cross."""

import numpy as np

from beban.models._base.sample import Floats

from .temperature import screen_temperature

_RANGES = {"humidity": (0, 105), "cloud": (0, 113), "irradiance": (-20, 1600), "wind": (0, 300), "rain": (0, 1000)}
_LASTING = {"humidity": (100,), "cloud": (0, 100), "rain": (0,)}
"""Fog, a clear or a covered sky, and dry weather can last for weeks."""
_STUCK_DAYS, _FEWEST_STUCK = 2, 12


def screen_input(values: Floats, quantity: str, per_day: int) -> Floats:
    """The values with NaN for those that are impossible or stuck. An input of the user's own is left as it is."""
    if quantity in ("temperature", "dew point"):
        return screen_temperature(values, per_day)
    if quantity not in _RANGES:
        return values
    low, high = _RANGES[quantity]
    values = np.where((values >= low) & (values <= high), values, np.nan)
    known = np.flatnonzero(~np.isnan(values))
    firsts = np.flatnonzero(np.diff(values[known], prepend=np.inf))
    counts = np.diff(firsts, append=len(known))
    long = (known[firsts + counts - 1] - known[firsts] >= _STUCK_DAYS * per_day) & (counts > _FEWEST_STUCK)
    values[known[np.repeat(long & ~np.isin(values[known[firsts]], _LASTING.get(quantity, ())), counts)]] = np.nan
    return values


def across_short_gaps(values: Floats, longest: int) -> Floats:
    """Straight lines between known values that are at most `longest` steps apart."""
    known, gaps = np.flatnonzero(~np.isnan(values)), np.flatnonzero(np.isnan(values))
    if len(known) < 2 or not len(gaps):
        return values
    width = np.diff(known, prepend=-2 * longest, append=len(values) + 2 * longest)[np.searchsorted(known, gaps)]
    gaps, values = gaps[(width <= longest) & (gaps > known[0]) & (gaps < known[-1])], values.copy()
    values[gaps] = np.interp(gaps, known, values[known])
    return values
