"""Silence: a meter that shows only its own noise around zero, because it is dead or its feeder is off."""

import numpy as np

from beban.models._base.sample import Bools, Floats

from .habits import usual_peak

_SHARE_OF_PEAK = 0.03
_FEWEST_HOURS = 12
_MOST_CORRELATION = 0.6
_LONG_DAYS = 7


def find_silence(load: Floats, per_day: int) -> Bools:
    """Long runs of tiny readings with no shape. Tiny readings that keep a shape are real, or in another unit."""
    size, limits = np.abs(load), _SHARE_OF_PEAK * usual_peak(load, per_day)
    silent = np.zeros(len(load), dtype=bool)
    runs = np.flatnonzero(np.diff(~(size >= limits), prepend=False, append=False)).reshape(-1, 2)
    for start, end in runs[np.diff(runs)[:, 0] >= _FEWEST_HOURS * per_day // 24]:
        if end - start > _LONG_DAYS * per_day:
            # The usual peak sinks during a long silence, so the one from before it decides where it ends.
            end = start + int(np.append(size[start:] >= limits[start], True).argmax())
        known = start + np.flatnonzero(np.abs(load[start:end]) > 0)
        if len(known) and (2 * len(known) < np.isfinite(load[start:end]).sum() or _is_shapeless(load[known])):
            silent[known] = True
    return silent


def _is_shapeless(values: Floats) -> bool:
    centred = values - values.mean()
    steady = centred.std() < 0.2 * abs(values.mean())
    return bool(centred[1:] @ centred[:-1] <= _MOST_CORRELATION * (centred @ centred) and not steady)
