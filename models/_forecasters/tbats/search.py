"""The automatic choice of λ, harmonics, trend and ARMA orders."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from beban.models._base.sample import Floats
from beban.models._base.summary import Cell
from beban.models.errors import ModelError

from .estimation import Fit, by_aic, estimate, inverse_of, regress_seeds, stabilised, tune
from .structure import Season, TbatsStructure, Values

HIGHEST_ORDER = 5
_PILOT_ORDERS = (2, 0)
_OTHER_ORDERS = ((0, 0), (1, 1), (2, 2))
_LEVEL_STARTS = ({"alpha": 0.002, "ar1": 0.9}, {"alpha": 0.9, "ar1": 0.0})
"""A slow level with lasting errors, and a quick level with none: the likelihood often has an optimum near each."""
_SLOPE_START = {"beta": 0.0, "damping": 0.98}
_RUNAWAY = 1e4
"""Squared errors this many times the squared load come from an unstable filter."""
_SIGNIFICANCE = 0.001
_FEWEST = 3
"""At the frequency of a year the level hides the harmonics from the F-test, so a season keeps at least these."""


@dataclass(frozen=True)
class SearchSpace:
    """What the user has settled, and what is left to choose."""

    widest: TbatsStructure
    """With every harmonic that may be chosen, and the trend and orders if they are settled."""
    open_seasons: tuple[bool, ...]
    open_trend: bool
    open_arma: bool
    powers: tuple[float | None, ...]
    fixed: Values
    seeds: Floats | None


@np.errstate(over="ignore", invalid="ignore")
def search(load: Floats, space: SearchSpace) -> tuple[Fit, list[dict[str, Cell]]]:
    """The best equation for relative `load`, and a row for each of the candidates."""
    structure = replace(space.widest, arma=_PILOT_ORDERS) if space.open_arma else space.widest
    tried: list[Fit] = []

    def best_with(candidate: Fit) -> Fit:
        seeds_held = space.seeds is not None or bool(candidate.structure.seasonal_lags)
        tried.append(tune(candidate) if seeds_held else estimate(candidate, space.powers))
        return _sound(min(tried, key=by_aic))

    if space.seeds is not None:
        fit = best_with(_started(load, structure, space.seeds, space, _LEVEL_STARTS[0]))
    elif structure.seasonal_lags:
        # Seeds and seasonal ARMA terms can describe the same shape. Fitted together, they trade it between them:
        # the seeds become the first week, and the MA roots go to 1. So the seeds come from the equation without.
        plain = estimate(_pilot(load, replace(structure, seasonal_lags=()), space), space.powers)
        fit = best_with(_with_seasonal_arma(plain, space))
    else:
        fit = best_with(_pilot(load, structure, space))
    if space.open_trend and not fit.exact:
        fit = best_with(_restructured(fit, replace(fit.structure, trend=True), _SLOPE_START))
    if space.open_arma and not fit.exact:
        errors = _error_model(fit)
        if errors.structure.arma != fit.structure.arma:
            short = {name: errors.values[name] for name in errors.free}
            fit = best_with(_restructured(fit, replace(fit.structure, arma=errors.structure.arma), short))
    # A weight that stopped at the tip of the stable region is zero but for rounding.
    zeros = {name: 0.0 for name in fit.free if abs(fit.values[name]) < 1e-12}
    return _restructured(fit, fit.structure, zeros), [_row(each, fit) for each in tried]


def _with_seasonal_arma(plain: Fit, space: SearchSpace) -> Fit:
    """The best start: the plain estimates as they are, or each kind of level with the seasons standing still."""
    structure = replace(plain.structure, seasonal_lags=space.widest.seasonal_lags)
    starts = _tuned_starts(plain.load, structure, plain.seeds, replace(space, powers=(plain.power,)))
    return min([_restructured(plain, structure, space.fixed), *starts], key=by_aic)


def _sound(fit: Fit) -> Fit:
    if fit.held and fit.squares > _RUNAWAY * max(float(np.nansum(fit.transformed**2)), fit.n):
        raise ModelError("the filter runs away with these fixed parameters; change them")
    return fit


def _row(fit: Fit, best: Fit) -> dict[str, Cell]:
    structure = fit.structure
    return {
        "boxcox": fit.power,
        "harmonics": ", ".join(str(len(season.harmonics)) for season in structure.seasons),
        "trend": structure.trend,
        "arma": "{}, {}".format(*structure.arma),
        "aic_above_best": fit.aic - best.aic,
    }


def _restructured(fit: Fit, structure: TbatsStructure, values: Values) -> Fit:
    merged = {**fit.values, **values}
    return replace(fit, structure=structure, values={name: merged.get(name, 0.0) for name in structure.names})


def _started(load: Floats, structure: TbatsStructure, seeds: Floats, space: SearchSpace, start: Values) -> Fit:
    """A first equation. Seasonal weights start at zero, which is stable whatever the other parameters are."""
    given = {**_SLOPE_START, **start, **space.fixed}
    values = {name: given.get(name, 0.0) for name in structure.names}
    fit = Fit(load, space.powers[0], structure, values, seeds, frozenset(space.fixed))
    if not space.fixed or not fit.free:
        return fit
    for attempt in (fit, replace(fit, values={**dict.fromkeys(values, 0.0), **_SLOPE_START, **space.fixed})):
        moved, limits = stabilised(attempt, np.eye(len(fit.free)))
        if limits.stable:
            return moved
    raise ModelError("no stable filter was found with these fixed parameters; change them, or fix fewer")


def _tuned_starts(load: Floats, structure: TbatsStructure, seeds: Floats, space: SearchSpace) -> list[Fit]:
    starts = [_started(load, structure, seeds, space, start) for start in _LEVEL_STARTS]
    if any(start.values[name] for start in starts for season in structure.seasons for name in season.weights):
        return starts
    return [_with_fixed_seasons(start) for start in starts]


def _pilot(load: Floats, structure: TbatsStructure, space: SearchSpace) -> Fit:
    """Fixed harmonics by least squares; level and ARMA for what they leave; then λ and the harmonics under those."""
    seeds = _harmonic_regression(load, structure, space.powers[0])
    fit = min(_tuned_starts(load, structure, seeds, space), key=by_aic)
    fit, inverse = regress_seeds(_sound(fit), space.powers)
    if not any(space.open_seasons):
        return fit
    counts = [
        _harmonics_needed(fit, inverse, at) if is_open else len(season.harmonics)
        for at, (season, is_open) in enumerate(zip(structure.seasons, space.open_seasons, strict=True))
    ]
    narrowed = _narrowed(fit, counts)
    return regress_seeds(narrowed, [narrowed.power])[0]


def _harmonic_regression(load: Floats, structure: TbatsStructure, power: float | None) -> Floats:
    """The seeds of a constant level and unchanging seasons."""
    still = TbatsStructure(structure.seasons)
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
    return replace(fit, values={**fit.values, **tune(rest).values})


def _harmonics_needed(fit: Fit, inverse: Floats, season: int) -> int:
    """The count with the least AIC, among those whose last harmonics pass an F-test against the count before."""
    places = fit.structure.places(season).reshape(2, -1).T[::-1].ravel()
    # With the highest harmonic first, these squares add up to what dropping harmonics from the top would cost.
    block = inverse[np.ix_(places, places)]
    scores = np.linalg.solve(np.linalg.cholesky((block + block.T) / 2), fit.seeds[places])
    freedom = max(fit.n - fit.terms, 1)
    gains = (scores**2).reshape(-1, 2).sum(axis=1)[::-1] / (fit.squares / freedom)
    count = min(_FEWEST, len(gains))
    for candidate in range(count + 1, len(gains) + 1):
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
    seasonal = _restructured(fit, replace(fit.structure, arma=(0, 0)), {}).system
    series = np.where(fit.observed, seasonal.ma.divide(seasonal.ar.multiply(fit.filtered.disturbances.copy())), np.nan)
    bare = Fit(series, None, TbatsStructure(), {**fit.values, "alpha": 0.0}, np.zeros(2), frozenset({"alpha"}))
    nothing = dict.fromkeys(fit.values, 0.0)
    starts = [_restructured(bare, TbatsStructure(arma=fit.structure.arma), {})]
    starts += [_restructured(bare, TbatsStructure(arma=orders), nothing) for orders in _OTHER_ORDERS]
    best, tried = min(map(tune, starts), key=by_aic), {start.structure.arma for start in starts}
    while True:
        p, q = best.structure.arma
        around = [(p + dp, q + dq) for dp, dq in ((-1, 0), (0, -1), (1, 0), (0, 1), (1, 1), (-1, -1), (-1, 1))]
        for orders in around:
            if orders in tried or not 0 <= min(orders) <= max(orders) <= HIGHEST_ORDER:
                continue
            tried.add(orders)
            start = _restructured(best, TbatsStructure(arma=orders), {})
            if orders[0] < p or orders[1] < q:
                start = replace(start, values=dict.fromkeys(start.values, 0.0))
            if (candidate := tune(start)).aic < best.aic:
                best = candidate
                break
        else:
            return best
