"""A sample as a table of days, and the columns that every regression on such a table needs."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from beban.models._base.kernel import kernel
from beban.models._base.sample import Floats, Ints, Sample, weekday
from beban.models.errors import ShortHistoryError

from .scale import Scale

_YEAR = 365.25


@dataclass(frozen=True, eq=False)
class DayTable:
    """The sample's whole days. Gaps are bridged, and `trust` is the share of each day that was really measured."""

    days: Ints
    z: Floats
    trust: Floats
    temperature: Floats | None

    @classmethod
    def of(cls, sample: Sample, scale: Scale) -> Self:
        per_day = sample.per_day
        whole = sample.between(-(-sample.start // per_day) * per_day, sample.end // per_day * per_day)
        z = scale.forward(whole.load).reshape(-1, per_day)
        if not np.isfinite(z).any():
            raise ShortHistoryError("it needs at least one whole day of readings")
        measured = np.isfinite(z) if whole.filled is None else np.isfinite(z) & ~whole.filled.reshape(z.shape)
        temperature = None
        if whole.temperature is not None and np.isfinite(whole.temperature).any():
            temperature = bridged(whole.temperature.reshape(z.shape))
        return cls(whole.days, bridged(z), measured.mean(axis=1), temperature)


def bridged(table: Floats) -> Floats:
    """Each gap takes the value of a week before, or failing that of the nearest day that has one."""
    if np.isfinite(table).all():
        return table
    table = table.copy()
    for back in (7, 1, -1):
        incomplete = np.flatnonzero(np.isnan(table).any(axis=1))
        for day in incomplete if back > 0 else incomplete[::-1]:
            if 0 <= day - back < len(table):
                table[day] = np.where(np.isnan(table[day]), table[day - back], table[day])
    return np.where(np.isnan(table), np.nanmean(table), table)


def weekday_columns(days: Ints) -> Floats:
    return np.eye(7)[weekday(days)]


def annual_columns(days: Ints | Floats, harmonics: int) -> Floats:
    angles = 2 * np.pi / _YEAR * days[..., None] * np.arange(1, harmonics + 1)
    return np.concatenate([np.sin(angles), np.cos(angles)], axis=-1)


def crossed(left: Floats, right: Floats) -> Floats:
    """Every product of a column of `left` with a column of `right`."""
    return (left[..., None] * right[..., None, :]).reshape(*left.shape[:-1], -1)


def recency(count: int, half_life: float) -> Floats:
    """Weights for `count` rows in time order, of which the last has 1."""
    return 0.5 ** (np.arange(count - 1, -1, -1) / half_life)


def weighted_gram(columns: Floats, weights: Floats) -> Floats:
    """The weighted sums of products of each pair of columns. Rows with no weight cost no time."""
    used = weights > 0
    weighted: Floats = columns[used] * np.sqrt(weights[used])[:, None]
    return weighted.T @ weighted


def ridge(design: Floats, target: Floats, weights: Floats, penalty: Floats | float) -> Floats:
    gram = weighted_gram(design, weights)
    gram[np.diag_indices_from(gram)] += penalty
    return np.asarray(np.linalg.solve(gram, design.T @ (target * weights[:, None])), dtype=np.float64)


@kernel
def smoothed(values: Floats, keep: float) -> Floats:
    """Down each column: s(t) = keep · s(t-1) + (1 - keep) · x(t)."""
    result = values.copy()
    for row in range(1, result.shape[0]):
        for column in range(result.shape[1]):
            result[row, column] += keep * (result[row - 1, column] - result[row, column])
    return result
