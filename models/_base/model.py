"""The three things that a model is: a frozen specification, a fitted model and a forecast."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from beban.models.errors import ModelError

from .sample import Floats, Sample
from .sign import sign_limits
from .summary import Summary

_ABSURD_RANGES = 3.0
"""A forecast is absurd this many times the readings' range, or their size if that is more, outside that range."""


@dataclass(frozen=True)
class Model(ABC):
    """A specification. Its fields are the options that a user can give, as in `tbats(boxcox=0)`."""

    history_days: ClassVar[int | None] = None
    """How many of the latest days the daily run estimates from. None is all of them."""
    refit_days: ClassVar[int] = 84
    """How long the daily run keeps one estimate, and only updates it with new readings."""
    own_calendar: ClassVar[bool] = False
    """True if the model has calendar terms of its own, so that the daily run leaves holidays and Eid in its load."""

    @abstractmethod
    def fit(self, sample: Sample) -> "Fitted":
        """Estimate the model, or raise a `ModelError` that names the cause."""


@dataclass(frozen=True, eq=False)
class Fitted(ABC):
    """Estimates together with the readings that they are applied to. States are derived from the two."""

    sample: Sample

    def update(self, newer: Sample) -> Self:
        """Take new readings, which may overlap the old ones or leave a gap, and keep the estimates."""
        return replace(self, sample=self.sample.followed_by(newer))

    def forecast(self, steps: int, temperature: Floats | None = None) -> Floats:
        """The `steps` values after the last reading. `temperature` is the weather expected for those steps."""
        with np.errstate(over="ignore", invalid="ignore"):
            values = self._forecast(steps, temperature)
        if not np.isfinite(values).all():
            raise ModelError(f"the forecast is not finite from step {np.argmin(np.isfinite(values)) + 1} on")
        low, high = np.nanmin(self.sample.load), np.nanmax(self.sample.load)
        margin = _ABSURD_RANGES * max(high - low, abs(high) / 2, abs(low) / 2, 1e-9)
        absurd = (values < low - margin) | (values > high + margin)
        if absurd.any():
            step = int(np.argmax(absurd))
            raise ModelError(
                f"the forecast explodes: it reaches {values[step]:.6g} at step {step + 1}, "
                f"while the readings lie between {low:.6g} and {high:.6g}"
            )
        return np.clip(values, *sign_limits(self.sample.load))

    @abstractmethod
    def _forecast(self, steps: int, temperature: Floats | None) -> Floats: ...

    @abstractmethod
    def one_step(self) -> Floats:
        """The in-sample one-step prediction of each reading, in the load's unit. NaN where there is none."""

    @abstractmethod
    def summary(self) -> Summary:
        """The estimates with their tests."""

    def residuals(self) -> Floats:
        """Each reading's one-step error on the model's own scale, such as Box-Cox. NaN where there is none."""
        return self.sample.load - self.one_step()

    def simulate(self, errors: Floats, temperature: Floats | None = None) -> Floats:
        """The future load if these one-step errors, on the scale of `residuals`, came true. A row is a path."""
        return self.forecast(errors.shape[1], temperature) + errors

    def limits(self, steps: int, level: float) -> tuple[Floats, Floats]:
        """Gaussian limits that hold the share `level` of outcomes, such as 0.95."""
        raise ModelError("this model has no analytic limits; use a bootstrap")

    def components(self) -> dict[str, Floats]:
        """The model's own decomposition of the readings, if it has one."""
        return {}


def as_row(values: object, length: int, method: str) -> Floats:
    """What a method of the user's own model gave, as an array of its own."""
    row = np.array(values, dtype=float)
    if row.shape != (length,):
        raise ModelError(f"{method} must give {length} numbers in one row, but their shape is {row.shape}")
    return row
