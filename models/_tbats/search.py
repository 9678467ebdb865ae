"""The automatic choice of λ, harmonics, trend and ARMA orders."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from .._sample import Floats
from .._summary import Cell
from ..errors import ModelError
from .estimation import Fit, estimate, inverse_of, regress_seeds, stabilised, tune
from .structure import Season, Structure, Values

HIGHEST_ORDER = 5
_PILOT_ORDERS = (2, 0)
_LEVEL_STARTS = ({"alpha": 0.002, "ar1": 0.9}, {"alpha": 0.9, "ar1": 0.0})
"""A slow level with lasting errors, and a quick level with none: the likelihood often has an optimum near each."""
_SLOPE_START = {"beta": 0.0, "damping": 0.98}
_SIGNIFICANCE = 0.001


@dataclass(frozen=True)
class Brief:
    """What the user has settled, and what is left to choose."""

    widest: Structure
    """With every harmonic that may be chosen, and the trend and orders if they are settled."""
    open_seasons: tuple[bool, ...]
    open_trend: bool
    open_arma: bool
    powers: tuple[float | None, ...]
    fixed: Values
    seeds: Floats | None


def search(load: Floats, brief: Brief) -> tuple[Fit, list[dict[str, Cell]]]:
    """The best equation for relative `load`, and a row for each of the candidates."""
    structure = replace(brief.widest, arma=_PILOT_ORDERS) if brief.open_arma else brief.widest
    if brief.seeds is None:
        fit = _pilot(load, structure, brief)
    else:
        fit = _started(load, structure, brief.seeds, brief, _LEVEL_STARTS[0])
    tried: list[Fit] = []

    def best_with(candidate: Fit) -> Fit:
        tried.append(estimate(candidate, seeds_held=brief.seeds is not None))
        return min(tried, key=lambda each: each.aic)

    fit = best_with(fit)
    if brief.open_trend and not fit.exact:
        fit = best_with(_restructured(fit, replace(fit.structure, trend=True), _SLOPE_START))
    if brief.open_arma and not fit.exact:
        errors = _error_model(fit)
        if errors.structure.arma != fit.structure.arma:
            short = {name: errors.values[name] for name in errors.free}
            fit = best_with(_restructured(fit, replace(fit.structure, arma=errors.structure.arma), short))
    if len(brief.powers) > 1 and (other := regress_seeds(fit, brief.powers)[0]).power != fit.power:
        fit = best_with(other)
    return fit, [_row(each, fit) for each in tried]


def _row(fit: Fit, best: Fit) -> dict[str, Cell]:
    structure = fit.structure
    return {
        "boxcox": fit.power,
        "harmonics": ", ".join(str(len(season.harmonics)) for season in structure.seasons),
        "trend": structure.trend,
        "arma": "{}, {}".format(*structure.arma),
        "aic_above_best": fit.aic - best.aic,
    }


def _restructured(fit: Fit, structure: Structure, values: Values) -> Fit:
    merged = {**fit.values, **values}
    return replace(fit, structure=structure, values={name: merged.get(name, 0.0) for name in structure.names})


def _started(load: Floats, structure: Structure, seeds: Floats, brief: Brief, start: Values) -> Fit:
    """A first equation. Seasonal weights start at zero, which is stable whatever the other parameters are."""
    given = {**_SLOPE_START, **start, **brief.fixed}
    values = {name: given.get(name, 0.0) for name in structure.names}
    fit = Fit(load, brief.powers[0], structure, values, seeds, frozenset(brief.fixed))
    if not brief.fixed or not fit.free:
        return fit
    for attempt in (fit, replace(fit, values={**dict.fromkeys(values, 0.0), **_SLOPE_START, **brief.fixed})):
        moved, limits = stabilised(attempt, np.eye(len(fit.free)))
        if limits.stable:
            return moved
    raise ModelError("no stable filter was found with these fixed parameters; change them, or fix fewer")


def _pilot(load: Floats, structure: Structure, brief: Brief) -> Fit:
    """Fixed harmonics by least squares; level and ARMA for what they leave; then λ and the harmonics under those."""
    seeds = _harmonic_regression(load, structure, brief.powers[0])
    starts = [_started(load, structure, seeds, brief, start) for start in _LEVEL_STARTS]
    if not any(name.startswith("gamma") for name in brief.fixed):
        starts = [_with_fixed_seasons(start) for start in starts]
    fit = min(starts, key=lambda each: each.aic)
    if fit.squares == np.inf:
        raise ModelError("the filter overflows with these fixed parameters; change them")
    fit, inverse = regress_seeds(fit, brief.powers)
    if not any(brief.open_seasons):
        return fit
    counts = [
        _harmonics_needed(fit, inverse, at) if is_open else len(season.harmonics)
        for at, (season, is_open) in enumerate(zip(structure.seasons, brief.open_seasons, strict=True))
    ]
    narrowed = _narrowed(fit, counts)
    return regress_seeds(narrowed, [narrowed.power])[0]


def _harmonic_regression(load: Floats, structure: Structure, power: float | None) -> Floats:
    """The seeds of a constant level and unchanging seasons."""
    still = Structure(structure.seasons)
    fit = Fit(load, power, still, dict.fromkeys(still.names, 0.0), np.zeros(still.size))
    mean = np.nanmean(fit.transformed)
    centred = np.nan_to_num(fit.transformed - mean)
    products, moments = np.zeros((still.size, still.size)), np.zeros(still.size)
    for rows, effects in fit.system.seed_effects(len(load)):
        # A gap counts a little, as the mean, so that times which are never read cannot go astray.
        weighted = effects * np.where(fit.observed[rows], 1.0, 1e-3)[:, None]
        products += weighted.T @ weighted
        moments += weighted.T @ centred[rows]
    seeds: Floats = inverse_of(products) @ moments
    seeds[0] += mean
    return seeds


def _with_fixed_seasons(fit: Fit) -> Fit:
    """Tune all but the seasons. Those can then be subtracted once, and need not be filtered."""
    seasons_alone = fit.seeds * (np.arange(len(fit.seeds)) > 1)
    seasonal = fit.system.filter(np.full(len(fit.load), np.nan), seasons_alone).expected
    rest = Fit(
        fit.transformed - seasonal, None, replace(fit.structure, seasons=()), fit.values, fit.seeds[:2], fit.held
    )
    return replace(fit, values=tune(rest).values)


def _harmonics_needed(fit: Fit, inverse: Floats, season: int) -> int:
    """The count with the least AIC, among those whose last harmonics pass an F-test against the count before."""
    places = fit.structure.places(season).reshape(2, -1).T[::-1].ravel()
    # With the highest harmonic first, these squares add up to what dropping harmonics from the top would cost.
    block = inverse[np.ix_(places, places)]
    scores = np.linalg.solve(np.linalg.cholesky((block + block.T) / 2), fit.seeds[places])
    freedom = max(fit.n - fit.terms, 1)
    gains = (scores**2).reshape(-1, 2).sum(axis=1)[::-1] / (fit.squares / freedom)
    count = 1
    for candidate in range(2, len(gains) + 1):
        gain, added = gains[count:candidate].sum(), 2 * (candidate - count)
        if gain > 2 * added and special.fdtrc(added, freedom, gain / added) < _SIGNIFICANCE:
            count = candidate
    return count


def _narrowed(fit: Fit, counts: Sequence[int]) -> Fit:
    """With only each season's first harmonics."""
    old = fit.structure
    seasons = tuple(
        Season(*season[:2], season.harmonics[:count]) for season, count in zip(old.seasons, counts, strict=True)
    )
    structure = replace(old, seasons=seasons)
    seeds = np.concatenate([fit.seeds[:2], np.zeros(structure.size - 2)])
    for at, count in enumerate(counts):
        seeds[structure.places(at)] = fit.seeds[old.places(at)].reshape(2, -1)[:, :count].ravel()
    return replace(fit, structure=structure, seeds=seeds)


