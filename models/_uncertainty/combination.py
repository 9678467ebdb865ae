"""Weights for combining models, from their out-of-sample errors at each lead time and kind of day.

The weights that minimise the variance of the combined error (Bates and Granger) are raised to the power 1.5, and
scaled to add up to one. Small weights are mostly noise, and this does better out of sample.

Every origin gets its own, from the errors known at that origin, so the combination's past errors are honest too.
"""

import numpy as np

from beban.models._base.sample import Bools, Floats

from .past_errors import Kind, Origins, mean_of_known

_HALF_LIFE_DAYS = 150
_QUICK_HALF_LIFE_DAYS, _QUICK_WEIGHT = 5, 4
"""The latest days count extra, so that the weights move within days when the load changes its nature."""
_FAR_HALF_LIFE_DAYS = 365
"""From the third day on, a few days' errors are one spell of weather. So they count no extra, and memory is longer."""
_HOLIDAY_HALF_LIFE_DAYS = 365
_HOLIDAY_PRIOR_DAYS = 30
"""Holidays are few, so their errors are pooled with this many ordinary days' worth."""
_SHRINKAGE_DAYS = 1
"""The pull towards weights by inverse squared error, which ignore the correlations, in days of evidence."""
_SMALL_ERROR = 0.01
_WORST_VARIANCE = 6
"""A model this many times worse than the best gets no weight: its bias may have cancelled another's by chance."""
_PARTNER_HALF_LIFE_DAYS, _PARTNER_POWER = 365, 8
"""A partner with errors larger by a tenth gets a third, and one with errors larger by a third gets a tenth."""


def combination_weights(errors: Floats, available: Bools, origins: Origins) -> Floats:
    """Weights by origin, lead and model.

    `errors` runs by replayed origin, lead, model and time of day, with NaN where there is none. `available` says
    which models gave a forecast at each origin, today's included.
    """
    products, known = _error_products(errors)
    count, leads, models = len(origins.days), errors.shape[1], errors.shape[2]
    holiday = origins.kinds != Kind.ORDINARY
    weights = np.empty((count, leads, models))
    # Until a lead has errors of its own, it borrows from the lead before it. From the third day on, errors are so
    # alike from day to day that each lead takes half of its evidence from there.
    borrowed = np.broadcast_to(1e-9 * np.eye(models), (count, models, models))
    for group in origins.lead_groups():
        far = group.start > 1
        ordinary, days = _pooled(
            products, known & ~holiday[:-1], origins, group, _FAR_HALF_LIFE_DAYS if far else _HALF_LIFE_DAYS
        )
        quick, few = _pooled(products, known & ~holiday[:-1], origins, group, _QUICK_HALF_LIFE_DAYS)
        carried, extra = 1 + days * far, _QUICK_WEIGHT * (not far)
        borrowed = (ordinary + extra * quick + carried * borrowed) / (days + extra * few + carried)
        special, holidays = _pooled(products, known & holiday[:-1], origins, group, _HOLIDAY_HALF_LIFE_DAYS)
        # Errors far ahead overlap, so they are less evidence than their number.
        on_ordinary = _least_variance(borrowed, days / (1 + 2 * group.start * far), available)
        on_holidays = _least_variance(special + _HOLIDAY_PRIOR_DAYS * borrowed, days + holidays, available)
        weights[:, group] = np.where(holiday[:, group, None], on_holidays[:, None], on_ordinary[:, None])
    weights **= 1.5
    weights /= np.maximum(weights.sum(axis=2, keepdims=True), 1e-300)
    return weights


def _error_products(errors: Floats) -> tuple[Floats, Bools]:
    """Each day's matrix of error products, and whether the day has one."""
    size = mean_of_known(np.abs(errors))
    missing = np.isnan(size)
    known = np.logical_not(missing.all(axis=2))
    errors = np.nan_to_num(errors)
    # A model with no forecast for a day counts as twice as wrong as that day's worst.
    worst = np.take_along_axis(errors, np.where(missing, -1, size).argmax(axis=2)[..., None, None], axis=2)
    errors = np.where(missing[..., None], 2 * worst, errors)
    # Dividing by the size of the day's error turns squared loss into absolute loss, so one freak day decides little.
    best = np.where(missing, np.inf, size).min(axis=2)
    products: Floats = errors @ errors.swapaxes(2, 3) / (best + _SMALL_ERROR)[..., None, None]
    return products, known


def _pooled(products: Floats, use: Bools, origins: Origins, group: range, half_life: float) -> tuple[Floats, Floats]:
    """For each origin, the recency-weighted sum of the products that it knew, and the sum of those weights."""
    count, models = len(origins.days), products.shape[-1]
    total = np.zeros((count, models * models + 1))
    for lead in group:
        rows = np.column_stack([products[:, lead].reshape(count - 1, models * models), np.ones(count - 1)])
        total += origins.known_sums(rows * use[:, lead, None], lead, half_life)
    return total[:, :-1].reshape(count, models, models), total[:, -1, None, None]


def _least_variance(products: Floats, days: Floats, available: Bools) -> Floats:
    """Solve for the weights, up to a factor, drop the model with the most negative one, and repeat.

    This solves all origins at once. On simulated errors SciPy's `nnls` gave the same weights in twice the time.
    """
    identity = np.eye(products.shape[1])
    shrinkage = _SHRINKAGE_DAYS / (days + 1)
    matrix = products * (1 + shrinkage * identity) + 1e-12 * identity
    variances = np.where(available, np.diagonal(matrix, axis1=1, axis2=2), np.inf)
    active = available & (variances <= _WORST_VARIANCE * variances.min(axis=1, keepdims=True))
    while True:
        system = np.where(active[:, :, None] & active[:, None, :], matrix, identity)
        weights: Floats = np.linalg.solve(system, active[..., None].astype(float))[..., 0]
        negative = np.flatnonzero(weights.min(axis=1) < 0)
        if not len(negative):
            return weights
        active[negative, weights[negative].argmin(axis=1)] = False


def partner_shares(own: Floats, partner: Floats, origins: Origins) -> Floats:
    """By origin and lead, the share of a partner beside a combination, from the errors of both.

    Weeks ahead, a year of replays holds too few independent errors to estimate correlations from. So the two count
    equally unless one has been clearly better.
    """
    sizes = mean_of_known(np.abs(np.stack([own, partner], axis=2)))
    sizes[np.isnan(sizes).any(axis=2)] = 0.0
    shares = np.empty(origins.kinds.shape)
    for group in origins.lead_groups():
        sums = sum(
            (origins.known_sums(sizes[:, lead], lead, _PARTNER_HALF_LIFE_DAYS) for lead in group), np.array(1e-9)
        )
        shares[:, group] = 1 / (1 + (sums[:, 1:] / sums[:, :1]) ** _PARTNER_POWER)
    return shares
