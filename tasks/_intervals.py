"""The intervals stage: bands around every model's forecast."""

import logging
from dataclasses import dataclass

import numpy as np

from ..models._model import Fitted
from ..models._path_bootstrap import ErrorPaths, resample_errors
from ..models._residual_bootstrap import block_paths, published_limits
from ..models._sample import Floats
from ..models.errors import ModelError
from ._combine import COMBINATION, Choice
from ._decompose import Decomposition
from ._fit import ModelRun
from ._notices import Notice, notice

_log = logging.getLogger("beban")
_ROUGH_DAYS = 28
_MOST_SIMULATED_VALUES = 5_000_000


@dataclass(frozen=True, eq=False)
class Band:
    """A forecast of the horizon with its bands."""

    forecast: Floats
    offsets: Floats
    """From the forecast to each limit, on the effects' scale: by level, side (lower, upper) and step."""
    paths: list[ErrorPaths]


@dataclass(frozen=True, eq=False)
class Bands:
    choice: Choice
    by_model: dict[str, Band]
    notices: tuple[Notice, ...]


def intervals(choice: Choice) -> Bands:
    _log.info("Bootstrapping the bands")
    parts = choice.parts
    history, options, scale = parts.history, parts.history.job.settings.intervals, parts.effects.scale
    levels = [level / 100 for level in options.levels]
    actuals = scale.forward(parts.replay.actuals())
    bands: dict[str, Band] = {}
    notices = []
    for name, run in choice.runs.items():
        rng = np.random.default_rng(int(history.days[0]) % 2**32)
        paths = resample_errors(actuals - scale.forward(run.past), parts.replay.origins, options.draws, rng)
        offsets = np.concatenate([group.offsets(levels) for group in paths], axis=2).reshape(len(levels), 2, -1)
        if options.method != "paths" and name == COMBINATION:
            shares = {member: np.repeat(weights, history.grid.per_day) for member, weights in choice.weights.items()}
            offsets = np.sum([share * bands[member].offsets for member, share in shares.items()], axis=0)
        elif options.method != "paths":
            try:
                offsets = _through_the_model(parts, run, levels, rng)
            except ModelError as error:
                notices.append(notice("bands-fallback", model=name, method=options.method, reason=str(error)))
        bands[name] = Band(run.forecast, offsets, paths)
    replayed = int(np.isfinite(actuals - choice.runs[choice.published].past)[:, 0].any(axis=1).sum())
    if replayed < _ROUGH_DAYS and len(history.sample) < 3 * _ROUGH_DAYS * history.grid.per_day:
        notices.append(notice("bands-rough", days=replayed))
    return Bands(choice, bands, tuple(notices))


def _through_the_model(parts: Decomposition, run: ModelRun, levels: list[float], rng: np.random.Generator) -> Floats:
    """Offsets by one of the published methods, which all start from a model's in-sample errors."""
    assert run.fitted is not None
    history, scale = parts.history, parts.effects.scale
    centre = run.fitted.forecast(history.gap + history.steps, history.weather_from(history.sample.end))
    offsets = (scale.forward(_limits(parts, run.fitted, centre, levels, rng)) - scale.forward(centre))[
        ..., history.gap :
    ]
    if not np.isfinite(offsets).all():
        raise ModelError("its limits are not finite")
    return np.stack([np.minimum(offsets[:, 0], 0), np.maximum(offsets[:, 1], 0)], axis=1)


def _limits(
    parts: Decomposition, fitted: Fitted, centre: Floats, levels: list[float], rng: np.random.Generator
) -> Floats:
    history, options = parts.history, parts.history.job.settings.intervals
    if options.method == "analytic":
        return np.array([fitted.limits(len(centre), level) for level in levels])
    if options.method == "peb":
        return np.array(list(published_limits(fitted, centre, levels, options.draws, rng).values()))
    draws = min(options.draws, _MOST_SIMULATED_VALUES // len(centre))
    paths = block_paths(fitted, len(centre), draws, rng, history.weather_from(history.sample.end))
    return np.quantile(paths, [[(1 - level) / 2, (1 + level) / 2] for level in levels], axis=0)
