"""The default bands: a percentile bootstrap of out-of-sample error paths.

A past error is divided by the size that was to be expected of it, which is the product of four things: its lead
time, its time of day, its kind of day and how large the errors had been just before. Whole days of these standard
errors are resampled, recent ones more often, and multiplied by the size to be expected now.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from beban.models._base.sample import Floats, Ints

from .past_errors import Kind, Origins, mean_of_known

_HALF_LIFE_DAYS = 270
_RECENT_HALF_LIFE_DAYS = 10
_RECENT_PRIOR_DAYS = 3
"""The recent size of errors is pulled to their long-run size with the weight of this many days."""
_KIND_PRIOR = np.array([1.0, 1.4, 1.8, 1.8])
_KIND_PRIOR_DAYS = 4
_UNSEEN_EID_SIZE = 0.13
"""Load can fall by a third at Eid, or not at all. Until one has been seen, the bands must allow for both."""
_ASSUMED_SIZE = 0.06
"""The mean relative error that is assumed when no day at all could be replayed."""
_FEW_DAYS = 30
_MOST_PATHS = 500


@dataclass(frozen=True, eq=False)
class ErrorPaths:
    """The resampled errors for a group of leads."""

    leads: range
    standard: Floats
    """Distinct days of standard errors, a row each. NaN marks a reading that was missing."""
    counts: Ints
    """How often each row was drawn."""
    size: Floats
    """The expected size of the error at each of these leads and each time of day."""
    cases: float
    """About how many independent days stand behind the rows."""

    def offsets(self, levels: Sequence[float]) -> Floats:
        """What to add to the forecast for each band: by level, side (lower, upper), lead and time of day."""
        known = np.isfinite(self.standard)
        counts = np.broadcast_to(self.counts[:, None], known.shape)[known]
        return self.limits(self.standard[known], counts, levels)[..., None, None] * self.size

    def limits(self, errors: Floats, counts: Ints, levels: Sequence[float]) -> Floats:
        """The percentiles of resampled errors, by level and side. They lie around zero and never cross."""
        upper = (1 + np.asarray(levels)) / 2
        # This is `np.quantile` with weights and the inverted distribution, whose stable sort is much slower.
        order = np.argsort(errors)
        drawn = np.cumsum(counts[order])
        percentiles = errors[order[np.searchsorted(drawn / drawn[-1], np.stack([1 - upper, upper], axis=1))]]
        # Percentiles of few cases are too narrow, by about as much as a normal law is narrower than Student's.
        widening = special.stdtrit(self.cases + 1, upper) / special.ndtri(upper) * np.sqrt(1 + 1 / (self.cases + 1))
        limits: Floats = np.clip(percentiles * widening[:, None], [-np.inf, 0], [0, np.inf])
        return limits


def resample_errors(errors: Floats, origins: Origins, draws: int, rng: np.random.Generator) -> list[ErrorPaths]:
    """Today's error paths, from `errors` by replayed origin, lead and time of day, with NaN where there is none."""
    sizes = mean_of_known(np.abs(errors))
    recent = _recent_size(sizes[:, 0], origins)
    per_day = errors.shape[2]
    assumed = special.ndtri(np.linspace(0.02, 0.98, 25))[:, None] * np.sqrt(np.pi / 2) * np.ones(per_day)
    standard, weights, usual, cases = assumed, np.ones(len(assumed)), np.full(per_day, _ASSUMED_SIZE), 5.0
    results: list[ErrorPaths] = []
    for group in origins.lead_groups():
        # What the last days say about the size of errors fades with the lead time.
        adaptation = recent ** (1 / (1 + group.start / 5))
        origin, lead = np.nonzero(np.isfinite(sizes[:, group]))
        lead += group.start
        if results:
            usual = usual * np.sqrt(group.stop / results[-1].leads.stop)
        by_kind = _KIND_PRIOR
        if len(origin):
            kinds = origins.kinds[origin, lead]
            found = errors[origin, lead] / adaptation[origin, None]
            recency = 0.5 ** ((origins.days[-1] - origins.days[origin] - lead) / _HALF_LIFE_DAYS)
            by_kind = _kind_factors(mean_of_known(np.abs(found)), kinds, recency)
            found = found / by_kind[kinds, None]
            recency[kinds == Kind.UNSEEN_EID] *= 1e-6
            independent = _independent_cases(origins.days[origin] + lead, group)
            trust = independent / (independent + 1) if results and independent < _FEW_DAYS else 1.0
            usual = trust * _size_by_time_of_day(found, recency) + (1 - trust) * usual
            if not results or independent >= min(cases, 5):
                keep = slice(None, None, 1 + len(found) // _MOST_PATHS)
                standard, weights, cases = found[keep] / usual, recency[keep], independent
                if cases < _FEW_DAYS:
                    standard, weights = np.vstack([standard, -standard]), np.tile(weights, 2)
        today = origins.kinds[-1, group]
        size = adaptation[-1] * by_kind[today, None] * usual
        size[today == Kind.UNSEEN_EID] = np.maximum(size[today == Kind.UNSEEN_EID], _UNSEEN_EID_SIZE)
        results.append(ErrorPaths(group, standard, rng.multinomial(draws, weights / weights.sum()), size, cases))
    return results


def _recent_size(sizes: Floats, origins: Origins) -> Floats:
    """For each origin, the size of the first-day errors just before it, relative to their usual size."""
    relative = sizes / _KIND_PRIOR[origins.kinds[:-1, 0]]
    use = np.isfinite(relative) & (origins.kinds[:-1, 0] != Kind.UNSEEN_EID)
    if not use.any() or not np.median(relative[use]) > 0:
        return np.ones(len(origins.days))
    relative = np.where(use, np.minimum(relative, 4 * np.median(relative[use])), 0.0)
    total, days = origins.known_sums(np.column_stack([relative, use]), 0, _RECENT_HALF_LIFE_DAYS).T
    recent: Floats = (total / relative[use].mean() + _RECENT_PRIOR_DAYS) / (days + _RECENT_PRIOR_DAYS)
    return recent


def _kind_factors(sizes: Floats, kinds: Ints, recency: Floats) -> Floats:
    """How much larger errors are on each kind of day than on an ordinary one."""
    ordinary = kinds == Kind.ORDINARY
    usual = np.average(sizes[ordinary], weights=recency[ordinary]) if ordinary.any() else 0.0
    if not usual > 0:
        return _KIND_PRIOR
    total, count = np.bincount(kinds, sizes / usual, len(Kind)), np.bincount(kinds, minlength=len(Kind))
    factors: Floats = (total + _KIND_PRIOR_DAYS * _KIND_PRIOR) / (count + _KIND_PRIOR_DAYS)
    factors[Kind.ORDINARY] = 1.0
    return factors.clip(min=np.sqrt(_KIND_PRIOR))


def _size_by_time_of_day(errors: Floats, recency: Floats) -> Floats:
    """The mean absolute error of each time of day, pulled towards that of the whole day when days are few."""
    weights = recency[:, None] * np.isfinite(errors) / recency.max()
    total = (weights * np.abs(np.nan_to_num(errors))).sum(axis=0)
    overall = total.sum() / weights.sum()
    size: Floats = (total + 5 * overall) / (weights.sum(axis=0) + 5) + 1e-12
    return size


def _independent_cases(targets: Ints, group: range) -> float:
    """Errors for nearby days overlap: at a lead of n days they are alike for about n / 2 days."""
    return float(min(len(np.unique(targets)), 1 + np.ptp(targets) / (1 + group.start / 2)))
