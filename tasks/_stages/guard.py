"""The guard stage: no number is published that the history cannot explain, and a feeder that is off gets zero."""

from dataclasses import dataclass, replace

import numpy as np

from beban.models._base.level_shift import log_level
from beban.models._base.sample import Floats
from beban.models._base.sign import sign_limits
from beban.models._statistics.scale import Scale
from beban.models._uncertainty.path_bootstrap import ErrorPaths
from beban.models.errors import BebanError
from beban.tasks._history.history import History
from beban.tasks._history.model_forecast import FALLBACK, SWITCHED_OFF, Band, Combination, NoForecast
from beban.tasks._history.replay import REPLAYED_DAYS, Replay
from beban.tasks._notices import Notice, notice
from beban.tasks._settings.keys import IntervalSettings

from .eid import Substituted, add_eid_effect
from .fit import fit
from .intervals import intervals

_FORECAST_REACH, _BAND_REACH, _ABSURD_BAND_REACH = 0.5, 1.0, 4.0
"""How far each may go outside the history's range, in multiples of that range or of the load's size if that is more."""
_UNSEEN_PEAK = 1.5


@dataclass(frozen=True, eq=False)
class Guarded:
    """What the eid stage gave, and with it the guard's own forecast if that is the one to publish."""

    combination: Combination
    before_eid: dict[str, Floats]
    forecasts: dict[str, Floats]
    bands: dict[str, Band]
    bounds: tuple[float, float]
    """The least and the greatest value of any forecast or limit."""
    notices: tuple[Notice, ...]


def guard(
    combination: Combination, eid: Substituted, history: History, replay: Replay, options: IntervalSettings
) -> Guarded:
    scale, (least, most) = replay.effects(history.sample.end).scale, _possible(history)
    low, high = _explained(history, _BAND_REACH)
    result = Guarded(combination, eid.before_eid, eid.forecasts, eid.bands, (max(low, least), min(high, most)), ())
    if alert := _absurdity(result, history, scale):
        result = replace(_with_fallback(result, history, replay, scale, options), notices=(alert,))
    if history.off_since is not None:
        result = _switched_off(result, history, history.off_since, scale, options)
    limits = _limits(result, scale).clip(least, most)
    if limits.min() < low or limits.max() > high:
        cut = notice("band-cut", low=_rounded(result.bounds[0]), high=_rounded(result.bounds[1]))
        result = replace(result, notices=(*result.notices, cut))
    return replace(
        result,
        before_eid={name: values.clip(*result.bounds) for name, values in result.before_eid.items()},
        forecasts={name: values.clip(*result.bounds) for name, values in result.forecasts.items()},
    )


def _possible(history: History) -> tuple[float, float]:
    return sign_limits(history.sample.load)


def _explained(history: History, reach: float) -> tuple[float, float]:
    """The range of the last year, as it was and at the level now expected. Its holidays and weather are in it."""
    end = history.sample.end
    start = end - REPLAYED_DAYS * history.grid.per_day
    levels, positions = history.levels, np.arange(end, history.start + history.steps)
    seen, steady = levels.sample.between(start, end).load, levels.steady(start, end).load
    # Just after a level shift, the new peak has not been seen yet.
    most = _UNSEEN_PEAK * np.abs(seen).max()
    shifted = (np.array([steady.min(), steady.max()]) * np.exp(log_level(levels.shifts, np.array([end])))).clip(
        -most, most
    )
    extremes = np.append(shifted, [seen.min(), seen.max()])[:, None]
    values = np.append(levels.declared.applied(extremes, positions), history.sample.between(start, end).load)
    margin = reach * max(np.ptp(values), np.abs(values).max())
    return float(values.min() - margin), float(values.max() + margin)


def _limits(result: Guarded, scale: Scale) -> Floats:
    name = result.combination.published
    with np.errstate(over="ignore"):
        return scale.shift(result.forecasts[name], result.bands[name].offsets)


def _absurdity(result: Guarded, history: History, scale: Scale) -> Notice | None:
    name = result.combination.published
    for code, values, reach in (
        ("absurd-forecast", result.forecasts[name], _FORECAST_REACH),
        ("absurd-band", _limits(result, scale).clip(*_possible(history)), _ABSURD_BAND_REACH),
    ):
        low, high = _explained(history, reach)
        if not low <= values.min() <= values.max() <= high:
            worst = values.min() if values.min() < low else values.max()
            low, high = np.clip([low, high], *_possible(history))
            return notice(code, model=name, value=_rounded(worst), low=_rounded(low), high=_rounded(high))
    return None


def _with_fallback(
    result: Guarded, history: History, replay: Replay, scale: Scale, options: IntervalSettings
) -> Guarded:
    model = fit("median", history, replay, explained=False)
    if isinstance(model, NoForecast):
        raise BebanError(f"the forecast is absurd, and there is no fallback: {model.reason}")
    alone = Combination({FALLBACK: model}, (), FALLBACK, {}, {FALLBACK: model.replayed}, ())
    band = intervals(alone, history, replay, scale, options.model_copy(update={"method": "paths"})).bands[FALLBACK]
    forecast = add_eid_effect(model.forecast, replay.effects(history.sample.end), history.start)
    sane = _explained(history, _FORECAST_REACH)
    return _publishing(result, FALLBACK, model.forecast.clip(*sane), forecast.clip(*sane), band, model.replayed)


def _switched_off(result: Guarded, history: History, since: int, scale: Scale, options: IntervalSettings) -> Guarded:
    """A feeder that has been off for n days is given an even chance of being back within n more."""
    name, per_day = result.combination.published, history.grid.per_day
    ordinary = scale.forward(result.forecasts[name].clip(*result.bounds)).reshape(history.horizon, per_day)
    paths = []
    for lead, load in enumerate(ordinary):
        ahead = history.gap + (lead + 1) * per_day
        back = round(options.draws * ahead / (ahead + history.sample.end - since))
        counts = np.array([options.draws - back, back])
        paths.append(ErrorPaths(range(lead, lead + 1), np.outer([0, 1], np.ones(per_day)), counts, load[None], 1e6))
    offsets = np.concatenate([each.offsets([level / 100 for level in options.levels]) for each in paths], axis=2)
    band = Band(np.sort(offsets.reshape(len(offsets), 2, -1), axis=1), paths)
    zero, (low, high) = np.zeros(history.steps), result.bounds
    result = replace(result, bounds=(min(low, 0.0), max(high, 0.0)))
    return _publishing(result, SWITCHED_OFF, zero, zero, band, result.combination.replayed[name])


def _publishing(
    result: Guarded, name: str, before_eid: Floats, forecast: Floats, band: Band, replayed: Floats
) -> Guarded:
    combination = result.combination
    weights = {name: np.ones(len(band.paths))}
    return replace(
        result,
        combination=replace(
            combination, published=name, weights=weights, replayed=combination.replayed | {name: replayed}
        ),
        before_eid=result.before_eid | {name: before_eid},
        forecasts=result.forecasts | {name: forecast},
        bands=result.bands | {name: band},
    )


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")
