"""What the stages pass on about the models: each one's forecast, their combination, and a band."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from beban.models._base.model import Fitted
from beban.models._base.sample import Floats
from beban.models._base.summary import Summary
from beban.models._statistics.diagnostics import ResidualTest
from beban.models._statistics.scale import Scale
from beban.models._uncertainty.path_bootstrap import ErrorPaths
from beban.tasks._notices import Notice

COMBINATION = "combination"
RECONCILED = "reconciled"
FALLBACK, SWITCHED_OFF = "fallback", "switched-off"
"""What the guard publishes in place of the models' forecast."""


@dataclass(frozen=True, eq=False)
class ModelForecast:
    name: str
    forecast: Floats
    """The horizon, with its holidays. It holds Eid only if the model has Eid terms of its own."""
    own_eid: bool
    replayed: Floats
    """What the model would have published, by replayed origin, lead and time of day. NaN where it gave nothing."""
    fitted: Callable[[], Fitted]
    """A run that finds its forecasts in the cache need not call this."""
    summary: Summary | None = None
    tests: tuple[ResidualTest, ...] = ()


@dataclass(frozen=True)
class NoForecast:
    name: str
    status: Literal["skipped", "failed"]
    reason: str


@dataclass(frozen=True, eq=False)
class Combination:
    models: dict[str, ModelForecast]
    """The models that gave a forecast, with the fallback if it was needed."""
    missing: tuple[NoForecast, ...]
    published: str
    """`COMBINATION`, or the name of a model that is published alone."""
    weights: dict[str, Floats]
    """Each model's share of the published forecast, by lead."""
    replayed: dict[str, Floats]
    """The replayed forecasts of each model and of the combination."""
    notices: tuple[Notice, ...]

    def added_to(self, forecasts: dict[str, Floats], scale: Scale) -> dict[str, Floats]:
        """These forecasts of the models, and after them their weighted mean if that is what is published."""
        if self.published != COMBINATION:
            return forecasts
        parts = [
            weights[:, None] * scale.forward(forecasts[name]).reshape(len(weights), -1)
            for name, weights in self.weights.items()
        ]
        return forecasts | {COMBINATION: scale.inverse(np.sum(parts, axis=0)).ravel()}


@dataclass(frozen=True, eq=False)
class Band:
    """How far the load may lie from a forecast, on the scale of the calendar effects."""

    offsets: Floats
    """From the forecast to each limit: by level, side (lower, upper) and step."""
    paths: list[ErrorPaths]
    """For each lead, the resampled errors of its group of leads."""
