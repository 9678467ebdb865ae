"""The combine stage: weigh the models by their errors on the replayed days, and choose what to publish."""

from collections.abc import Sequence

import numpy as np

from beban.models._base.sample import Floats
from beban.models._statistics.scale import Scale
from beban.models._uncertainty.combination import combination_weights, partner_shares
from beban.models._uncertainty.past_errors import mean_of_known
from beban.models.errors import BebanError
from beban.tasks._history.history import History
from beban.tasks._history.model_forecast import COMBINATION, Combination, ModelForecast, NoForecast
from beban.tasks._history.replay import Replay
from beban.tasks._history.scenarios import SCENARIOS, scenario_leads
from beban.tasks._notices import notice
from beban.tasks._settings.keys import Settings

from .eid import replace_in_replays
from .fit import fit

RECENT_DAYS = 28
_FALLBACK = "naive"


def combine(
    fits: Sequence[ModelForecast | NoForecast], history: History, replay: Replay, scale: Scale, settings: Settings
) -> Combination:
    models = {each.name: each for each in fits if isinstance(each, ModelForecast)}
    missing = tuple(each for each in fits if isinstance(each, NoForecast))
    notices = [notice(f"model-{each.status}", model=each.name, reason=each.reason) for each in missing]
    for name, model in models.items():
        notices += [
            notice("model-note", model=name, text=text) for text in (model.summary.notes if model.summary else ())
        ]

    members = [name for name in settings.models if name in models]
    if not members:
        members, models[_FALLBACK] = [_FALLBACK], _fallback(history, replay, missing)
        notices.append(notice("fallback", model=_FALLBACK))
    models = replace_in_replays(models, history, replay.origins, settings)
    replayed = {name: model.replayed for name, model in models.items()}

    if len(members) > 1 and settings.publish == "combination":
        replayed[COMBINATION], shares = _weighted([replayed[name] for name in members], replay, scale)
        published, weights = COMBINATION, dict(zip(members, shares.T, strict=True))
        if SCENARIOS in models and SCENARIOS not in members:
            replayed[COMBINATION], share = _with_scenarios(replayed[COMBINATION], replayed[SCENARIOS], replay, scale)
            weights = {name: (1 - share) * each for name, each in weights.items()} | {SCENARIOS: share}
    else:
        published = min(members, key=lambda name: _recent_error(replayed[name], replay.actuals))
        weights = {published: np.ones(history.horizon)}
    return Combination(models, missing, published, weights, replayed, tuple(notices))


def _fallback(history: History, replay: Replay, missing: Sequence[NoForecast]) -> ModelForecast:
    result = fit(_FALLBACK, history, replay, explained=True)
    if isinstance(result, NoForecast):
        reasons = "\n".join(dict.fromkeys(f"  {each.name}: {each.reason}" for each in (*missing, result)))
        raise BebanError(f"no model gave a forecast.\n{reasons}")
    return result


def _recent_error(replayed: Floats, actuals: Floats) -> float:
    errors = mean_of_known(np.abs(actuals - replayed))[-RECENT_DAYS:]
    return float(np.nanmean(errors)) if np.isfinite(errors).any() else np.inf


def _weighted(members: Sequence[Floats], replay: Replay, scale: Scale) -> tuple[Floats, Floats]:
    """The combination's own replayed forecasts, and today's weights by lead and member."""
    z = scale.forward(np.stack(members, axis=2))
    available = np.isfinite(z[:, 0, :, 0])
    errors = np.stack([replay.errors(member, scale) for member in members], axis=2)
    weights = combination_weights(errors, np.vstack([available, np.ones(len(members), bool)]), replay.origins)
    combined = scale.inverse((weights[:-1, :, None] @ np.nan_to_num(z))[:, :, 0])
    combined[~available.any(axis=1)] = np.nan
    return combined, weights[-1]


def _with_scenarios(combined: Floats, scenarios: Floats, replay: Replay, scale: Scale) -> tuple[Floats, Floats]:
    """The replayed forecasts of both together, and today's share of the scenarios by lead."""
    shares = partner_shares(replay.errors(combined, scale), replay.errors(scenarios, scale), replay.origins)
    shares *= scenario_leads(replay.history)
    apart = np.nan_to_num(scale.forward(scenarios) - scale.forward(combined))
    return scale.shift(combined, shares[:-1, :, None] * apart), shares[-1]
