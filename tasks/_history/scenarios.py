"""When `scenarios` joins the default models, and on which days."""

import numpy as np

from beban.models._base.sample import Bools
from beban.models._effects.temperature import is_covered
from beban.models._forecasters.scenarios import FEWEST_DAYS, usable_days
from beban.models._registry import DEFAULT_MODELS
from beban.tasks._settings.keys import Settings

from .history import History

SCENARIOS = "scenarios"
_FIRST_LEAD = 3
"""Before this, the last days' weather says more than the climate does."""


def joining_models(history: History, settings: Settings) -> list[str]:
    combined = settings.publish == "combination" and set(settings.models) >= set(DEFAULT_MODELS)
    wanted = combined and SCENARIOS not in settings.models and scenario_leads(history).any()
    return [SCENARIOS] if wanted and len(usable_days(history.sample)) >= 2 * FEWEST_DAYS else []


def scenario_leads(history: History) -> Bools:
    """For each day of the horizon, whether it is far enough ahead and has no weather forecast."""
    leads, expected = np.arange(history.horizon) >= _FIRST_LEAD, history.weather_from(history.sample.end)
    return leads if expected is None else leads & ~is_covered(expected[history.gap :].reshape(history.horizon, -1))
