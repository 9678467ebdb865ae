"""The intervals stage: bands around every model's forecast. `models/_uncertainty` has the bootstraps."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from beban.models._base.model import Fitted
from beban.models._base.sample import Floats
from beban.models._forecasters.scenarios import FittedScenarios
from beban.models._statistics.day_table import DayTable
from beban.models._statistics.scale import Scale
from beban.models._uncertainty.past_errors import Kind
from beban.models._uncertainty.path_bootstrap import resample_errors
from beban.models._uncertainty.residual_bootstrap import block_paths, published_limits
from beban.models._uncertainty.season_size import season_factors
from beban.models._uncertainty.weather_size import weather_factors, with_extrapolation
from beban.models.errors import ModelError
from beban.tasks._history.history import History
from beban.tasks._history.model_forecast import COMBINATION, Band, Combination
from beban.tasks._history.replay import Replay
from beban.tasks._history.scenarios import SCENARIOS, scenario_leads
from beban.tasks._history.weather_risk import WeatherRisk
from beban.tasks._notices import Notice, notice
from beban.tasks._settings.keys import IntervalSettings

_log = logging.getLogger("beban")
_ROUGH_DAYS = 28
_SEASON_DAYS = 3650
_MOST_SIMULATED_VALUES = 5_000_000


@dataclass(frozen=True, eq=False)
class Intervals:
    bands: dict[str, Band]
    notices: tuple[Notice, ...]


def intervals(
    combination: Combination, history: History, replay: Replay, scale: Scale, options: IntervalSettings
) -> Intervals:
    _log.info("Bootstrapping the bands")
    levels, switching = [level / 100 for level in options.levels], history.levels.switching(history.sample.end)
    bands: dict[str, Band] = {}
    weather = WeatherRisk.of(history, replay.ends)
    notices = list(weather.notices)
    season = _season(history, replay)
    for name, replayed in combination.replayed.items():
        rng = np.random.default_rng(int(history.days[0]) % 2**32)
        errors = replay.errors(replayed, scale) / season[:-1]
        factors = weather_factors(errors, weather.degrees, weather.changes)
        paths = resample_errors(errors / factors[:-1, :, None], replay.origins, options.draws, rng)
        today = season[-1] * (factors[-1] * weather.widening)[:, None]
        paths = [
            replace(each, size=with_extrapolation(each.size * today[each.leads], weather.widening[each.leads]))
            for each in paths
        ]
        paths = [
            switching.widened(group, history.gap / history.grid.per_day + np.mean(group.leads) + 0.5, rng)
            for group in paths
        ]
        offsets = np.concatenate([group.offsets(levels) for group in paths], axis=2).reshape(len(levels), 2, -1)
        if options.method == "paths" and name == COMBINATION and not switching.is_likely:
            offsets = _with_scenarios(offsets, combination, replay, levels)
        elif options.method != "paths" and name == COMBINATION:
            shares = {member: np.repeat(each, history.grid.per_day) for member, each in combination.weights.items()}
            offsets = np.sum([share * bands[member].offsets for member, share in shares.items()], axis=0)
        elif options.method != "paths":
            try:
                offsets = _from_residuals(combination.models[name].fitted(), history, scale, options, rng)
                offsets *= np.repeat(weather.widening, history.grid.per_day)
            except ModelError as error:
                notices.append(notice("bands-fallback", model=name, method=options.method, reason=str(error)))
        bands[name] = Band(offsets, [group for group in paths for _ in group.leads])
    days = int(np.isfinite(replay.actuals - combination.replayed[combination.published])[:, 0].any(axis=1).sum())
    if days < _ROUGH_DAYS and len(history.sample) < 3 * _ROUGH_DAYS * history.grid.per_day:
        notices.append(notice("bands-rough", days=days))
    return Intervals(bands, tuple(notices))


def _with_scenarios(offsets: Floats, combination: Combination, replay: Replay, levels: list[float]) -> Floats:
    """The scenarios have their share in the limits too, on ordinary days, since they know the weather's skew."""
    if SCENARIOS not in combination.weights:
        return offsets
    fitted, history = combination.models[SCENARIOS].fitted(), replay.history
    assert isinstance(fitted, FittedScenarios)
    ordinary = (replay.origins.kinds[-1] == Kind.ORDINARY) & scenario_leads(history)
    shares = np.repeat(combination.weights[SCENARIOS] * ordinary, history.grid.per_day)
    return np.asarray(offsets + shares * (fitted.spread(history.days, levels).reshape(offsets.shape) - offsets))


def _season(history: History, replay: Replay) -> Floats:
    """The factors by origin, lead and time of day."""
    sample, targets = history.sample, replay.origins.days[:, None] + np.arange(history.horizon)
    if len(sample) < 2 * sample.per_week:
        return np.ones((*targets.shape, sample.per_day))
    effects = replay.steady_effects(sample.end)
    steady = history.levels.steady(sample.end - _SEASON_DAYS * sample.per_day, sample.end)
    return season_factors(DayTable.of(effects.removed_from(steady), effects.scale), targets)


def _from_residuals(
    fitted: Fitted, history: History, scale: Scale, options: IntervalSettings, rng: np.random.Generator
) -> Floats:
    """Offsets by one of the published methods, which all start from a model's in-sample errors."""
    centre = fitted.forecast(history.gap + history.steps, history.weather_from(history.sample.end))
    limits = _limits(fitted, centre, history, options, rng)
    limits, centre = (history.levels.restored(each, history.sample.end) for each in (limits, centre))
    offsets = (scale.forward(limits) - scale.forward(centre))[..., history.gap :]
    if not np.isfinite(offsets).all():
        raise ModelError("its limits are not finite")
    return np.stack([np.minimum(offsets[:, 0], 0), np.maximum(offsets[:, 1], 0)], axis=1)


def _limits(
    fitted: Fitted, centre: Floats, history: History, options: IntervalSettings, rng: np.random.Generator
) -> Floats:
    levels = [level / 100 for level in options.levels]
    if options.method == "analytic":
        return np.array([fitted.limits(len(centre), level) for level in levels])
    if options.method == "peb":
        return np.array(list(published_limits(fitted, centre, levels, options.draws, rng).values()))
    draws = min(options.draws, _MOST_SIMULATED_VALUES // len(centre))
    paths = block_paths(fitted, len(centre), draws, rng, history.weather_from(history.sample.end))
    return np.quantile(paths, [[(1 - level) / 2, (1 + level) / 2] for level in levels], axis=0)
