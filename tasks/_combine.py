"""The combine stage: choose what to publish, by how the models did on the replayed days."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..models._combination import combination_weights
from ..models._replayed import mean_of_known
from ..models._sample import Floats
from ..models.errors import BebanError
from ._decompose import Decomposition
from ._fit import ModelRun, NoForecast, fit
from ._notices import Notice, notice
from ._settings import Settings

COMBINATION = "combination"
SUBSTITUTE = "dummy"
RECENT_DAYS = 28
_FALLBACK = "naive"


@dataclass(frozen=True, eq=False)
class Choice:
    parts: Decomposition
    runs: dict[str, ModelRun]
    missing: tuple[NoForecast, ...]
    published: str
    weights: dict[str, Floats]
    """Each model's share of the published forecast, by lead."""
    notices: tuple[Notice, ...]


def models_to_fit(settings: Settings) -> list[str]:
    return list(dict.fromkeys([*settings.models, *([SUBSTITUTE] if settings.eid.mode == "replace" else [])]))


def combine(parts: Decomposition, fits: Sequence[ModelRun | NoForecast]) -> Choice:
    settings = parts.history.job.settings
    runs = {run.name: run for run in fits if isinstance(run, ModelRun)}
    missing = tuple(run for run in fits if isinstance(run, NoForecast))
    notices = [notice(f"model-{run.status}", model=run.name, reason=run.reason) for run in missing]
    for run in runs.values():
        notices += [
            notice("model-note", model=run.name, text=text) for text in (run.summary.notes if run.summary else ())
        ]
    names = [name for name in settings.models if name in runs]
    if not names:
        names, runs[_FALLBACK] = [_FALLBACK], _fallback(parts, missing)
        notices.append(notice("fallback", model=_FALLBACK))
    if settings.eid.mode == "replace" and SUBSTITUTE in runs:
        runs = {name: _as_substituted(parts, run, runs[SUBSTITUTE]) for name, run in runs.items()}

    members = [runs[name] for name in names]
    if len(members) > 1 and settings.publish == "combination":
        runs[COMBINATION], weights = _combination(parts, members)
        return Choice(parts, runs, missing, COMBINATION, dict(zip(names, weights.T, strict=True)), tuple(notices))
    best = min(members, key=lambda run: _recent_error(parts, run)).name
    return Choice(parts, runs, missing, best, {best: np.ones(settings.horizon)}, tuple(notices))


def _fallback(parts: Decomposition, missing: Sequence[NoForecast]) -> ModelRun:
    run = fit(parts, _FALLBACK)
    if isinstance(run, NoForecast):
        reasons = "\n".join(dict.fromkeys(f"  {each.name}: {each.reason}" for each in (*missing, run)))
        raise BebanError(f"{parts.history.job.feed.series}: no model gave a forecast.\n{reasons}")
    return run


def _as_substituted(parts: Decomposition, run: ModelRun, substitute: ModelRun) -> ModelRun:
    """A model is judged on what would have been published, which in past Eid windows was the substitute."""
    history = parts.history
    in_eid = history.calendar.in_eid_window(parts.replay.origins.days[:-1, None] + np.arange(len(history.days)))
    return replace(run, past=np.where(in_eid[..., None], substitute.past, run.past))


def _recent_error(parts: Decomposition, run: ModelRun) -> float:
    errors = mean_of_known(np.abs(parts.replay.actuals() - run.past))[-RECENT_DAYS:]
    return float(np.nanmean(errors)) if np.isfinite(errors).any() else np.inf


def _combination(parts: Decomposition, members: Sequence[ModelRun]) -> tuple[ModelRun, Floats]:
    scale, history = parts.effects.scale, parts.history
    today = [run.forecast.reshape(1, len(history.days), -1) for run in members]
    z = scale.forward(np.concatenate([np.stack([run.past for run in members], axis=2), np.stack(today, axis=2)]))
    available = np.isfinite(z[:, 0, :, 0])
    errors = scale.forward(parts.replay.actuals())[:, :, None] - z[:-1]
    weights = combination_weights(errors, available, parts.replay.origins)
    combined = scale.inverse((weights[:, :, None] @ np.nan_to_num(z))[:, :, 0])
    combined[~available.any(axis=1)] = np.nan
    return ModelRun(COMBINATION, combined[-1].ravel(), combined[:-1]), weights[-1]
