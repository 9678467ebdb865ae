"""The specification and the fitted model."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from beban.models._base.model import Earlier, Fitted, Model
from beban.models._base.sample import Floats, Sample
from beban.models._base.summary import Summary, least_squares_criteria, t_tests
from beban.models._statistics import boxcox
from beban.models.errors import InputError, ModelError, ShortHistoryError

from .estimation import Criterion, estimate, std_errors
from .recursion import WEIGHTS, States, smooth, start_values

Weight = Annotated[float, Field(ge=0, le=1)] | None
"""None is estimated."""


@dataclass(frozen=True)
class HoltWinters(Model):
    """A level, a slope, a daily and a weekly index, and a correction by the last error. As published by default."""

    additive: bool = False
    alpha: Weight = None
    beta: Weight = None
    delta: Weight = None
    omega: Weight = None
    phi: Weight = None
    starts: Annotated[int, Field(ge=1, le=10**6)] = 5
    trend: bool = True
    criterion: Literal["step", "day"] = "step"
    """Whose squared errors are minimised: those of one step, or those of each day's forecast of the whole next day."""
    like_r: bool = False
    """Start from R's slope, in which the change in weekly mean has the opposite sign."""

    history_days: ClassVar[int | None] = 364

    def __post_init__(self) -> None:
        if self.beta and not self.trend:
            raise InputError("beta smooths the slope, so it cannot go with trend=false")

    def fit(self, sample: Sample) -> "FittedHoltWinters":
        return self._fit(sample, quick=False)

    def _refit(self, sample: Sample, earlier: Earlier) -> "FittedHoltWinters":
        return self._fit(sample, quick=True)

    def _fit(self, sample: Sample, quick: bool) -> "FittedHoltWinters":
        load = self.usable(sample.load)
        known = np.flatnonzero(np.isfinite(load))
        span = int(known[-1] - known[0] + 1) if len(known) else 0
        if span < 2 * sample.per_week or len(known) < sample.per_week:
            raise ShortHistoryError(
                f"Holt-Winters takes its start values from two weeks of readings ({2 * sample.per_week}), "
                f"and there are {len(known)}; give more history, or use naive"
            )
        first = int(known[0])
        start = start_values(load[first:], sample.per_day, self.additive, self.trend, self.like_r)
        criterion = Criterion(load[first:], start, self.additive, sample.per_day if self.criterion == "day" else 1)
        return FittedHoltWinters(sample, self, first, criterion, estimate(criterion, self.fixed, self.starts, quick))

    @property
    def fixed(self) -> Floats:
        """The weights that are held, and NaN for the others."""
        return np.array([self.alpha, self.beta if self.trend else 0.0, self.delta, self.omega, self.phi], dtype=float)

    def usable(self, load: Floats) -> Floats:
        """The multiplicative form makes gaps of a few zeros, and refuses load that is truly not positive."""
        if self.additive or not (faults := load <= 0).any():
            return np.ascontiguousarray(load, dtype=float)
        if not boxcox.can_transform(load):
            raise ModelError(
                f"multiplicative Holt-Winters needs positive load, but {faults.sum()} of {len(load)} readings are "
                "zero or negative; use dshw-additive"
            )
        return np.where(faults, np.nan, load)


@dataclass(frozen=True, eq=False)
class FittedHoltWinters(Fitted):
    model: HoltWinters
    first: int
    """The gap before the first reading."""
    criterion: Criterion
    """Holds the readings that the weights were estimated from, and the start values."""
    weights: Floats

    def one_step(self) -> Floats:
        errors = replace(self.criterion, load=self._load, every=1).errors(self.weights[None])[:, 0]
        return np.concatenate([np.full(self.first, np.nan), self._load - errors])

    def simulate(self, errors: Floats, temperature: Floats | None = None) -> Floats:
        # The published forecast leaves out what φ^h·e would feed back into the states, so only the errors' own
        # effect is added to it: each path less the path without errors.
        paths, steps = len(errors) + 1, errors.shape[1]
        alpha, beta, delta, omega, phi = self.weights
        level, slope, error, daily, weekly = self._states.repeated(paths)
        future = np.empty((steps, paths))
        for step, shock in enumerate(np.vstack([np.zeros(steps), errors]).T):
            d, w, expected, error = (
                daily[step % len(daily)],
                weekly[step % len(weekly)],
                level + slope,
                phi * error + shock,
            )
            future[step] = self._joined(expected, d, w) + error
            surprise = error if self.model.additive else error / (d * w)
            level, slope = expected + alpha * surprise, slope + beta * alpha * surprise
            for index, weight in ((d, delta), (w, omega)):
                index += weight * (1 - alpha) * surprise * (1 if self.model.additive else index / level)
        return self.forecast(steps) + (future[:, 1:] - future[:, :1]).T

    def summary(self) -> Summary:
        model, free = self.model, np.isnan(self.model.fixed)
        n, k = int(np.isfinite(self.criterion.load).sum()), int(free.sum())
        errors = replace(self.criterion, every=1).errors(self.weights[None])[:, 0]
        tests = t_tests(WEIGHTS, self.weights, std_errors(self.criterion, self.weights, free), n - k)
        options = [
            *(f"{name}={getattr(model, name):g}" for name in WEIGHTS if getattr(model, name) is not None),
            *["trend=false"] * (not model.trend),
            *["criterion=day"] * (model.criterion == "day"),
            *["like_r=true"] * model.like_r,
        ]
        start = self.criterion.start
        return Summary(
            ("dshw-additive" if model.additive else "dshw") + (f"({', '.join(options)})" if options else ""),
            n,
            *least_squares_criteria(float(errors @ errors), n, k),
            coefficients=tuple(test for test in tests if model.trend or test.name != "beta"),
            arma_terms=k,
            details={"start_level": float(start.level[0]), "start_slope": float(start.slope[0])},
            notes=self._notes(),
        )

    def _notes(self) -> tuple[str, ...]:
        notes = []
        if gaps := int(np.isnan(self._load).sum()):
            kind = "missing" if self.model.additive else "missing or zero"
            notes.append(f"the states were carried across {gaps} {kind} {'reading' if gaps == 1 else 'readings'}")
        edge = np.isnan(self.model.fixed) & np.isin(self.weights, (0, 1))
        if edge.any():
            notes.append(f"on the edge of [0, 1], where a t test is only a guide: {', '.join(np.array(WEIGHTS)[edge])}")
        return tuple(notes)

    def _forecast(self, steps: int, temperature: Floats | None) -> Floats:
        level, slope, error, daily, weekly = self._states
        leads = np.arange(1, steps + 1)
        seasonal = self._joined(level + leads * slope, np.resize(daily, steps), np.resize(weekly, steps))
        forecast: Floats = seasonal + self.weights[-1] ** leads * error
        if not self.model.additive and (forecast <= 0).any():
            raise ModelError(
                f"the slope takes the forecast below zero at step {np.argmax(forecast <= 0) + 1}; "
                "shorten the horizon, or set trend=false"
            )
        return forecast

    def _joined(self, level: Floats, daily: Floats, weekly: Floats) -> Floats:
        return level + daily + weekly if self.model.additive else level * daily * weekly

    @cached_property
    def _load(self) -> Floats:
        return self.model.usable(self.sample.load[self.first :])

    @cached_property
    def _states(self) -> States:
        """After the last reading."""
        states, count = self.criterion.start.repeated(1), len(self._load)
        smooth(self._load, self.weights[:, None].copy(), states, self.model.additive, 1, np.empty((0, 1)))
        return states._replace(daily=np.roll(states.daily, -count, 0), weekly=np.roll(states.weekly, -count, 0))
