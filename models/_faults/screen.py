"""Every test for a fault, from the crudest to the finest."""

from enum import IntEnum

import numpy as np

from beban.models._base.sample import Floats, Ints

from .excursions import find_excursions, find_wild
from .flats import find_flats
from .habits import learn_habits, usual_peak
from .peaks import find_peak_faults
from .silence import find_silence
from .units import find_unit_slips


class Fault(IntEnum):
    NONE = 0
    GAP = 1
    ZERO = 2
    STUCK = 3
    SPIKE = 4
    OUTAGE = 5
    UNIT = 6
    EXCLUDED = 7


def screen(readings: Floats, per_day: int) -> tuple[Floats, Ints]:
    """The readings with unit slips undone and NaN for other faults, and each one's `Fault`."""
    faults = np.where(np.isnan(readings), Fault.GAP, Fault.NONE).astype(np.int64)
    if np.nanmin(readings) == np.nanmax(readings):
        return readings, faults
    if per_day < 24:
        load = readings.copy()
        for fault, found in zip((Fault.ZERO, Fault.STUCK, Fault.SPIKE), find_peak_faults(load, per_day), strict=True):
            faults[found], load[found] = fault, np.nan
        return load, faults

    silent = find_silence(readings, per_day)
    load = np.where(silent, 0.0, readings)

    powers = find_unit_slips(load, per_day)
    slipped = np.flatnonzero(powers)
    load[slipped] = load[slipped] * 10.0 ** np.maximum(-powers[slipped], 0) / 10.0 ** np.maximum(powers[slipped], 0)
    faults[slipped] = Fault.UNIT

    wild = find_wild(load, usual_peak(load, per_day), per_day)
    faults[wild], load[wild] = Fault.SPIKE, np.nan

    habits = learn_habits(load, per_day)
    zero, stuck = find_flats(load, habits)
    faults[zero], faults[stuck], load[zero | stuck] = Fault.ZERO, Fault.STUCK, np.nan

    signs = find_excursions(load, habits)
    away = (signs != 0) & ~np.isnan(load)
    faults[away] = Fault.SPIKE
    for start, end in np.flatnonzero(np.diff(signs < 0, prepend=False, append=False)).reshape(-1, 2):
        if end - start > per_day // 24:
            faults[start:end][away[start:end]] = Fault.OUTAGE
    faults[away & (load == 0)], load[away] = Fault.ZERO, np.nan
    return np.where(silent & (faults == Fault.NONE), readings, load), faults
