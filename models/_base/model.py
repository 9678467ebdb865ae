"""The three things that a model is: a frozen specification, a fitted model and a forecast."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar, Protocol, Self, TypeVar, cast

import numpy as np

from beban.models.errors import BebanError, ModelError

from .sample import Floats, Sample
from .sign import sign_limits
from .summary import Summary

_ABSURD_RANGES = 3.0
"""A forecast is absurd this many times the readings' range, or their size if that is more, outside that range."""
_Estimate = TypeVar("_Estimate")


class Earlier(Protocol):
    """Gives a slow estimate as it was made at its own last refit point, so that many fits can share it."""

    def __call__(self, estimate: "Callable[[Sample, Earlier], _Estimate]", refit_days: int, /) -> _Estimate: ...


def from_whole(sample: Sample) -> Earlier:
    """Outside a daily run there are no refit points, and every estimate is made from the whole sample."""
    made: dict[object, object] = {}

    def earlier(estimate: Callable[[Sample, Earlier], _Estimate], refit_days: int, /) -> _Estimate:
        if estimate not in made:
            made[estimate] = estimate(sample, earlier)
        return cast("_Estimate", made[estimate])

    return earlier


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

    def _refit(self, sample: Sample, earlier: Earlier) -> "Fitted":
        """`fit` as a daily run calls it."""
        return self.fit(sample)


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
            return self._checked(self._forecast(steps, temperature))

    def _forecasts(self, newer: Sequence[Sample], steps: int, temperatures: Sequence[Floats | None]) -> list[Floats]:
        """The forecast after each of these updates, or NaN where it fails. A model can make them all in one pass."""
        return [
            or_nothing(partial(self._updated_forecast, sample, steps, temperature), steps)
            for sample, temperature in zip(newer, temperatures, strict=True)
        ]

    def _updated_forecast(self, newer: Sample, steps: int, temperature: Floats | None) -> Floats:
        return self.update(newer).forecast(steps, temperature)

    def _checked(self, values: Floats) -> Floats:
        if not np.isfinite(values).all():
            raise ModelError(f"the forecast is not finite from step {np.argmin(np.isfinite(values)) + 1} on")
        low, high = np.fmin.reduce(self.sample.load), np.fmax.reduce(self.sample.load)
        margin = _ABSURD_RANGES * max(high - low, abs(high) / 2, abs(low) / 2, 1e-9)
        absurd = (values < low - margin) | (values > high + margin)
        if absurd.any():
            step = int(np.argmax(absurd))
            raise ModelError(
                f"the forecast explodes: it reaches {values[step]:.6g} at step {step + 1}, "
                f"while the readings lie between {low:.6g} and {high:.6g}"
            )
        return values.clip(*sign_limits(np.array([low, high])))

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


def or_nothing(forecast: Callable[[], Floats], steps: int) -> Floats:
    try:
        return forecast()
    except (BebanError, np.linalg.LinAlgError):
        return np.full(steps, np.nan)


def as_row(values: object, length: int, method: str) -> Floats:
    """What a method of the user's own model gave, as an array of its own."""
    row = np.array(values, dtype=float)
    if row.shape != (length,):
        raise ModelError(f"{method} must give {length} numbers in one row, but their shape is {row.shape}")
    return row