def _error_model(fit: Fit) -> Fit:
    """Stepwise search by AIC for the short ARMA orders, on the disturbances less their seasonal ARMA part."""
    series = fit.filtered.disturbances.copy()
    seasonal = _restructured(fit, replace(fit.structure, arma=(0, 0)), {}).system
    series = np.where(fit.observed, seasonal.ma.divide(seasonal.ar.multiply(series)), np.nan)
    bare = Fit(series, None, Structure(), {**fit.values, "alpha": 0.0}, np.zeros(2), frozenset({"alpha"}))
    best = tune(_restructured(bare, Structure(arma=fit.structure.arma), {}))
    tried = {best.structure.arma}
    while True:
        p, q = best.structure.arma
        around = [(p + dp, q + dq) for dp, dq in ((-1, 0), (0, -1), (1, 0), (0, 1), (1, 1), (-1, -1), (-1, 1))]
        for orders in around:
            if orders in tried or not 0 <= min(orders) <= max(orders) <= HIGHEST_ORDER:
                continue
            tried.add(orders)
            start = _restructured(best, Structure(arma=orders), {})
            if orders[0] < p or orders[1] < q:
                start = replace(start, values=dict.fromkeys(start.values, 0.0))
            if (candidate := tune(start)).aic < best.aic:
                best = candidate
                break
        else:
            return best
